// Locks that hold across hosts. They belong to a lease, which its holder must keep renewing.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database, Sql } from '../../../plugins/storage/postgres/database.ts';
import { userName } from '../../account.ts';
import { Renewal, stopwatch } from './renewal.ts';
import { LEASE_STEPS } from './schema.ts';

export const DEFAULT_LEASE_MS = 15_000;
/** A lease that cannot be given back runs out by itself. */
const CLOSE_TIMEOUT_MS = 3000;

export function migrateLeases(db: Database): Promise<void> {
  return db.migrate('leases', LEASE_STEPS);
}

/** Deletes the holders whose lease has run out by the database's clock, with their locks. */
export async function expireHolders(sql: Sql): Promise<void> {
  await sql.query('select labrig.expire_holders()');
}

export interface LeaseOptions {
  readonly ms: number;
  readonly purpose: string;
  /** The holder may drive devices for `ms` from now. First called before `take` resolves. */
  onRenewed(ms: number): void;
}

export interface LockOptions {
  /** Groups with one owner do not keep each other out. */
  readonly owner?: string;
  /** The reservations that let it through: those with these ids, and all of this user's. */
  readonly passes?: { readonly ids: readonly string[]; readonly user?: string };
  /** If it is refused, it keeps its place in the queue until it has the locks or unlocks. */
  readonly queue?: boolean;
}

interface Obstacle {
  readonly state: 'held' | 'reserved' | 'waiting';
  readonly lock: string;
  readonly id: string;
  readonly user: string;
  readonly host: string;
  readonly pid: number | null;
  readonly purpose: string;
  /** The end of a reservation, and the start of the others. */
  readonly time: string;
}

/** In UTC, since it may be read on any host. */
function describe({ state, lock, id, user, host, pid, purpose, time }: Obstacle, hint = false): string {
  const what = lock.replace(/^(bench|farm):/, 'the bench ');
  const when = `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
  if (state !== 'reserved')
    return `${what} is ${state === 'held' ? 'held' : 'awaited'} by ${user}@${host} (${purpose}, process ${pid}) since ${when}.`;
  const said = `${what} is reserved by ${user}@${host}${purpose ? ` (${purpose})` : ''} until ${when}.`;
  return hint && user === userName() ? `${said} If that is you, set LABRIG_RESERVATION=${id} to use it.` : said;
}

export class Lease {
  readonly id = randomUUID();
  readonly #db: Database;
  readonly #loss = new AbortController();
  readonly #renewal: Renewal;
  /**
   * A group gets a new name in the table after each unlock: a statement that was given up on may still reach the
   * server, and must not free what was locked since. Those before `from` are known to be gone.
   */
  readonly #turns = new Map<string, { from: number; now: number }>();
  #ended = false;

  private constructor(db: Database, { ms, onRenewed }: LeaseOptions) {
    this.#db = db;
    this.#renewal = new Renewal(db, { id: this.id, ms, onRenewed, onLost: (why) => this.#lose(why) }, stopwatch());
    setMaxListeners(0, this.#loss.signal);
  }

  static async take(db: Database, options: LeaseOptions): Promise<Lease> {
    const lease = new Lease(db, options);
    try {
      await db.query(
        `insert into labrig.holders (id, length, until, account, host, pid, purpose)
         values ($1, $2::interval, clock_timestamp() + $2::interval, $3, $4, $5, $6)`,
        [lease.id, `${Math.ceil(options.ms)} milliseconds`, userName(), hostname(), process.pid, options.purpose],
      );
      lease.#renewal.start();
    } catch (error) {
      lease.#renewal.stop();
      throw error;
    }
    return lease;
  }

  /** Aborted permanently, with an `Error` that says why. `end` does not abort it. */
  get lost(): AbortSignal {
    this.#renewal.check();
    return this.#loss.signal;
  }

  /** All or none, and safe to repeat. Returns who blocks it. */
  async lock(
    group: string,
    locks: readonly string[],
    purpose: string,
    { owner = this.#ownerOf(group), passes, queue = false }: LockOptions = {},
  ): Promise<string | undefined> {
    const name = `${group}#${this.#turns.get(group)?.now ?? 0}`;
    const values = [this.id, name, owner, locks, purpose, passes?.ids ?? [], passes?.user ?? null, queue];
    const [row] = this.lost.aborted
      ? []
      : await this.#db.query<{ blocker: Obstacle | { state: 'lost' } | null }>(
          'select labrig.take_locks($1, $2, $3, $4, $5, $6, $7, $8) as blocker',
          values,
        );
    if (row?.blocker?.state === 'lost') this.#lose('the database no longer has it');
    else if (row && !this.lost.aborted) return row.blocker ? describe(row.blocker, passes !== undefined) : undefined;
    return 'the lease is over.';
  }

  async unlock(group: string): Promise<void> {
    const turn = this.#turns.get(group) ?? { from: 0, now: 0 };
    this.#turns.set(group, turn);
    const next = ++turn.now;
    const names = Array.from({ length: next - turn.from }, (_, index) => `${group}#${turn.from + index}`);
    await this.#db.query('delete from labrig.locks where holder = $1 and lock_group = any($2)', [this.id, names]);
    turn.from = Math.max(turn.from, next);
  }

  /** By group. One that is free has no entry. */
  async obstacles(sets: ReadonlyMap<string, readonly string[]>): Promise<Map<string, string>> {
    const asked = [...sets].map(([key, names]) => ({ key, names, owner: this.#ownerOf(key) }));
    const rows = await this.#db.query<{ key: string; blocker: Obstacle | null }>(
      `select key, labrig.obstacle(owner, names, '{}', null, false) as blocker
       from jsonb_to_recordset($1) as asked(key text, names text[], owner text)`,
      [JSON.stringify(asked)],
    );
    return new Map(rows.flatMap(({ key, blocker }) => (blocker ? [[key, describe(blocker)] as const] : [])));
  }

  /** Frees all its locks at once, so nothing may be driving a device. It never fails, and never waits for long. */
  async end(): Promise<void> {
    this.#ended = true;
    this.#renewal.stop();
    const remove = (): Promise<unknown> => this.#db.query('delete from labrig.holders where id = $1', [this.id]);
    // A pooler refuses for a moment after its server is back, and waiters would then wait for the whole lease.
    const deleted = this.#db.persist(remove, { patienceMs: CLOSE_TIMEOUT_MS }).catch(() => {});
    await Promise.race([deleted, sleep(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
  }

  #ownerOf(group: string): string {
    return `${this.id}/${group}`;
  }

  #lose(why: string): void {
    this.#renewal.stop();
    if (!this.#ended) this.#loss.abort(new Error(why));
  }
}
