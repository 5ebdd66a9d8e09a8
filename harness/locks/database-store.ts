// The locks in the database that LABRIG_LOCKS names. An instance serves one request for locks.

import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { sharedLocks } from '../builtins.ts';
import { messageOf } from '../message-of.ts';
import { addSecret } from '../secrets/secrets.ts';
import { acrossHosts } from './claims.ts';
import { CommandLease } from './command-lease.ts';
import { type LockRecord, type LockState, reservationPasses } from './lock-record.ts';
import type { LockStore } from './lock-store.ts';

/** How long a finished command waits for an unavailable database. Its locks then expire by themselves. */
const RELEASE_MS = 2000;

export type SharedLocks = Awaited<ReturnType<typeof sharedLocks>>;
export type LockDatabase = Awaited<ReturnType<SharedLocks['openLocks']>>;

async function connect(url: string): Promise<{ locks: SharedLocks; db: LockDatabase }> {
  const locks = await sharedLocks();
  // Tests inherit the variable, and one may print its environment.
  const { password } = locks.readAddress(url);
  if (password !== undefined) addSecret(password);
  return { locks, db: await locks.openLocks(url) };
}

/** What all requests of this process share, for as long as there is one. */
interface Shared {
  readonly opened: ReturnType<typeof connect>;
  users: number;
  commandLease?: Promise<CommandLease | undefined>;
}

const byUrl = new Map<string, Shared>();

export class DatabaseStore implements LockStore {
  readonly names = acrossHosts;
  readonly #shared: Shared;
  readonly #url: string;
  #commandLease: CommandLease | undefined;
  #stopGuarding: (() => void) | undefined;
  #asked = false;
  /** Changed after each release, which may still be in progress when it asks again. */
  #group = randomUUID();

  private constructor(url: string) {
    this.#url = url;
    this.#shared = byUrl.get(url) ?? { opened: connect(url), users: 0 };
    this.#shared.users++;
    byUrl.set(url, this.#shared);
  }

  static async open(url: string): Promise<DatabaseStore> {
    const store = new DatabaseStore(url);
    await store.#shared.opened.catch((error: unknown) => store.close().then(() => Promise.reject(error)));
    return store;
  }

  read(): Promise<readonly LockState[]> {
    return this.#query(({ listLocks }, db) => listLocks(db));
  }

  reserve(record: LockRecord, ms: number): Promise<number> {
    return this.#query(({ putReservation }, db) => putReservation(db, record, ms));
  }

  dropReservation(id: string): Promise<void> {
    return this.#query(({ dropReservation }, db) => dropReservation(db, id));
  }

  /** The locks of each bench of the farm. */
  benches(): Promise<ReadonlyMap<string, readonly string[]>> {
    return this.#query(({ knownBenches }, db) => knownBenches(db));
  }

  /** Only the first try throws: a wait continues through an outage. */
  async take({ locks, purpose, owner }: LockRecord): Promise<string | undefined> {
    const { db } = await this.#shared.opened;
    try {
      this.#commandLease = await this.#liveLease(purpose);
      const options = { owner: `${hostname()}/${owner}`, passes: reservationPasses(), queue: true };
      const blocker = await this.#commandLease.lease.lock(this.#group, acrossHosts(locks), purpose, options);
      this.#asked = true;
      return blocker;
    } catch (error) {
      if (!this.#asked) throw db.explain(error);
      return `the locks cannot be asked for. ${messageOf(db.explain(error))}`;
    }
  }

  /** Returns the lease file. */
  guard(onLost: (message: string) => void): string | undefined {
    this.#stopGuarding = this.#commandLease?.guard(onLost);
    return this.#commandLease?.file;
  }

  /** If the database is unavailable, this continues in the background. */
  async release(): Promise<void> {
    const [commandLease, group] = [this.#commandLease, this.#group];
    this.#group = randomUUID();
    if (!commandLease || commandLease.isOver) return;
    const { db } = await this.#shared.opened;
    const unlocked = db.persist(() => commandLease.lease.unlock(group), { signal: commandLease.lease.lost });
    await Promise.race([unlocked.catch(() => {}), sleep(RELEASE_MS, undefined, { ref: false })]);
  }

  async close(): Promise<void> {
    const shared = this.#shared;
    this.#stopGuarding?.();
    if (shared.users > 1) await this.release();
    if (--shared.users > 0) return;
    byUrl.delete(this.#url);
    await (await shared.commandLease)?.end();
    await (await shared.opened.catch(() => undefined))?.db.close();
  }

  async #query<T>(work: (locks: SharedLocks, db: LockDatabase) => Promise<T>): Promise<T> {
    const { locks, db } = await this.#shared.opened;
    return work(locks, db).catch((error: unknown) => Promise.reject(db.explain(error)));
  }

  /** A lease that was lost during the wait costs only the place in the queue. */
  #liveLease(purpose: string): Promise<CommandLease> {
    const shared = this.#shared;
    const next = Promise.all([shared.opened, shared.commandLease]).then(async ([{ locks, db }, last]) => {
      if (last && !last.isOver) return last;
      await last?.end();
      return CommandLease.begin(locks, db, purpose);
    });
    shared.commandLease = next.catch(() => undefined);
    return next;
  }
}
