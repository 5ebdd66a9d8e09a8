// What needs the project's storage plugins: history and annotations.

import { messageOf } from '../../../message-of.ts';
import type { RunHistory, RunSummary } from '../../../model/run-summary.ts';
import { readProject } from '../../../plan/defaults.ts';
import { closePlugins, historyOf, loadPlugins, withMore } from '../../../plugin-loader/plugins.ts';
import { InputError, type Problem, throwIfErrors } from '../../../problems.ts';
import { annotate } from '../../../results/annotate.ts';
import { regenerateReports } from '../../../results/regenerate-reports.ts';
import type { JobServices, JobTypes } from './protocol.ts';

/** How far back the names of plans are looked for. */
const MOST_READ = 500;

type Found = JobTypes['history']['output'];

/** The first of all that these give, by time. A run that several have counts once. */
async function latestOf(sources: readonly AsyncIterable<RunSummary>[], most: number): Promise<RunSummary[]> {
  const runs = new Map<string, RunSummary>();
  for (const source of sources) {
    let taken = 0;
    for await (const run of source) {
      if (!runs.has(run.id)) runs.set(run.id, run);
      if (++taken === most) break;
    }
  }
  return [...runs.values()].sort((a, b) => (sources.length > 1 ? b.time - a.time : 0)).slice(0, most);
}

async function* withoutTests(runs: AsyncIterable<RunSummary>): AsyncGenerator<RunSummary> {
  for await (const run of runs) yield { ...run, tests: [] };
}

async function readAll(histories: readonly RunHistory[], plan: string | undefined, last: number): Promise<Found> {
  const recent = await latestOf(
    histories.map((each) => withoutTests(each.runs())),
    MOST_READ,
  );
  const plans = [...new Set(recent.map(({ name }) => name))];
  return {
    plans,
    runs: await latestOf(
      histories.map((each) => each.runs(plan ?? plans[0])),
      last,
    ),
  };
}

/** With `--farm`, the farm keeps the history of its runs, and the project that of the runs on this host. */
export async function history(
  { plan, last, farm }: JobTypes['history']['input'],
  { pluginsOfFarm }: JobServices,
): Promise<Found> {
  const project = readProject({});
  const problems: Problem[] = [];
  const plugins = await loadPlugins(
    [project.plugins.filter(({ name }) => /^storage$/i.test(name))],
    project.props,
    problems,
  );
  const { storages = [] } = farm ? await pluginsOfFarm(farm) : {};
  try {
    throwIfErrors(problems);
    const stored = historyOf(plugins.storage, project);
    if (!stored)
      throw new InputError('No storage keeps history. Declare HistoryStorage under <plugins> in labrig.xml.');
    const shared = historyOf(storages, project);
    if (!shared) return await readAll([stored], plan, last);
    return await readAll([stored, shared], plan, last).catch(async (error: unknown) => ({
      ...(await readAll([stored], plan, last)),
      warning: `The farm's runs are missing here. ${messageOf(error)}`,
    }));
  } finally {
    await closePlugins(withMore(plugins, { storages }));
  }
}

export async function addAnnotation({ folder, ...request }: JobTypes['annotate']['input']): Promise<null> {
  await annotate(folder, request, (run) => regenerateReports(run));
  return null;
}
