// The project's runs, whoever started them. All that is known of one is read from its folder.
import { lstatSync, type Stats } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { isWithin } from '../../file-access.ts';
import { RunRecord } from '../../model/record.ts';
import { type RunSummary, summarize } from '../../model/run-summary.ts';
import { EXIT } from '../../model/status.ts';
import { realPath } from '../../paths.ts';
import { pick } from '../../pick.ts';
import { isGoing } from '../../results/folder-owner.ts';
import { openQuestions } from '../../scheduler/control/questions.ts';
import type { RunRow } from '../api.ts';
import { batchesOf, pausedAfter, startOf } from './journal-tail.ts';
import { Refusal } from './refusal.ts';
import { JOURNAL, walk } from './walk.ts';
import { projectPath, type Workspace } from './workspace.ts';

type Summary = Omit<RunSummary, 'tests'>;

/** How far a journal has been read. */
interface Reading {
  readonly stats: Stats;
  readonly offset: number;
  readonly paused: boolean;
  readonly summary?: Summary;
  /** Kept only while the run goes on, since it is large. */
  readonly record?: RunRecord;
}

function journalOf(folder: string): Stats | undefined {
  try {
    const stats = lstatSync(join(folder, JOURNAL));
    return stats.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

async function readOn(folder: string, stats: Stats, before: Reading | undefined): Promise<Reading> {
  const same = before?.stats.ino === stats.ino && before.stats.birthtimeMs === stats.birthtimeMs;
  if (same && before.stats.size === stats.size && before.stats.mtimeMs === stats.mtimeMs)
    return before.record && !isGoing(folder) ? { ...before, record: undefined } : before;
  const goesOn = same && before.record && before.offset <= stats.size;
  let { record, offset, paused } = goesOn ? before : { record: undefined, offset: 0, paused: false };
  for await (const { events, end } of batchesOf(folder, offset)) {
    for (const event of events) {
      if (record) record.add(event);
      else if (event.type === 'run-start') record = new RunRecord(event);
    }
    paused = pausedAfter(events, paused);
    offset = end;
  }
  if (!record) return { stats, offset, paused };
  const { tests: _, ...summary } = summarize(record, folder);
  return { stats, offset, paused, summary, record: isGoing(folder) ? record : undefined };
}

export class Runs {
  readonly #workspace: Workspace;
  readonly #readings = new Map<string, Promise<Reading | undefined>>();
  readonly #ids = new Map<string, { stamp: string; id: string }>();

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  /** Its folder's name where that is plain and among the results; else its path, encoded. */
  idOf(folder: string, [root = '', results]: readonly string[] = this.#workspace.runHomes()): string {
    const real = realPath(folder);
    if (dirname(real) === results && /^\w[\w.-]*$/.test(basename(real))) return basename(real);
    return `~${Buffer.from(projectPath(root, real)).toString('base64url')}`;
  }

  folderOf(id: string): string {
    const homes = this.#workspace.runHomes();
    const [root = '', results = ''] = homes;
    const path = id.startsWith('~') ? Buffer.from(id.slice(1), 'base64url').toString() : undefined;
    const folder = path === undefined ? join(results, id) : resolve(root, path);
    if (/^(~[\w-]*|\w[\w.-]*)$/.test(id) && !folder.includes('\0') && isWithin(homes, folder) && journalOf(folder))
      return realPath(folder);
    throw new Refusal(404, 'There is no such run. GET /api/runs lists them.');
  }

  /** One reader at a time for each journal. A folder that cannot be read is no run. */
  #read(folder: string): Promise<Reading | undefined> {
    const reading = Promise.resolve(this.#readings.get(folder))
      .then((before) => {
        const stats = journalOf(folder);
        return stats && readOn(folder, stats, before);
      })
      .catch(() => undefined);
    this.#readings.set(folder, reading);
    return reading;
  }

  rowOf(summary: Summary, homes = this.#workspace.runHomes(), paused = false): RunRow {
    const { folder, exitStatus } = summary;
    const here = isWithin(homes, folder) && journalOf(folder) !== undefined;
    const going = here && isGoing(folder);
    return {
      id: here ? this.idOf(folder, homes) : '',
      folder: projectPath(this.#workspace.root, folder),
      ...pick(summary, 'name', 'replay', 'time', 'durationMs', 'user', 'benches', 'exitStatus', 'counts', 'properties'),
      state: going ? (paused ? 'paused' : 'running') : exitStatus === undefined ? 'cut' : 'ended',
      questions: going ? openQuestions(folder) : [],
    };
  }

  async row(folder: string, homes?: string[]): Promise<RunRow | undefined> {
    const wasGoing = isGoing(folder);
    let reading = await this.#read(folder);
    // It has ended meanwhile, and must not pass for one that was interrupted.
    if (wasGoing && !isGoing(folder)) reading = await this.#read(folder);
    return reading?.summary && this.rowOf(reading.summary, homes, reading.paused);
  }

  /** From its first event alone, which never changes. */
  async #idIn(folder: string): Promise<string | undefined> {
    const { ino, birthtimeMs } = journalOf(folder) ?? {};
    const stamp = `${ino} ${birthtimeMs}`;
    const known = this.#ids.get(folder);
    if (known?.stamp === stamp) return known.id;
    const id = (await startOf(folder))?.id;
    if (id !== undefined) this.#ids.set(folder, { stamp, id });
    return id;
  }

  /** A folder for each of these runs that has one, by the id in its journal. `cut` where nobody follows it to its end. */
  async foldersOf(ids: readonly string[]): Promise<Map<string, { folder: string; cut: boolean }>> {
    const homes = this.#workspace.runHomes();
    const folders = new Set(walk(homes).runs);
    for (const gone of this.#ids.keys()) if (!folders.has(gone)) this.#ids.delete(gone);
    const found = new Map<string, { folder: string; cut: boolean }>();
    for (const folder of folders) {
      const id = await this.#idIn(folder).catch(() => undefined);
      if (id === undefined || !ids.includes(id) || found.get(id)?.cut === false) continue;
      const row = isGoing(folder) ? undefined : await this.row(folder, homes);
      found.set(id, { folder, cut: row?.state === 'cut' || row?.exitStatus === EXIT.broken });
    }
    return found;
  }

  async list(limit: number): Promise<RunRow[]> {
    const homes = this.#workspace.runHomes();
    const folders = new Set(walk(homes).runs);
    for (const gone of this.#readings.keys()) if (!folders.has(gone)) this.#readings.delete(gone);
    const latest = [...folders]
      .map((folder) => ({ folder, time: isGoing(folder) ? Date.now() : (journalOf(folder)?.mtimeMs ?? 0) }))
      .sort((a, b) => b.time - a.time);
    const rows: RunRow[] = [];
    for (const { folder } of latest) {
      const row = await this.row(folder, homes);
      if (row && rows.push(row) === limit) break;
    }
    return rows.sort((a, b) => b.time - a.time);
  }
}
