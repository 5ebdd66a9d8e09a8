// Jobs: work that any worker can do, and that needs no bench. A worker holds a job no longer than its lease lasts. The SQL
// name of a job is "errand".
import { hostname } from 'node:os';
import type { Database, Sql } from '../../../plugins/storage/postgres/database.ts';
import { addJobs, removeJobs, Taker } from './queue.ts';
import { storable } from './tables.ts';

export const JOB_CHANNEL = 'labrig_errands';
const TASK = 'errand';
/** A job that crashes each worker that takes it must not be retried for ever. */
const MOST_TRIES = 8;
/** For how long a run that has ended is left to its own follower. */
const UNFOLLOWED = '1 minute';

/** `start` a schedule's run, `report` a run that has ended, or `steer` one that goes on and then report it. */
export type JobKind = 'start' | 'report' | 'steer';

export interface FarmJob {
  readonly id: number;
  readonly kind: JobKind;
  /** The schedule's name, or the run's id. */
  readonly subject: string;
  /** A worker that has not refused it is up. */
  readonly others: boolean;
  /** It must not be tried again: the worker that takes it records its failure. */
  readonly spent: boolean;
  /** Of its last try. */
  readonly fault: string | null;
}

export interface RetryReason {
  /** Absent if it was only handed back. */
  readonly fault?: string;
  /** A second try on this worker would fail too. */
  readonly refused?: boolean;
  /** It was never begun, so it does not count as a try. */
  readonly untried?: boolean;
}

const jobFlag = (id: number): string => `errand ${id}`;

/** For the job `e`, and the lease $1. */
const OTHERS = 'exists (select from labrig.benches where holder <> $1 and holder <> all(e.refused))';

const TAKEN = `select id, kind, coalesce(run, schedule) as subject, ${OTHERS} as others, fault,
    tries >= ${MOST_TRIES} or $1 = any(refused) as spent
  from labrig.errands e where holder = $1 and state = 'running' and id <> all($2) limit 1`;

const WAITING = `select id, kind, extract(epoch from due - now()) * 1000 as ms,
    case when $1 = any(refused) and tries < ${MOST_TRIES} then ${OTHERS} else false end as barred
  from labrig.errands e where state = 'waiting' and due is not null`;

/** `change` is SQL that makes jobs wait, and that `returning` can follow. */
export async function queueJobs(sql: Sql, change: string, values: readonly unknown[] = []): Promise<void> {
  const rows = await sql.query<{ id: number; kind: JobKind; time: string; priority: number }>(
    `with changed as (${change} returning *)
     select e.id, kind, due::text as time, coalesce(priority, 0) as priority
     from changed e left join labrig.runs r on r.id = e.run where due is not null`,
    values,
  );
  if (rows.length === 0) return;
  const jobs = rows.map(({ id, kind, time, priority }) => ({
    key: jobFlag(id),
    payload: { id },
    priority,
    time,
    flags: [kind, jobFlag(id)],
  }));
  await addJobs(sql, TASK, jobs);
  await sql.query(`notify ${JOB_CHANNEL}`);
}

export async function dropStart(sql: Sql, schedule: string): Promise<void> {
  const rows = await sql.query<{ id: number }>('delete from labrig.errands where schedule = $1 returning id', [
    schedule,
  ]);
  await removeJobs(
    sql,
    rows.map(({ id }) => jobFlag(id)),
  );
}

/** A follower costs a process and its connections, so a run that needs no control gets one only when it has ended. */
export function addFollowing(sql: Sql, run: string, steered: boolean): Promise<void> {
  const change = 'insert into labrig.errands (run, kind, due) values ($1, $2, case when $3 then now() end)';
  return queueJobs(sql, change, [run, steered ? 'steer' : 'report', steered]);
}

const ORPHANED = `state = 'running' and holder is null`;
const RIPE = `state = 'waiting' and (due is null or kind = 'steer')
  and exists (select from labrig.runs where id = e.run and ended is not null)`;
const ABANDONED = `labrig.runs r where publisher is null and ended < now() - interval '${UNFOLLOWED}'
  and not exists (select from labrig.errands where run = r.id)`;

export async function sweepJobs(db: Database): Promise<void> {
  const found = await db.query(
    `select from labrig.errands e where (${ORPHANED}) or (${RIPE}) union all select from ${ABANDONED} limit 1`,
  );
  if (found.length === 0) return;
  await db.transaction(async (sql) => {
    const lost = `fault = 'Its worker on ' || host || ' was lost.', tries = tries + 1`;
    await queueJobs(sql, `update labrig.errands set state = 'waiting', ${lost} where ${ORPHANED}`);
    await queueJobs(sql, `update labrig.errands e set kind = 'report', due = now() where ${RIPE}`);
    await queueJobs(
      sql,
      `insert into labrig.errands (run, kind, due) select id, 'report', now() from ${ABANDONED} on conflict do nothing`,
    );
  });
}

/** The jobs of one lease. What changes one is safe to repeat, and does nothing once it has passed to another. */
export class FarmJobs {
  readonly #db: Database;
  readonly #holder: string;
  readonly #taker: Taker<{ readonly id: number }>;

  constructor(db: Database, holder: string) {
    this.#db = db;
    this.#holder = holder;
    this.#taker = new Taker(db, TASK);
  }

  /**
   * The first that is due and of no kind that is `full`; otherwise the milliseconds until one may be. `begun` are running.
   */
  async take(begun: readonly number[], full: readonly JobKind[]): Promise<FarmJob | number> {
    // The answer to an earlier call may have been lost on its way.
    const [held] = await this.#db.query<FarmJob>(TAKEN, [this.#holder, begun]);
    if (held) return held;
    const waiting = await this.#db.query<{ id: number; kind: JobKind; ms: number; barred: boolean }>(WAITING, [
      this.#holder,
    ]);
    const open = waiting.filter(({ kind, barred }) => !barred && !full.includes(kind));
    const ms = open.reduce((least, each) => Math.min(least, each.ms), Infinity);
    if (ms > 0) return ms;
    const forbidden = [...full, ...waiting.flatMap(({ id, barred }) => (barred ? jobFlag(id) : []))];
    return this.#taker.transaction(async (sql, take) => {
      const job = await take(forbidden);
      if (!job) return 0;
      await sql.query(
        `update labrig.errands set state = 'running', holder = $1, host = $3 where id = $2 and state = 'waiting'`,
        [this.#holder, job.id, hostname()],
      );
      return (await sql.query<FarmJob>(TAKEN, [this.#holder, begun]))[0] ?? 0;
    });
  }

  /** Says where its results go. */
  async place({ id }: FarmJob, folder: string): Promise<void> {
    const query = 'update labrig.errands set folder = $3, fault = null where holder = $1 and id = $2';
    await this.#db.query(query, [this.#holder, id, folder]);
  }

  handBack({ id }: FarmJob, { fault, refused = false, untried = false }: RetryReason): Promise<void> {
    const tries = fault === undefined || untried ? 0 : 1;
    // The delay grows with the tries, so that they outlast a temporary fault.
    const change = `update labrig.errands set state = 'waiting', holder = null, folder = null, fault = coalesce($3, fault),
        tries = tries + $4, refused = case when $5 then refused || holder else refused end,
        due = now() + case when $5 then 0 else $4 * tries * tries end * interval '1 s'
      where holder = $1 and id = $2`;
    const values = [this.#holder, id, fault && storable(fault), tries, refused];
    return this.#db.transaction((sql) => queueJobs(sql, change, values));
  }

  /** `sequel` is a part of the same transaction. */
  end({ id }: FarmJob, state: 'done' | 'failed', fault?: string, sequel?: (sql: Sql) => Promise<void>): Promise<void> {
    return this.#db.transaction(async (sql) => {
      const [own] = await sql.query(
        'update labrig.errands set state = $3, fault = $4, holder = null where holder = $1 and id = $2 returning id',
        [this.#holder, id, state, fault && storable(fault)],
      );
      if (own) await sequel?.(sql);
    });
  }
}
