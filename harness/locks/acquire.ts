// Takes a set of locks all at once or not at all, so that two runs cannot each hold what the other waits for.

import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { userName } from '../account.ts';
import { packageFile } from '../locations.ts';
import { messageOf } from '../message-of.ts';
import { runMark } from '../run-mark.ts';
import { mask } from '../secrets/secrets.ts';
import { formatDuration } from '../values/duration.ts';
import { benchLock } from './claims.ts';
import type { DatabaseStore } from './database-store.ts';
import { inheritedLease, quitForLostLease } from './lease-guard.ts';
import { type LivenessSocket, openLivenessSocket } from './liveness-socket.ts';
import { LockFolder } from './lock-folder.ts';
import { describeBlocker, isOwnReservation, LOCK_FORMAT, type LockRecord, type LockState } from './lock-record.ts';
import { covers, type LockStore, locksUrl, openDatabaseStore, withLockStates } from './lock-store.ts';
import { guardOrphans } from './orphan-guard.ts';

const POLL_MS = 200;

export interface LockRequest {
  readonly locks: readonly string[];
  /** The SUT file. A reservation of it also applies if there is nothing to lock. */
  readonly file?: string;
  readonly purpose: string;
  /** Requests with the same owner do not wait for each other. */
  readonly owner?: string;
  /** With none, it waits for as long as it takes. */
  readonly timeoutMs?: number;
  /** Ends the wait. */
  givenUp?(): boolean;
  /** Called with who blocks the locks, each time that this changes. */
  onWait(message: string): void;
  /** The lease is lost, and all that this process started is killed. The default prints the message and exits. */
  onLost?(message: string): void;
}

export interface Hold {
  /** Why the locks were not acquired. */
  readonly refusal?: string;
  /** Set with a refusal if nobody could acquire them, so that waiting would not help. */
  readonly faulty?: boolean;
  /** Set if the locks are leases: the file that a host must be told of before it drives a device. */
  readonly leaseFile?: string;
  release(): void | Promise<void>;
}

export function newLockRecord(locks: readonly string[], purpose: string): LockRecord {
  const id = randomBytes(6).toString('hex');
  return {
    format: LOCK_FORMAT,
    id,
    locks,
    user: userName(),
    host: hostname(),
    purpose: mask(purpose),
    since: Date.now(),
  };
}

/** Returns who blocks the locks. */
type TryLock = () => Promise<string | undefined>;

/** Never holds one lock while waiting for the other, to avoid deadlock. */
function inBoth(folder: LockFolder, database: LockStore, record: LockRecord): TryLock {
  let waitsHere = false;
  return async () => {
    const still = waitsHere ? await folder.wait(record) : undefined;
    if (still !== undefined) return still;
    const elsewhere = await database.take(record);
    if (elsewhere !== undefined) folder.release(record);
    const here = elsewhere === undefined ? await folder.take(record) : undefined;
    waitsHere = here !== undefined;
    if (waitsHere) await database.release(record);
    return elsewhere ?? here;
  };
}

/** Returns why it gave up. */
async function awaitTurn(request: LockRequest, attempt: TryLock): Promise<string | undefined> {
  const { timeoutMs = Number.POSITIVE_INFINITY } = request;
  const deadline = performance.now() + timeoutMs;
  let told: string | undefined;
  for (let looks = 1; ; looks++) {
    const reason = await attempt();
    if (reason === undefined) return undefined;
    // The first attempt may have met a process that was about to withdraw.
    if (looks > 1 && performance.now() >= deadline)
      return timeoutMs > 0 ? `After a wait of ${formatDuration(timeoutMs)}, ${reason}` : `Not free: ${reason}`;
    if (timeoutMs > 0 && told !== reason) request.onWait(`Waiting: ${reason}`);
    told = reason;
    await sleep(POLL_MS * (0.5 + Math.random()));
    if (request.givenUp?.()) return `The wait was cancelled: ${reason}`;
  }
}

/** Writes nothing, so that a simulated bench runs even if the folder or the database is unavailable. */
function awaitUnreserved(request: LockRequest, file: string): Promise<string | undefined> {
  const lock = benchLock(file);
  const isInTheWay = (other: LockState): boolean =>
    other.state === 'reserved' && covers(other, lock) && !isOwnReservation(other);
  return withLockStates((read) =>
    awaitTurn(request, async () => {
      const blocker = (await read()).find(isInTheWay);
      return blocker && describeBlocker([lock], { ...blocker, locks: [lock] });
    }),
  );
}

export async function acquire(request: LockRequest): Promise<Hold> {
  if (request.locks.length === 0)
    return {
      refusal: request.file === undefined ? undefined : await awaitUnreserved(request, request.file),
      release() {},
    };
  const folder = new LockFolder();
  const fresh = newLockRecord(request.locks, request.purpose);
  const url = locksUrl();
  const mark = runMark();
  let socket: LivenessSocket | undefined;
  let dismissGuard: (() => void) | undefined;
  let leased: DatabaseStore | undefined;
  const release = (): Promise<void> | undefined => {
    dismissGuard?.();
    try {
      folder.release(fresh);
    } catch {
      // With its socket closed, the record is ignored.
    }
    socket?.close();
    const released = leased?.close();
    [socket, leased] = [undefined, undefined];
    return released;
  };
  let refusal: string | undefined;
  let faulty = false;
  let usesDatabase = false;
  try {
    folder.make();
    socket = await openLivenessSocket(folder.path, fresh.id);
    const record = { ...fresh, owner: request.owner ?? fresh.id, pid: process.pid, beacon: socket !== undefined, mark };
    usesDatabase = url !== undefined;
    if (url !== undefined) leased = await openDatabaseStore(url);
    refusal = await awaitTurn(request, leased ? inBoth(folder, leased, record) : () => folder.take(record));
    if (refusal === undefined) {
      const leaseFile = leased?.guard(request.onLost ?? quitForLostLease);
      const lock = { mark, recordFile: folder.file(record.id, 'held'), leaseFile: leaseFile ?? inheritedLease() };
      dismissGuard = guardOrphans(packageFile('dist', 'watchdog.cjs'), lock, socket?.descriptor);
      return { release, leaseFile };
    }
  } catch (error) {
    faulty = true;
    const ofFolder = !usesDatabase || String((error as NodeJS.ErrnoException).path).startsWith(folder.path);
    refusal = ofFolder ? folder.explain(error) : `Locks cannot be kept where LABRIG_LOCKS says. ${messageOf(error)}`;
  }
  await release();
  return { refusal, faulty, release };
}
