// One request's locks, in the database that LABRIG_LOCKS names.
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../problems.ts';
import { acrossHosts } from './claims.ts';
import { Tenancy } from './command-lease.ts';
import { passes, type Ticket } from './lock-record.ts';
import { openLockDatabase } from './lock-store.ts';

/** How long a command that is done waits for a database that is away. Its locks then run out by themselves. */
const RELEASE_MS = 2000;

/** What all requests of this process share, for as long as there is one. */
interface Shared {
  readonly opened: ReturnType<typeof openLockDatabase>;
  users: number;
  tenancy?: Promise<Tenancy | undefined>;
}

let current: Shared | undefined;

export class LeasedLocks {
  readonly #shared: Shared;
  readonly #ticket: Ticket;
  #tenancy: Tenancy | undefined;
  #stopDriving: (() => void) | undefined;
  #asked = false;
  /** Another after each step back, which may still be under way when it asks again. */
  #group = randomUUID();

  constructor(url: string, ticket: Ticket) {
    current ??= { opened: openLockDatabase(url), users: 0 };
    current.users++;
    this.#shared = current;
    this.#ticket = ticket;
  }

  /** Gives who is in the way, and then keeps its place in the line. Only the first try throws: a wait outlasts an outage. */
  async take(): Promise<string | undefined> {
    const { db } = await this.#shared.opened;
    const { locks, purpose, owner } = this.#ticket;
    try {
      this.#tenancy = await this.#liveTenancy();
      const options = { owner: `${hostname()}/${owner}`, passes: passes(), queue: true };
      const blocker = await this.#tenancy.lease.lock(this.#group, acrossHosts(locks), purpose, options);
      this.#asked = true;
      return blocker;
    } catch (error) {
      if (!this.#asked) throw db.explain(error);
      return `the locks cannot be asked for. ${messageOf(db.explain(error))}`;
    }
  }

  /** Gives the lease file. */
  drive(onLost: (message: string) => void): string | undefined {
    this.#stopDriving = this.#tenancy?.drive(onLost);
    return this.#tenancy?.file;
  }

  /** Gives up its locks or its place. Where the database is away, this goes on behind the caller's back. */
  async stepBack(): Promise<void> {
    const [tenancy, group] = [this.#tenancy, this.#group];
    this.#group = randomUUID();
    if (!tenancy || tenancy.isOver) return;
    const { db } = await this.#shared.opened;
    const unlocked = db.persist(() => tenancy.lease.unlock(group), { signal: tenancy.lease.lost });
    await Promise.race([unlocked.catch(() => {}), sleep(RELEASE_MS, undefined, { ref: false })]);
  }

  async release(): Promise<void> {
    const shared = this.#shared;
    this.#stopDriving?.();
    if (shared.users > 1) await this.stepBack();
    if (--shared.users > 0) return;
    current = undefined;
    await (await shared.tenancy)?.end();
    await (await shared.opened.catch(() => undefined))?.db.close();
  }

  /** A lease that was lost during the wait has cost only the place in the line. */
  #liveTenancy(): Promise<Tenancy> {
    const shared = this.#shared;
    const next = Promise.all([shared.opened, shared.tenancy]).then(async ([{ locks, db }, last]) => {
      if (last && !last.isOver) return last;
      await last?.end();
      return Tenancy.begin(locks, db, this.#ticket.purpose);
    });
    shared.tenancy = next.catch(() => undefined);
    return next;
  }
}
