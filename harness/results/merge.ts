// Makes one new run of several: shards, or a run and its reruns. The runs themselves are only read.

import { constants, existsSync } from 'node:fs';
import { copyFile, cp, mkdir, realpath } from 'node:fs/promises';
import { basename, join, relative, sep } from 'node:path';
import { newJournal } from '../builtins.ts';
import type { EventBody, RunEvent, SourceFile } from '../model/events.ts';
import { RunRecord } from '../model/record.ts';
import type { Storage } from '../model/slots.ts';
import { displayPath, InputError } from '../problems.ts';
import { plannedEvents } from './event-bus/planned.ts';
import { occupy, refuseIfGoing } from './folder-owner.ts';
import { MergedResults, type Place } from './merge-results.ts';
import { mergedEnd, mergedHistory, mergedStart } from './merge-run.ts';
import { movablePath } from './moved.ts';
import { storedEvents } from './read-run.ts';
import { foreignFilesIn, makeRunFolder, refuseUsedFolder } from './run-folder.ts';
import { readStored, requestIn, type StoredRun } from './stored-run.ts';

/** They are about one run as such. The merged run has its own. */
const OWN = new Set<RunEvent['type']>([
  'run-start',
  'run-resume',
  'run-end',
  'planned',
  'mark',
  'history',
  'pause',
  'question',
]);

/** Results are matched by the names of their plans and benches, so another's pass would replace a failure. */
function refuseNameCollisions(runs: readonly StoredRun[]): void {
  const known = new Map<string, SourceFile & { readonly path: string; readonly folder: string }>();
  for (const {
    folder,
    record: { start },
  } of runs) {
    if (requestIn(start).rerun || start.mergedFrom) continue;
    const sources = (start.remote === undefined ? start.benches : []).map(
      (each) => [`bench "${each.name}"`, each] as const,
    );
    for (const [what, source] of [...(start.plan ? [[`plan "${start.name}"`, start.plan] as const] : []), ...sources]) {
      const own = { ...source, path: movablePath(start, source.file), folder };
      const other = known.get(`${start.name}\0${what}`) ?? own;
      known.set(`${start.name}\0${what}`, other);
      if (other.file !== own.file && other.path !== own.path && other.text !== own.text)
        throw new InputError(
          `The ${what} is ${other.path} in ${displayPath(other.folder)}, and ${own.path} in ${displayPath(folder)}. Give each a name of its own, and run them again.`,
        );
    }
  }
}

async function readAll(paths: readonly string[]): Promise<StoredRun[]> {
  const runs: StoredRun[] = [];
  const holders = new Map<string, string>();
  for (const path of paths) {
    const run = await readStored(path);
    refuseIfGoing(run.folder);
    for (const id of [run.record.start.id, ...(run.record.start.mergedFrom ?? [])]) {
      const other = holders.get(id);
      if (other)
        throw new InputError(
          `${displayPath(other)} and ${displayPath(run.folder)} both hold the run ${id}. Give it once.`,
        );
      holders.set(id, run.folder);
    }
    runs.push(run);
  }
  refuseNameCollisions(runs);
  // Of two runs the later one counts, in whatever order a shell lists them.
  return runs.sort((a, b) => a.record.start.time - b.record.start.time);
}

/** Returns its path in the new folder, or undefined if the run's folder lacks it. */
async function carry(file: string, from: string, to: string): Promise<string | undefined> {
  const source = await realpath(join(from, file)).catch(() => undefined);
  // A journal from elsewhere must not bring this host's files into a report.
  if (!source?.startsWith((await realpath(from)) + sep)) return undefined;
  await mkdir(join(to, 'attachments'), { recursive: true });
  let target = join(to, 'attachments', basename(file));
  for (let count = 2; existsSync(target); count++) target = join(to, 'attachments', `${count}-${basename(file)}`);
  await copyFile(source, target, constants.COPYFILE_FICLONE);
  return relative(to, target).replaceAll('\\', '/');
}

/** The event with the keys and numbers that it has in the merged run. Steps of no test count on from `stepsBefore`. */
function renumbered(event: RunEvent, places: ReadonlyMap<number, Place>, stepsBefore: number): RunEvent | undefined {
  if (event.type === 'recovery') return { ...event, after: places.get(event.after ?? 0)?.merged.planned.key };
  const { test, attempt, step, parent } = event as Partial<Record<'test' | 'attempt' | 'step' | 'parent', number>>;
  if (test === undefined)
    return step === undefined
      ? event
      : ({ ...event, step: step + stepsBefore, parent: parent && parent + stepsBefore } as RunEvent);
  const place = places.get(test);
  return (
    place &&
    ({ ...event, test: place.merged.planned.key, attempt: attempt && attempt + place.attemptsBefore } as RunEvent)
  );
}

async function writeMerged(runs: readonly StoredRun[], folder: string, journal: Storage): Promise<RunRecord> {
  const records = runs.map(({ record }) => record) as [RunRecord, ...RunRecord[]];
  const results = new MergedResults([...new Set(records.map(({ start }) => start.name))]);
  const sources = runs.map((run) => ({ ...run, places: results.add(run.record) }));
  results.settle();
  const merged = new RunRecord({ ...mergedStart(records), strangers: foreignFilesIn(folder) });
  const put = (body: EventBody, time = merged.lastTime): void | Promise<void> => {
    const event = { ...body, time };
    merged.add(event);
    return journal.append(event);
  };
  await journal.open?.({ id: merged.start.id, folder, resumed: false });
  await journal.append(merged.start);
  for (const event of plannedEvents(results.all.map(({ planned }) => planned))) await put(event);

  let lastStep = 0;
  for (const [index, { folder: from, record, places }] of sources.entries()) {
    const stepsBefore = lastStep;
    for await (const stored of storedEvents(from)) {
      const event = OWN.has(stored.type) ? undefined : renumbered(stored, places, stepsBefore);
      if (event?.type === 'step-start' && event.test === undefined) lastStep = Math.max(lastStep, event.step);
      if (event?.type === 'suite') await put({ ...event, id: results.idOf(record, event.id) }, event.time);
      else if (event?.type === 'test-end' && event.blockedBy !== undefined)
        await put({ ...event, blockedBy: results.idOf(record, event.blockedBy) }, event.time);
      else if (event?.type === 'attachment') {
        const file = await carry(event.file, from, folder);
        const message = `The attachment "${event.name}" is missing from the run ${record.start.id}.`;
        await put(file ? { ...event, file } : { type: 'notice', level: 'warn', message }, event.time);
      } else if (event) await put(event, event.time);
    }
    if (existsSync(join(from, 'work')))
      await cp(join(from, 'work'), join(folder, 'work', `run-${index + 1}`), {
        recursive: true,
        verbatimSymlinks: true,
      });
  }

  for (const {
    planned,
    holds: { status, message, unmet, blockedBy },
  } of results.all) {
    if (merged.test(planned.key)?.status !== status)
      await put({ type: 'test-end', test: planned.key, status, message, unmet, blockedBy });
  }
  const history = mergedHistory(records, merged, (record, id) => results.idOf(record, id));
  if (history) await put({ type: 'history', ...history });
  const end = Math.max(...records.map(({ lastTime }) => lastTime));
  for (const body of mergedEnd(records, merged)) await put(body, end);
  await journal.flush?.();
  return merged;
}

/** Writes the journal of the merged run into the new folder `out`. `reportAgain` gives it its reports. */
export async function mergeRuns(paths: readonly string[], out: string): Promise<StoredRun> {
  refuseUsedFolder(out);
  const runs = await readAll(paths);
  if (runs.length === 0) throw new InputError('Name the runs to merge.');
  const journal = await newJournal();
  const folder = makeRunFolder(out, out);
  const leave = occupy(folder);
  try {
    return { folder, record: await writeMerged(runs, folder, journal) };
  } finally {
    await journal.close();
    leave();
  }
}
