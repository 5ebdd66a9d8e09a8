// Adds a person's note on a result to a stored run. Nothing that the journal holds is changed.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { userName } from '../account.ts';
import { newJournal } from '../builtins.ts';
import { messageOf } from '../message-of.ts';
import type { EventBody, RunEvent } from '../model/events.ts';
import type { TestResult } from '../model/record.ts';
import { type RunHistory, summarize } from '../model/run-summary.ts';
import type { Storage } from '../model/slots.ts';
import type { Status } from '../model/status.ts';
import { sameName } from '../model/xml-element.ts';
import { closePlugins, historyOf } from '../plugin-loader/plugins.ts';
import { displayPath, formatProblem, InputError, suggest } from '../problems.ts';
import { maskEvent } from './event-bus/mask-event.ts';
import { occupy } from './folder-owner.ts';
import { compare } from './history/compare.ts';
import { declaredFor, folderAt, readStored, type StoredRun } from './stored-run.ts';

const MOST_NAMED = 8;

export interface AnnotationRequest {
  /** A result's id, the end of it, or its name; or its key in the journal. */
  readonly test: string | number;
  readonly bench?: string;
  readonly repetition?: number;
  /** Every result that fits, where there are several. */
  readonly all?: boolean;
  readonly text: string;
  readonly status?: Status;
  /** Otherwise the account of this process. */
  readonly by?: string;
  /** For `${prop:…}` in the storages' settings. */
  readonly props?: Readonly<Record<string, string>>;
}

export interface Annotated extends StoredRun {
  readonly results: readonly TestResult[];
  /** What could not be kept up to date beside the journal. */
  readonly warnings: readonly string[];
}

function resultsMeant({ folder, record }: StoredRun, request: AnnotationRequest): TestResult[] {
  const { test, bench, repetition, all } = request;
  const tests = record.tests();
  const exact = tests.filter(({ id, key }) => id === test || key === test);
  const named = exact.length > 0 ? exact : tests.filter(({ id, name }) => name === test || id.endsWith(`/${test}`));
  if (named.length === 0) {
    const remedy = suggest(
      String(test),
      tests.flatMap(({ id, name }) => [id, name]),
    );
    throw new InputError(`The run in ${displayPath(folder)} has no test "${test}".${remedy}`);
  }
  const meant = named.filter(
    (each) => (bench ?? each.bench) === each.bench && (repetition ?? each.repetition ?? 1) === (each.repetition ?? 1),
  );
  if (meant.length === 1 || (all && meant.length > 0)) return meant;
  const choices = (meant.length > 0 ? meant : named).map(
    (each) =>
      `\n  ${each.id}${each.bench ? ` --bench ${each.bench}` : ''}${each.repetition ? ` --repetition ${each.repetition}` : ''} (${each.status})`,
  );
  const lead =
    meant.length > 0
      ? `"${test}" has ${meant.length} results. Add --all, or name one:`
      : `"${test}" has no result on that bench or in that repetition. It has:`;
  throw new InputError(`${lead}${choices.slice(0, MOST_NAMED).join('')}${choices.length > MOST_NAMED ? '\n  …' : ''}`);
}

async function append(storage: Storage, { folder, record }: StoredRun, events: readonly RunEvent[]): Promise<void> {
  const journaled = existsSync(join(folder, 'journal.ndjson'));
  await storage.open?.({ id: record.start.id, folder, resumed: true, journaled });
  for (const event of events) await storage.append(event);
  await storage.flush?.();
}

/** Returns the updated marks. A run that is not in history, such as another lab's, is not added. */
async function updateHistory(history: RunHistory, { folder, record }: StoredRun): Promise<EventBody | undefined> {
  for await (const { id, folder: known } of history.runs(record.start.name)) {
    if (id !== record.start.id) continue;
    // A copy must not replace the run in history, or it would be pruned instead.
    const summary = summarize(record, existsSync(known) ? known : folder);
    await history.add(summary);
    const report = await compare(summary, history.runs(summary.name), record.tests());
    return report && { type: 'history', ...report };
  }
  return undefined;
}

async function store(
  run: StoredRun,
  bodies: readonly EventBody[],
  props: AnnotationRequest['props'] = {},
): Promise<string[]> {
  const { project, plugins, problems } = await declaredFor(run.record, 'own', props, ({ name }) =>
    sameName(name, 'storage'),
  );
  const warnings = problems.map((problem) => `A storage is not up to date: ${formatProblem(problem)}`);
  const others = plugins.storage.filter(({ journal }) => !journal);
  const journaled = existsSync(join(run.folder, 'journal.ndjson'));
  const main = journaled ? await newJournal() : others.find((each) => each.read);
  const events: RunEvent[] = [];
  const add = (body: EventBody): RunEvent => {
    const event = { ...maskEvent(body), time: Date.now() };
    run.record.add(event);
    events.push(event);
    return event;
  };
  try {
    if (!main) throw new InputError(`No storage holds the run in ${displayPath(run.folder)}. Correct labrig.xml.`);
    await append(main, run, bodies.map(add));
    try {
      const history = project && run.record.tests().some(({ original }) => original) && historyOf(others, project);
      const marks = history && (await updateHistory(history, run));
      if (marks) await main.append(add(marks));
      await main.flush?.();
    } catch (error) {
      warnings.push(`History is not up to date: ${messageOf(error)}`);
    }
    for (const storage of others.filter((each) => each !== main))
      await append(storage, run, events).catch((error) =>
        warnings.push(`${storage.constructor.name} is not up to date: ${messageOf(error)}`),
      );
  } finally {
    if (journaled) await main?.close?.();
    warnings.push(...(await closePlugins(plugins)));
  }
  return warnings;
}

/** `after` runs while nobody else can add to the run: the place to write its reports again. */
export async function annotate(
  path: string,
  request: AnnotationRequest,
  after?: (run: Annotated) => Promise<unknown>,
): Promise<Annotated> {
  const { status } = request;
  const text = request.text.trim();
  if (text === '') throw new InputError('The reason is empty. Say what the next reader should know.');
  if (status === 'interrupted' || status === 'not-run')
    throw new InputError(
      `Only an interruption makes a result "${status}". Use "skipped" for one that should not count.`,
    );
  const folder = folderAt(path);
  const leave = occupy(folder);
  try {
    const run = await readStored(folder);
    const results = resultsMeant(run, request);
    const by = request.by?.trim() || userName();
    const bodies = results.map(({ key }) => ({ type: 'annotation', test: key, text, by, status }) as const);
    const annotated = { ...run, results, warnings: await store(run, bodies, request.props) };
    await after?.(annotated);
    return annotated;
  } finally {
    leave();
  }
}
