// Who holds, awaits or has reserved which locks, and who may go next. A stored format.

import { userName } from '../account.ts';
import { formatTime } from '../wording.ts';
import { describeLock } from './claims.ts';

/** A later format keeps `locks`, `pid`, `beacon` and `until` as they are, so that two releases on a host exclude each other. */
export const LOCK_FORMAT = 1;

export const LOCK_STATES = ['held', 'reserved', 'waiting'] as const;

export interface LockRecord {
  readonly format: number;
  readonly id: string;
  readonly locks: readonly string[];
  readonly user: string;
  readonly host: string;
  /** What for: `run nightly`, `console dut/cli`, or a reservation's note. */
  readonly purpose: string;
  /** When it was written, in milliseconds since 1970. */
  readonly since: number;
  /** Records of one owner, such as the benches of one run, do not block each other. */
  readonly owner?: string;
  readonly pid?: number;
  /** Its process listens on a socket of the record's name for as long as it lives. */
  readonly beacon?: boolean;
  /** The environment variable that all its process's descendants have. */
  readonly mark?: string;
  /** Set if its process was killed and others that it started still run: those of them that are known. */
  readonly orphans?: readonly string[];
  /** When a reservation ends. */
  readonly until?: number;
}

export interface LockState extends LockRecord {
  readonly state: (typeof LOCK_STATES)[number];
}

/** Undefined for what is no record. */
export function parseLockRecord(text: string): LockRecord | undefined {
  try {
    const record = JSON.parse(text);
    const sound = Array.isArray(record.locks) && record.locks.every((lock: unknown) => typeof lock === 'string');
    return sound && typeof (record.pid ?? record.until) === 'number' ? record : undefined;
  } catch {
    return undefined;
  }
}

export function sharedLock(one: Pick<LockRecord, 'locks'>, other: Pick<LockRecord, 'locks'>): string | undefined {
  return one.locks.find((lock) => other.locks.includes(lock));
}

/** The reservations that do not block this process. People often share an account with the nightly job, which must wait. */
export function reservationPasses(): { readonly ids: readonly string[]; readonly user?: string } {
  const ids = process.env.LABRIG_RESERVATION?.split(/[\s,;]+/) ?? [];
  return { ids, user: process.stdin.isTTY === true && !process.env.CI ? userName() : undefined };
}

/** Who blocks `own`: a holder, a reservation that is not its own, or an earlier waiter that could go now. */
export function blockerOf(
  own: LockRecord,
  all: readonly LockState[],
  isOwnReservation: (reservation: LockRecord) => boolean,
): LockState | undefined {
  const rivals = all.filter((other) => other.owner !== own.owner && sharedLock(own, other));
  const isAhead = (other: LockState): boolean =>
    (other.since === own.since ? other.id < own.id : other.since < own.since) &&
    // Otherwise a waiter for another bench, or for the end of this user's reservation, would keep this bench idle too.
    !all.some((third) => third.state !== 'waiting' && third.owner !== other.owner && sharedLock(other, third));
  return (
    rivals.find(({ state }) => state === 'held') ??
    rivals.find((other) => other.state === 'reserved' && !isOwnReservation(other)) ??
    rivals.find((other) => other.state === 'waiting' && isAhead(other))
  );
}

/** `held by ada@lab1 (run nightly, process 4711) since 2026-03-02 01:00` */
export function describeLockState({ state, user, host, purpose, pid, since, until = 0, orphans }: LockState): string {
  if (state === 'reserved')
    return `reserved by ${user}@${host}${purpose ? ` (${purpose})` : ''} until ${formatTime(until)}`;
  const said = `${state === 'held' ? 'held' : 'awaited'} by ${user}@${host} (${purpose}, process ${pid}) since ${formatTime(since)}`;
  if (!Array.isArray(orphans)) return said;
  return `${said}, which was killed. Processes that it started have not ended yet${orphans.length > 0 ? `: ${orphans.join(', ')}` : ''}`;
}

export function describeBlocker(locks: readonly string[], blocker: LockState): string {
  const said = `${describeLock(sharedLock({ locks }, blocker) ?? '')} is ${describeLockState(blocker)}.`;
  const yours = blocker.state === 'reserved' && blocker.user === userName();
  return yours ? `${said} If that is you, set LABRIG_RESERVATION=${blocker.id} to use it.` : said;
}

export function isOwnReservation({ id, user }: LockRecord): boolean {
  const own = reservationPasses();
  return own.ids.includes(id) || user === own.user;
}
