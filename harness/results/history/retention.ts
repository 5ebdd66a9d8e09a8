// Prunes old runs. It deletes folders, so it keeps any that it is not sure about.

import { existsSync, lstatSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { RunHistory, RunSummary } from '../../model/run-summary.ts';
import type { Storage } from '../../model/slots.ts';
import { isInside } from '../../paths.ts';
import type { Project } from '../../plan/defaults.ts';
import { isGoing } from '../folder-owner.ts';
import { GoodValues } from './baselines.ts';

/** A run's folder is made a moment before its first event, and some file systems keep coarse times. */
const SLACK_MS = 5000;

/** Whether the folder holds this very run, finished, and nothing else that somebody would miss. */
async function isOnlyThisRun(run: RunSummary, storage: Storage): Promise<boolean> {
  const { folder } = run;
  if (existsSync(join(folder, 'KEEP')) || isGoing(folder)) return false;
  if (readdirSync(folder).some((name) => lstatSync(join(folder, name)).mtimeMs < run.time - SLACK_MS)) return false;
  const below = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  if (below.some(({ name }) => existsSync(join(folder, name, 'journal.ndjson')))) return false;
  let ended = false;
  for await (const event of storage.read?.(folder) ?? []) {
    if (event.type === 'run-start' && event.id !== run.id) return false;
    if (event.type === 'run-end' || event.type === 'run-resume') ended = event.type === 'run-end';
  }
  return ended;
}

/**
 * Prunes only the runs of `current`'s plan, so that trial runs do not displace nightly runs. Returns the removed folders.
 */
export async function prune(
  project: Project,
  current: RunSummary,
  history: RunHistory,
  reader: Storage,
): Promise<string[]> {
  const { keep, keepForMs } = project.retention ?? {};
  if ((keep === undefined && keepForMs === undefined) || !existsSync(project.results)) return [];
  const results = realpathSync(project.results);
  const isOurs = ({ folder, cwd, exitStatus }: RunSummary): boolean =>
    exitStatus !== undefined &&
    isInside(project.root, cwd) &&
    (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() ?? false) &&
    isInside(results, dirname(realpathSync(folder)));
  const pruned: string[] = [];
  // In a shared history, other hosts' runs may name the same folder. It counts once.
  const newer = new Set<string>();
  const good = new GoodValues();
  for await (const run of history.runs(current.name)) {
    const inBaseline = good.add(run);
    if (!isOurs(run)) continue;
    const kept =
      newer.add(run.folder).size <= (keep ?? 0) || Date.now() - run.time < (keepForMs ?? 0) || run.id === current.id;
    if (kept || inBaseline || !(await isOnlyThisRun(run, reader).catch(() => false))) continue;
    rmSync(run.folder, { recursive: true, force: true, maxRetries: 3 });
    await history.remove(run);
    pruned.push(run.folder);
  }
  return pruned;
}
