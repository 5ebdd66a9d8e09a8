// labrig history: the stored runs of a project, and what they say of the latest one's failures.

import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { failureHistoryText, pastRunText } from '../../plugins/reporter/history.ts';
import { tally } from '../../plugins/reporter/outcome.ts';
import { oneLine } from '../../plugins/reporter/text.ts';
import { messageOf } from '../message-of.ts';
import type { RunHistory, RunSummary } from '../model/run-summary.ts';
import type { Storage } from '../model/slots.ts';
import { type Project, readDefaults, readProject } from '../plan/defaults.ts';
import { openTarget } from '../plan/read-plan.ts';
import { closePlugins, historyOf, loadPlugins } from '../plugin-loader/plugins.ts';
import { displayPath, InputError, type Problem, suggest, throwIfErrors } from '../problems.ts';
import { isGoing } from '../results/folder-owner.ts';
import { compare } from '../results/history/compare.ts';
import { folderHoldsAnotherRun } from '../results/history/folder-collision.ts';
import { rebuildSummary } from '../results/history/rebuild.ts';
import { param } from '../values/param.ts';
import { formatTime } from '../wording.ts';
import { collect, type PropOptions, propsOf, typed, withPropOptions } from './options.ts';
import { print, printError } from './print.ts';

interface HistoryOptions extends PropOptions {
  readonly last: number;
  readonly test?: string;
  readonly add?: readonly string[];
  readonly json?: boolean;
}

/** Runs in the results folder that were killed, copied there, or made before their summaries were removed. */
async function addMissingRuns({ results }: Project, history: RunHistory, reader: Storage): Promise<void> {
  const folders = existsSync(results) ? readdirSync(results).map((name) => join(results, name)) : [];
  const missing = new Set(folders.filter((folder) => existsSync(join(folder, 'journal.ndjson')) && !isGoing(folder)));
  const housed = new Set<string>();
  for await (const run of history.runs()) {
    if (run.exitStatus !== undefined && missing.has(run.folder) && !(await folderHoldsAnotherRun(run))) {
      missing.delete(run.folder);
      housed.add(run.id);
    }
    if (missing.size === 0) return;
  }
  for (const folder of missing) {
    try {
      const run = await rebuildSummary(folder, reader);
      // A copy of a run must not replace it in history, or the copy would be pruned instead.
      if (!housed.has(run.id) && !run.merged && !run.replay) await history.add(run);
      housed.add(run.id);
    } catch (error) {
      printError(`warning: ${displayPath(folder)} is left out: ${messageOf(error)}`);
    }
  }
}

function runLine(run: RunSummary, test: string | undefined): string {
  const results = run.tests.filter(({ id }) => test !== undefined && isNamed(id, test));
  const said =
    test === undefined
      ? tally(run.counts).map(({ text }) => text)
      : results.map(({ status, mixed, bench, measurements = [] }) =>
          [
            `${status}${mixed ? ' (mixed)' : ''}${bench !== undefined && results.length > 1 ? ` [${bench}]` : ''}`,
            ...measurements.map(
              ({ name, value, unit }) => `${name} ${Number(value.toPrecision(6))}${unit ? ` ${unit}` : ''}`,
            ),
          ].join(', '),
        );
  const facts = [
    formatTime(run.time),
    `${run.name}${run.benches.length > 0 ? ` on ${run.benches.join(', ')}` : ''}`,
    `${said.join(', ')}${run.exitStatus === undefined ? ' (not ended)' : ''}`,
    `${run.user}@${run.host}`,
    ...new Set(run.properties.map(({ name, value }) => `${name}=${value}`)),
    displayPath(run.folder),
  ];
  return facts.map((fact) => oneLine(fact)).join('  ');
}

const isNamed = (id: string, test: string): boolean => id === test || id.endsWith(`/${test}`);

/** A plan's file may declare a storage of its own. */
async function openAndShow(plan: string | undefined, options: HistoryOptions): Promise<void> {
  const given = propsOf(options);
  const project = readProject(given);
  const problems: Problem[] = [];
  const element = plan !== undefined && /\.xml$/i.test(plan) ? openTarget(plan).plan : undefined;
  const own = element && readDefaults(element, project.props, given, problems);
  const layers = [project.plugins, own?.plugins ?? []].map((layer) =>
    layer.filter(({ name }) => /^storage$/i.test(name)),
  );
  const plugins = await loadPlugins(layers, { ...(own ?? project).props, ...given }, problems);
  const { storage } = plugins;
  try {
    throwIfErrors(problems);
    const history = historyOf(storage, project);
    if (!history)
      throw new InputError('No storage keeps history. Declare HistoryStorage under <plugins>, or one with history().');
    const reader = storage.find((each) => each.read) ?? { append() {} };
    for (const folder of options.add ?? []) {
      const run = await rebuildSummary(resolve(folder), reader);
      if (run.replay) throw new InputError(`${folder} is a replay, and history holds only runs on a bench.`);
      await history.add(run);
    }
    await addMissingRuns(project, history, reader);
    const named = element?.attributes.find(({ name }) => name === 'name')?.value;
    await show(history, named ?? (element ? plan?.replace(/^.*[\\/]|\.xml$/gi, '') : plan), options);
  } finally {
    await closePlugins(plugins);
  }
}

async function show(history: RunHistory, name: string | undefined, options: HistoryOptions): Promise<void> {
  const { test, last } = options;
  const runs: RunSummary[] = [];
  for await (const run of history.runs(name)) {
    if ((test === undefined || run.tests.some(({ id }) => isNamed(id, test))) && runs.push(run) === last) break;
  }
  const [latest] = runs;
  if (!latest && (name !== undefined || test !== undefined)) {
    const names = new Set<string>();
    for await (const run of history.runs()) names.add(run.name);
    if (name !== undefined && !names.has(name))
      throw new InputError(`No run of the plan "${name}" is stored.${suggest(name, names)}`);
    throw new InputError(`No stored run has a test "${test}". Give its name or id, as "labrig list" shows it.`);
  }
  const chosen = latest && {
    ...latest,
    tests: latest.tests.filter(({ id }) => test === undefined || isNamed(id, test)),
  };
  const report = chosen && (await compare(chosen, history.runs(chosen.name)));
  if (options.json)
    return print(JSON.stringify({ runs: runs.map(({ tests: _, ...run }) => run), latest: report }, null, 2));
  if (!latest) return print('No run is stored yet.');
  for (const run of runs) print(runLine(run, test));
  if (!report?.failures.length) return;
  print(`\nFailures of the latest run, ${oneLine(latest.id)}:`);
  for (const failure of report.failures) {
    const where = failure.bench === undefined ? '' : ` [${failure.bench}]`;
    print(`  ${oneLine(failure.id + where)}: ${failureHistoryText(failure, report)}`);
  }
  const good = report.runs[report.lastGood ?? -1];
  if (good) print(`\nLast good run: ${pastRunText(good)}, in ${oneLine(displayPath(good.folder ?? ''))}`);
}

export const command = withPropOptions(new Command('history'))
  .description("List stored runs, and mark the latest one's failures as new, persistent, flaky or one bench's.")
  .argument('[plan]', "a plan's name or file (default: all plans)")
  .option('--last <count>', 'how many runs to list', typed(param.int({ min: 1 })), 10)
  .option('--test <name>', "one test's results and measurements, by its name or id")
  .option('--add <folder>', "summarise this run's journal again; may be given several times", collect)
  .option('--json', 'as JSON')
  .addHelpText('after', '\nExample:\n  labrig history nightly --test createsVlan')
  .action(openAndShow);
