// The two places where locks are written down: this host's folder, and a database that many hosts share.
import { sharedLocks } from '../builtins.ts';
import { InputError } from '../problems.ts';
import { addSecret } from '../secrets/secrets.ts';
import { acrossHosts } from './claims.ts';
import { inheritedLease } from './lease-guard.ts';
import { isUrl, LockFolder } from './lock-folder.ts';
import type { Standing, Ticket } from './lock-record.ts';

export interface LockBook {
  /** What it calls these locks of this host. */
  names(locks: readonly string[]): readonly string[];
  read(): Promise<readonly Standing[]>;
  /** Gives when the reservation ends. */
  reserve(ticket: Ticket, ms: number): Promise<number>;
  drop(id: string): Promise<void>;
  close(): Promise<void>;
}

export interface SharedBook extends LockBook {
  /** The locks of each bench of the farm. */
  benches(): Promise<ReadonlyMap<string, readonly string[]>>;
}

export type SharedLocks = Awaited<ReturnType<typeof sharedLocks>>;
export type LockDatabase = Awaited<ReturnType<SharedLocks['openLocks']>>;

/** Where this host's commands take leases. What runs for a farm's worker would wait there for that very worker. */
export function locksUrl(): string | undefined {
  const url = process.env.LABRIG_LOCKS;
  return isUrl(url) && inheritedLease() === undefined ? url : undefined;
}

export async function openLockDatabase(url: string): Promise<{ locks: SharedLocks; db: LockDatabase }> {
  const locks = await sharedLocks();
  // Tests inherit the variable, and one may print its environment.
  const { password } = locks.readAddress(url);
  if (password !== undefined) addSecret(password);
  return { locks, db: await locks.openLocks(url) };
}

export function folderBook(): LockBook {
  const folder = new LockFolder();
  return {
    names: (locks) => locks,
    read: () => folder.read(),
    async reserve(ticket, ms) {
      const until = Date.now() + ms;
      try {
        folder.make();
        folder.put({ ...ticket, until }, 'reserved');
      } catch (error) {
        throw new InputError(folder.explain(error));
      }
      return until;
    },
    drop: async (id) => folder.remove(id, 'reserved'),
    async close() {},
  };
}

export async function sharedBook(url: string): Promise<SharedBook> {
  const { locks, db } = await openLockDatabase(url);
  const explain = (error: unknown): never => {
    throw db.explain(error);
  };
  return {
    names: acrossHosts,
    read: () => locks.listLocks(db).catch(explain),
    reserve: (ticket, ms) => locks.putReservation(db, ticket, ms).catch(explain),
    drop: (id) => locks.dropReservation(db, id).catch(explain),
    benches: () => locks.knownBenches(db).catch(explain),
    close: () => db.close(),
  };
}

/** What stands in several books is given once, as the first has it. */
export function distinct(tickets: readonly Standing[]): Standing[] {
  const seen = new Set<string>();
  return tickets.filter(({ state, id, host, pid, locks }) => {
    const key = JSON.stringify(state === 'reserved' ? id : [state, host, pid, acrossHosts(locks)]);
    return !seen.has(key) && seen.add(key);
  });
}

/** Gives `work` all that this host's commands heed. A book that is out of reach is left out. */
export async function withStandings<T>(work: (read: () => Promise<Standing[]>) => Promise<T>): Promise<T> {
  const url = locksUrl();
  const shared = url === undefined ? undefined : await sharedBook(url).catch(() => undefined);
  const books = shared ? [folderBook(), shared] : [folderBook()];
  try {
    return await work(async () =>
      distinct((await Promise.all(books.map((book) => book.read().catch(() => [])))).flat()),
    );
  } finally {
    await shared?.close();
  }
}

/** Whether a ticket of either book has this lock of this host. */
export function covers({ locks }: Ticket, lock: string): boolean {
  return [lock, ...acrossHosts([lock])].some((name) => locks.includes(name));
}
