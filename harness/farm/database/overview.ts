// The state of the whole farm, as plain JSON data. Times are the database's, in milliseconds since 1970.

import { type Database, millis, type Sql } from '../../../plugins/storage/postgres/database.ts';
import type { LockState } from '../../locks/lock-record.ts';
import { noSuchRun } from '../exec-unit.ts';
import { listLocks } from '../leases/reservations.ts';
import { type FarmBench, listBenches } from './benches.ts';
import { orderRun } from './runs.ts';
import { listShortages, type Shortage } from './unmatched-shares.ts';

const RECENT_RUNS = 20;
const MOST_NAMED = 20;

export interface BenchView extends Omit<FarmBench, 'since' | 'detail'> {
  readonly since: number;
  readonly detail?: string;
}

export interface RunView {
  readonly id: string;
  /** The plan's. */
  readonly name: string;
  readonly user: string;
  /** From where it was sent. */
  readonly host: string;
  readonly priority: number;
  readonly labels: readonly string[];
  readonly state: 'waiting' | 'running' | 'paused' | 'finishing' | 'stopping' | 'ended';
  /** Why it was paused, or told to end. */
  readonly reason?: string;
  readonly submitted: number;
  readonly until?: number;
  readonly ended?: number;
  readonly suites: { readonly all: number; readonly done: number; readonly running: number; readonly waiting: number };
  /** The benches that run it now. */
  readonly benches: readonly string[];
  /** Where somebody has followed it to its end. `counts` is by status. */
  readonly result?: {
    readonly exitStatus: number;
    readonly counts: Readonly<Record<string, number>>;
    readonly folder: string;
  };
  /** Where it was left to a worker to write and send its reports. */
  readonly errand?: {
    readonly state: 'waiting' | 'running' | 'done' | 'failed';
    readonly host?: string;
    readonly folder?: string;
    readonly fault?: string;
  };
}

/** The waiting suites of one run. */
export interface QueueView extends Pick<RunView, 'name' | 'user' | 'priority' | 'submitted'> {
  readonly run: string;
  readonly paused: boolean;
  readonly waiting: number;
  /** The names of the first of them. */
  readonly suites: readonly string[];
  /** Those that no bench can serve, and when the first of them is blocked. */
  readonly unserved: readonly {
    readonly count: number;
    readonly suites: readonly string[];
    readonly missing: string;
    readonly blockedAt: number;
  }[];
}

export interface ScheduleView {
  readonly name: string;
  readonly plan: string;
  readonly user: string;
  readonly host: string;
  /** When it was scheduled, which is when its copy of the project was made. */
  readonly since: number;
  readonly cron: string;
  readonly timeZone: string;
  /** In the past where it waits for a worker. Absent if it never comes again. */
  readonly due?: number;
  readonly lastDue?: number;
  readonly lastRun?: string;
  /** Why it did not start, the last time that it was due. */
  readonly fault?: string;
}

export interface Overview {
  /** The URL less its password. */
  readonly farm: string;
  readonly now: number;
  readonly benches: readonly BenchView[];
  /** Locks that are held or awaited, and reservations. */
  readonly locks: readonly LockState[];
  /** In the order in which it is served. */
  readonly queue: readonly QueueView[];
  /** Those that go on, in the order of the queue; then those that ended last, the latest first. */
  readonly runs: readonly RunView[];
  readonly schedules: readonly ScheduleView[];
}

async function views<View>(sql: Sql, query: string): Promise<View[]> {
  const rows = await sql.query<{ view: View }>(`select json_strip_nulls(to_json(v)) as view from (${query}) v`);
  return rows.map(({ view }) => view);
}

const RUNS = `
  select id, name, account as user, host, priority, labels, case when command is not null then nullif(reason, '') end as reason,
    case when ended is not null then 'ended' when command = 'pause' then 'paused' when command = 'finish' then 'finishing'
      when command = 'stop' then 'stopping' when visits > 0 then 'running' else 'waiting' end as state,
    ${millis('submitted')} as submitted, ${millis('until')} as until, ${millis('ended')} as ended,
    (select to_json(s) from (
       select count(*) as all, count(*) filter (where state = 'done') as done,
         count(*) filter (where state = 'running') as running, count(*) filter (where state = 'waiting') as waiting
       from labrig.shares where run = r.id) s) as suites,
    array(select bench from labrig.visits where run = r.id order by 1) as benches,
    (select to_json(e) from (select state, host, folder, fault from labrig.errands where run = r.id) e) as errand
  from labrig.runs r
  where ended is null or id in (select id from labrig.runs where ended is not null order by ended desc limit ${RECENT_RUNS})
  order by r.ended desc nulls first, priority desc, r.submitted`;

const QUEUE = `
  select id as run, name, account as user, priority, ${millis('submitted')} as submitted,
    command is not distinct from 'pause' as paused, waiting, suites
  from labrig.runs r, lateral (
    select count(*) as waiting, (array_agg(name order by number))[1:${MOST_NAMED}] as suites
    from labrig.shares where run = r.id and state = 'waiting') s
  where ended is null and waiting > 0 order by paused, priority desc, r.submitted`;

const SCHEDULES = `
  select name, plan, account as user, host, ${millis('since')} as since, cron, time_zone as "timeZone", ${millis('due')} as due,
    ${millis('last_due')} as "lastDue", last_run as "lastRun", fault
  from labrig.schedules order by name`;

/** From the history of the PostgreSQL storage, which has no tables until a run is followed. */
async function resultsOf(sql: Sql, ids: readonly string[]): Promise<Map<string, RunView['result']>> {
  const [table] = await sql.query<{ there: boolean }>(`select to_regclass('labrig.summaries') is not null as there`);
  const query = 'select id, facts from labrig.summaries where id = any($1) and ended';
  const rows = table?.there ? await sql.query<{ id: string; facts: string }>(query, [ids]) : [];
  return new Map(
    rows.map(({ id, facts }) => {
      const { exitStatus, counts, folder } = JSON.parse(facts);
      return [id, { exitStatus, counts, folder }];
    }),
  );
}

function unservedOf({ shares, missing, waitMs }: Shortage, now: number): QueueView['unserved'][number] {
  const waited = shares.reduce((most, { waitedMs }) => Math.max(most, waitedMs ?? 0), 0);
  const suites = shares.slice(0, MOST_NAMED).map(({ name }) => name);
  return { count: shares.length, suites, missing, blockedAt: Math.round(now + waitMs - waited) };
}

export function overview(db: Database): Promise<Overview> {
  return db.transaction(async (sql) => {
    // All of one moment.
    await sql.query('set transaction isolation level repeatable read, read only');
    const [{ now = 0 } = {}] = await sql.query<{ now: number }>(`select ${millis('now()')} as now`);
    const runs = await views<RunView>(sql, RUNS);
    const ended = runs.flatMap(({ id, ended }) => (ended ? id : []));
    const results = await resultsOf(sql, ended);
    const shortages = await listShortages(sql);
    return {
      farm: db.name,
      now,
      benches: (await listBenches(sql)).map(({ since, detail, ...bench }) => ({
        ...bench,
        since: since.getTime(),
        detail: detail ?? undefined,
      })),
      locks: await listLocks(sql),
      queue: (await views<QueueView>(sql, QUEUE)).map((entry) => ({
        ...entry,
        unserved: shortages.filter(({ run }) => run === entry.run).map((each) => unservedOf(each, now)),
      })),
      runs: runs.map((run) => ({ ...run, result: results.get(run.id) })),
      schedules: await views<ScheduleView>(sql, SCHEDULES),
    };
  });
}

/**
 * Stops its running tests, and gives up the rest. False if it had ended. Throws an `InputError` where there is no such run.
 */
export async function cancel(db: Database, id: string, by: string): Promise<boolean> {
  const run = await db.transaction((sql) => orderRun(sql, id, 'stop', `It was cancelled by ${by}.`));
  if (!run) throw await noSuchRun(db, id);
  return !run.ended;
}
