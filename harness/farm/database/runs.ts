// The changes of a run in the farm's tables. Each function here is a part of its caller's transaction.
import type { Sql } from '../../../plugins/storage/postgres/database.ts';
import { addJobs, removeJobs } from './queue.ts';
import { storable, WORK_CHANNEL } from './tables.ts';

export const SHARE_TASK = 'share';

export interface ShareJob {
  readonly run: string;
  readonly share: number;
}

export type Command = 'pause' | 'finish' | 'stop';

export interface RunRow {
  readonly command: Command | null;
  readonly reason: string | null;
  readonly ended: Date | null;
}

export const runFlag = (run: string): string => `run ${run}`;
export const shareFlag = (run: string, share: number): string => `share ${run} ${share}`;
export const needFlag = (need: number): string => `need ${need}`;

export async function lockRun(sql: Sql, run: string): Promise<RunRow | undefined> {
  const query = 'select command, reason, ended from labrig.runs where id = $1 for no key update';
  return (await sql.query<RunRow>(query, [run]))[0];
}

/** What ends a wait for a lock: an order to end, and the run's `--lock-timeout`. */
export async function lockWaitOf(sql: Sql, run: string): Promise<{ ending: boolean; lockWaitMs: number | null }> {
  const [row] = await sql.query<{ ending: boolean; lockWaitMs: number | null }>(
    `select coalesce(command <> 'pause', false) as ending, lock_wait_ms as "lockWaitMs" from labrig.runs where id = $1`,
    [run],
  );
  return row ?? { ending: true, lockWaitMs: null };
}

export async function addEntry(
  sql: Sql,
  run: string,
  kind: 'events' | 'left' | 'unserved' | 'over',
  body: object,
  { assignment, share }: { readonly assignment?: number; readonly share?: number } = {},
): Promise<void> {
  await sql.query('select labrig.add_entry($1, $2, $3, $4, $5)', [run, kind, assignment, share, JSON.stringify(body)]);
}

export function addNotice(sql: Sql, run: string, level: 'info' | 'warn', message: string): Promise<void> {
  return addEntry(sql, run, 'events', { type: 'notice', level, message, time: Date.now() });
}

async function wakeWorkers(sql: Sql): Promise<void> {
  await sql.query(`notify ${WORK_CHANNEL}`);
}

/** A share that comes back keeps its place: that of its run, and its own in the plan. */
export async function enqueue(sql: Sql, run: string, shares: readonly number[]): Promise<void> {
  const rows = await sql.query<{ share: number; need: number; priority: number; time: string }>(
    `update labrig.shares s set state = 'waiting' from labrig.runs r where r.id = $1 and s.run = $1 and number = any($2)
     returning number as share, need, priority, (submitted - interval '1 s' + number * interval '1 us')::text as time`,
    [run, shares],
  );
  const jobs = rows.map(({ share, need, priority, time }) => ({
    key: shareFlag(run, share),
    payload: { run, share },
    priority,
    time,
    flags: [runFlag(run), shareFlag(run, share), needFlag(need)],
  }));
  await addJobs<ShareJob>(sql, SHARE_TASK, jobs);
  await wakeWorkers(sql);
}

/** Returns the run as it was; undefined if there is none. The shares that benches have stay there. */
export async function setPriority(sql: Sql, run: string, priority: number): Promise<RunRow | undefined> {
  const row = await lockRun(sql, run);
  if (!row || row.ended) return row;
  await sql.query('update labrig.runs set priority = $2 where id = $1', [run, priority]);
  await enqueue(sql, run, await waitingShares(sql, run));
  return row;
}

async function waitingShares(sql: Sql, run: string): Promise<number[]> {
  const query = `select number from labrig.shares where run = $1 and state = 'waiting'`;
  return (await sql.query<{ number: number }>(query, [run])).map(({ number }) => number);
}

/** Gives what is left of these shares a result that no bench gave. */
export async function giveUp(
  sql: Sql,
  run: string,
  shares: readonly number[],
  outcome: { readonly status: 'blocked' | 'not-run'; readonly message: string },
): Promise<void> {
  await sql.query(
    `with closed as (
       update labrig.shares set state = 'done' where run = $1 and number = any($2) and state <> 'done' returning number)
     select labrig.add_entry($1, 'unserved', null, number, $3) from (select number from closed order by 1) ordered`,
    [run, shares, JSON.stringify(outcome)],
  );
  await removeJobs(
    sql,
    shares.map((share) => shareFlag(run, share)),
  );
}

/** A run is over when no share is left, and the last bench has torn down. */
export async function endIfOver(sql: Sql, run: string): Promise<void> {
  const [ended] = await sql.query<{ stopped: string | null }>(
    `update labrig.runs set ended = now() where id = $1 and ended is null
       and not exists (select from labrig.shares where run = $1 and state <> 'done')
       and not exists (select from labrig.visits where run = $1)
     returning case when command <> 'pause' then reason end as stopped`,
    [run],
  );
  if (!ended) return;
  await addEntry(sql, run, 'over', { stopped: ended.stopped ?? undefined });
  await sql.query('delete from labrig.needs where run = $1', [run]);
  await sql.query('delete from labrig.refusals where run = $1', [run]);
}

/** Returns the run as it was; undefined if there is none. An order to end is never taken back. */
export async function orderRun(
  sql: Sql,
  run: string,
  order: Command | 'continue',
  reason: string,
): Promise<RunRow | undefined> {
  const row = await lockRun(sql, run);
  if (!row || row.ended || row.command === 'stop' || (row.command === 'finish' && order !== 'stop')) return row;
  const values = [run, order === 'continue' ? null : order, storable(reason)];
  await sql.query('update labrig.runs set command = $2, reason = $3 where id = $1', values);
  await wakeWorkers(sql);
  if (order === 'pause' || order === 'continue') return row;
  await giveUp(sql, run, await waitingShares(sql, run), { status: 'not-run', message: reason });
  await endIfOver(sql, run);
  return row;
}
