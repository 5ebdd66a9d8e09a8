// The lock records of one host: a file each, ID.STATE.json, in a folder that all users share.

import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  unlinkSync,
  utimesSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../message-of.ts';
import { InputError } from '../problems.ts';
import { hasEnded, isRunMark } from '../run-mark.ts';
import { isAlive } from './liveness-socket.ts';
import {
  blockerOf,
  describeBlocker,
  isOwnReservation,
  LOCK_STATES,
  type LockRecord,
  type LockState,
  parseLockRecord,
} from './lock-record.ts';
import type { LockStore } from './lock-store.ts';
import { Orphans } from './orphans.ts';
import { writeLockRecord } from './write-record.ts';

/** A waiter that has not checked for this long is frozen, and is ignored. */
const FROZEN_MS = 10_000;
/** A killed holder's processes usually end within this time, so even a command that does not wait for a bench waits for them. */
const ENDING_MS = 5000;
const ENDING_POLL_MS = 50;
/** Where a killed holder's processes cannot be found, this is the time that their own guards need. */
const UNTRACKED_MS = 1500;
const FILE_NAME = new RegExp(`^([\\w-]+)\\.(${LOCK_STATES.join('|')})\\.json$`);

/** Not the temporary folder of the environment: that differs from user to user. */
function defaultFolder(): string {
  if (process.platform === 'win32') return join(process.env.ProgramData ?? 'C:\\ProgramData', 'labrig', 'locks');
  return join(existsSync('/var/tmp') ? '/var/tmp' : '/tmp', 'labrig-locks');
}

/** Also a mistyped one, which must not become a folder with a password in its name. */
export function isUrl(text: string | undefined): text is string {
  return /^\s*(["']?\w[\w+.:-]+:\/\/|postgres(ql)?:)/i.test(text ?? '');
}

function chosenFolder(): string {
  const { LABRIG_LOCKS: locks, LABRIG_LOCKS_FOLDER: folder } = process.env;
  return (isUrl(locks) ? folder : locks || folder) || defaultFolder();
}

/** By mark. Kept from one read to the next, for the time between the two signals. */
const orphansByMark = new Map<string, Orphans>();

/** The record's mark, if it is certain that its process is gone. An id means nothing on another host. */
function markOfKilled({ mark, host }: LockRecord): string | undefined {
  return isRunMark(mark) && host === hostname() && hasEnded(mark) ? mark : undefined;
}

/** For a dead holder with no guard left. Signals the processes that it started, and returns those that still run. */
async function endOrphansOf(record: LockRecord): Promise<string[]> {
  // An earlier release sets no mark, and only Linux shows one.
  if (record.mark === undefined || process.platform !== 'linux') return sleep(UNTRACKED_MS, []);
  const mark = markOfKilled(record);
  if (mark === undefined) return [];
  const orphans = orphansByMark.get(mark) ?? new Orphans(mark);
  const left = orphans.end();
  if (left.length > 0) orphansByMark.set(mark, orphans);
  else orphansByMark.delete(mark);
  return left;
}

export class LockFolder implements LockStore {
  readonly path = resolve(chosenFolder());
  #endingUntil: number | undefined;

  /** Any user may add to it, and may remove the record of another's dead process. */
  make(): void {
    if (mkdirSync(this.path, { recursive: true }) !== undefined) chmodSync(this.path, 0o777);
  }

  explain(error: unknown): string {
    const variable = isUrl(process.env.LABRIG_LOCKS) ? 'LABRIG_LOCKS_FOLDER' : 'LABRIG_LOCKS';
    return `Locks cannot be kept in ${this.path}: ${messageOf(error)}. Let all users write there, or set ${variable} to a folder where they may.`;
  }

  names(locks: readonly string[]): readonly string[] {
    return locks;
  }

  /** Keeps the record's place in the queue, and returns who blocks it. Takes nothing. */
  async wait(record: LockRecord): Promise<string | undefined> {
    for (; ; await sleep(ENDING_POLL_MS)) {
      this.#touch(record);
      const blocker = blockerOf(record, await this.read(), isOwnReservation);
      if (blocker?.orphans) this.#endingUntil ??= performance.now() + ENDING_MS;
      if (!blocker?.orphans || performance.now() > (this.#endingUntil ?? 0))
        return blocker && describeBlocker(record.locks, blocker);
    }
  }

  /** Writes its record, then looks for others. Of two processes that do so at once, at least one sees the other. */
  async take(record: LockRecord): Promise<string | undefined> {
    const blocker = await this.wait(record);
    if (blocker !== undefined) return blocker;
    writeLockRecord(this.file(record.id, 'held'), { ...record, since: Date.now() });
    const holders = (await this.read()).filter(({ state }) => state !== 'waiting');
    const rival = blockerOf(record, holders, isOwnReservation);
    this.#remove(record.id, rival ? 'held' : 'waiting');
    return rival && describeBlocker(record.locks, rival);
  }

  release({ id }: LockRecord): void {
    for (const state of ['held', 'waiting'] as const) this.#remove(id, state);
  }

  async reserve(record: LockRecord, ms: number): Promise<number> {
    const until = Date.now() + ms;
    try {
      this.make();
      writeLockRecord(this.file(record.id, 'reserved'), { ...record, until });
    } catch (error) {
      throw new InputError(this.explain(error));
    }
    return until;
  }

  async dropReservation(id: string): Promise<void> {
    this.#remove(id, 'reserved');
  }

  /** Shows that a waiter is not frozen. */
  #touch(record: LockRecord): void {
    const file = this.file(record.id, 'waiting');
    if (existsSync(file)) utimesSync(file, new Date(), new Date());
    else writeLockRecord(file, record);
  }

  #remove(id: string, state: LockState['state']): void {
    rmSync(this.file(id, state), { force: true, maxRetries: 5 });
  }

  /** The valid records, the oldest first. Those of dead processes with no orphans, and expired reservations, are removed. */
  async read(): Promise<LockState[]> {
    const names = existsSync(this.path) ? readdirSync(this.path) : [];
    const records = await Promise.all(names.map((name) => this.#readOne(name)));
    return records.flatMap((record) => record ?? []).sort((a, b) => a.since - b.since);
  }

  async #readOne(name: string): Promise<LockState | undefined> {
    const [, id, state] = FILE_NAME.exec(name) ?? [];
    if (id === undefined) return undefined;
    const file = join(this.path, name);
    let record: LockRecord | undefined;
    let seen: number;
    try {
      seen = statSync(file).mtimeMs;
      record = parseLockRecord(readFileSync(file, 'utf8'));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
    // One that cannot be parsed was damaged by a power failure, which also ended its holder.
    const stored = record && { ...record, id, state: state as LockState['state'] };
    if (stored && (state === 'reserved' ? (stored.until ?? 0) > Date.now() : await isAlive(this.path, stored))) {
      // Its guard answers in its place.
      if (state === 'held' && markOfKilled(stored)) return { orphans: [], ...stored };
      return state === 'waiting' && Date.now() - seen > FROZEN_MS ? undefined : stored;
    }
    // A holder that has ended normally in the meantime has removed the file.
    if (stored?.state === 'held' && existsSync(file)) {
      const orphans = await endOrphansOf(stored);
      if (orphans.length > 0) return { ...stored, orphans };
    }
    try {
      rmSync(file, { force: true });
      // `rmSync` would stat it, and right after the stat of a socket Node 20's `require` follows no links.
      unlinkSync(join(this.path, `${id}.sock`));
    } catch {
      // It has no socket, or is another user's, in a folder with the sticky bit. It is ignored in any case.
    }
    return undefined;
  }

  file(id: string, state: LockState['state']): string {
    return join(this.path, `${id}.${state}.json`);
  }
}
