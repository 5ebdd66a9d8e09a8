// The two places where locks are stored: this host's folder, and a database that many hosts share.

import { acrossHosts } from './claims.ts';
import type { DatabaseStore } from './database-store.ts';
import { inheritedLease } from './lease-guard.ts';
import { isUrl, LockFolder } from './lock-folder.ts';
import type { LockRecord, LockState } from './lock-record.ts';

export interface LockStore {
  /** The names under which it stores these locks of this host. */
  names(locks: readonly string[]): readonly string[];
  read(): Promise<readonly LockState[]>;
  /** Takes all of the record's locks or none. Returns who blocks them, and then keeps its place in the queue. */
  take(record: LockRecord): Promise<string | undefined>;
  /** Gives up the record's locks, or its place in the queue. */
  release(record: LockRecord): void | Promise<void>;
  /** Returns when the reservation ends. */
  reserve(record: LockRecord, ms: number): Promise<number>;
  dropReservation(id: string): Promise<void>;
}

/** The database in which this host's commands take leases. None under a farm's worker, which already holds the lease. */
export function locksUrl(): string | undefined {
  const url = process.env.LABRIG_LOCKS;
  return isUrl(url) && inheritedLease() === undefined ? url : undefined;
}

export async function openDatabaseStore(url: string): Promise<DatabaseStore> {
  return (await import('./database-store.ts')).DatabaseStore.open(url);
}

/** A record that is in several stores is returned once, as the first has it. */
export function distinct(records: readonly LockState[]): LockState[] {
  const seen = new Set<string>();
  return records.filter(({ state, id, host, pid, locks }) => {
    const key = JSON.stringify(state === 'reserved' ? id : [state, host, pid, acrossHosts(locks)]);
    return !seen.has(key) && seen.add(key);
  });
}

/** Calls `work` with a reader of all locks that apply on this host. A store that is unavailable is left out. */
export async function withLockStates<T>(work: (read: () => Promise<LockState[]>) => Promise<T>): Promise<T> {
  const url = locksUrl();
  const shared = url === undefined ? undefined : await openDatabaseStore(url).catch(() => undefined);
  const stores: LockStore[] = shared ? [new LockFolder(), shared] : [new LockFolder()];
  try {
    return await work(async () =>
      distinct((await Promise.all(stores.map((store) => store.read().catch(() => [])))).flat()),
    );
  } finally {
    await shared?.close();
  }
}

/** Whether a record of either store has this lock of this host. */
export function covers({ locks }: LockRecord, lock: string): boolean {
  return [lock, ...acrossHosts([lock])].some((name) => locks.includes(name));
}
