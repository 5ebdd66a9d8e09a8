// Which bench has which share. An assignment is the time that one bench spends on one run, and lasts no longer than its
// worker's lease. Its SQL name is "visit".

import { hostname } from 'node:os';
import type { Database, Sql } from '../../../plugins/storage/postgres/database.ts';
import { provisionalShares } from './provisional-shares.ts';
import { Taker } from './queue.ts';
import {
  addEntry,
  addNotice,
  endIfOver,
  enqueue,
  giveUp,
  lockRun,
  needFlag,
  type RunRow,
  runFlag,
  SHARE_TASK,
  type ShareJob,
  shareFlag,
} from './runs.ts';
import { storable } from './tables.ts';

/** A suite that crashes each host that runs it must not go through them all. */
const MOST_LOSSES = 3;

export interface AssignmentId {
  readonly run: string;
  readonly assignment: number;
}

export interface Claim extends AssignmentId {
  readonly share: number;
  /** The share's. */
  readonly name: string;
}

/** The outcome of a share that a bench had claimed. */
export type ShareOutcome =
  | { readonly kind: 'done' | 'returned' }
  /** The bench proved to be held or down, so the share's wait for one that can serve it goes on counting. */
  | { readonly kind: 'unfit' }
  | { readonly kind: 'blocked'; readonly message: string }
  | { readonly kind: 'refused'; readonly reason: string; readonly whole: boolean };

const CLAIMED = `select v.run, v.number as assignment, v.share, s.name
  from labrig.visits v join labrig.shares s on (s.run, s.number) = (v.run, v.share) where holder = $1 and bench = $2`;

const UNSUITED = `select r.id as run, null::integer as share, case when command is null then n.id end as need
  from labrig.needs n join labrig.runs r on r.id = n.run, labrig.benches b
  where b.name = $1 and (command is not null or not labrig.suits(b, n, r))
  union all select run, share, null from labrig.refusals where bench = $1`;

/** The flags of the jobs that this bench must skip. */
async function forbiddenTo(sql: Sql, bench: string): Promise<string[]> {
  const rows = await sql.query<{ run: string; share: number | null; need: number | null }>(UNSUITED, [bench]);
  return rows.map(({ run, share, need }) => {
    if (need !== null) return needFlag(need);
    return share === null ? runFlag(run) : shareFlag(run, share);
  });
}

export class Claims {
  readonly #taker: Taker<ShareJob>;

  constructor(db: Database) {
    this.#taker = new Taker(db, SHARE_TASK);
  }

  /**
   * The first share of the queue that suits the bench. It joins `current`, if that is an assignment to the same run. The run
   * `lastChoice` comes after all others.
   */
  async take(
    holder: string,
    bench: string,
    current: AssignmentId | undefined,
    lastChoice?: string,
  ): Promise<Claim | undefined> {
    for (;;) {
      const claim = await this.#taker.transaction(async (sql, take) => {
        // The answer to an earlier call may have been lost on its way.
        const [held] = await sql.query<Claim>(CLAIMED, [holder, bench]);
        if (held) return held;
        const forbidden = await forbiddenTo(sql, bench);
        const other = lastChoice === undefined ? undefined : await take([...forbidden, runFlag(lastChoice)]);
        const job = other ?? (await take(forbidden));
        return job && claimJob(sql, job, { holder, bench, current });
      });
      if (claim !== 'again') return claim;
    }
  }
}

async function claimJob(
  sql: Sql,
  { run, share }: ShareJob,
  { holder, bench, current }: { holder: string; bench: string; current: AssignmentId | undefined },
): Promise<Claim | 'again'> {
  await lockRun(sql, run);
  const [row] = await sql.query<{ name: string; offered: boolean; suits: boolean }>(
    `select s.name, b.name is not null as offered, labrig.suits(b, n, r) as suits
     from labrig.shares s join labrig.needs n on n.id = s.need join labrig.runs r on r.id = s.run
       left join labrig.benches b on b.name = $3 and b.holder = $4
     where s.run = $1 and s.number = $2 and s.state = 'waiting'`,
    [run, share, bench, holder],
  );
  // The rollback puts the job back. A share that waits with no job would wait for ever.
  if (row && !row.offered) throw new Error('the farm no longer has it from this worker');
  // Its run came in after the flags were read.
  if (row && !row.suits) await enqueue(sql, run, [share]);
  if (!row?.suits) return 'again';
  const [assignment] = await sql.query<{ number: number }>(
    `with started as (update labrig.shares set state = 'running' where run = $1 and number = $2),
       counted as (update labrig.runs set visits = visits + 1 where id = $1 and $3::integer is null returning visits),
       begun as (
         insert into labrig.visits (run, number, share, holder, bench, host)
         select $1, visits, $2, $4, $5, $6 from counted returning number),
       joined as (update labrig.visits set share = $2 where run = $1 and number = $3 returning number)
     select number from begun union all select number from joined`,
    [run, share, current?.run === run ? current.assignment : null, holder, bench, hostname()],
  );
  if (!assignment) throw new Error("this bench's assignment was cancelled");
  return { run, share, name: row.name, assignment: assignment.number };
}

/** Back into the queue, unless the run is ending. */
function putBack(sql: Sql, run: string, { command, reason }: RunRow, share: number): Promise<void> {
  if (command === null || command === 'pause') return enqueue(sql, run, [share]);
  return giveUp(sql, run, [share], { status: 'not-run', message: reason ?? '' });
}

/** Safe to repeat. */
export function releaseShare(db: Database, { run, assignment, share }: Claim, outcome: ShareOutcome): Promise<void> {
  return db.transaction(async (sql) => {
    const row = await lockRun(sql, run);
    const [own] = await sql.query<{ bench: string }>(
      'update labrig.visits set share = null where run = $1 and number = $2 and share = $3 returning bench',
      [run, assignment, share],
    );
    if (!row || !own) return;
    if (outcome.kind === 'blocked') return giveUp(sql, run, [share], { status: 'blocked', message: outcome.message });
    if (outcome.kind === 'refused') {
      const values = [run, outcome.whole ? null : share, own.bench, storable(outcome.reason)];
      await sql.query('insert into labrig.refusals (run, share, bench, reason) values ($1, $2, $3, $4)', values);
    }
    if (outcome.kind === 'returned' || outcome.kind === 'refused')
      await sql.query('update labrig.shares set unserved_since = null where run = $1 and number = $2', [run, share]);
    if (outcome.kind !== 'done') return putBack(sql, run, row, share);
    await sql.query(`update labrig.shares set state = 'done' where run = $1 and number = $2`, [run, share]);
  });
}

/** Ends an assignment; with a `cause`, as interrupted. Safe to repeat, and for any process to call. */
export function endAssignment(db: Database, { run, assignment }: AssignmentId, cause?: string): Promise<void> {
  return db.transaction(async (sql) => {
    const row = await lockRun(sql, run);
    const [ended] = await sql.query<{ share: number | null; bench: string }>(
      'delete from labrig.visits where run = $1 and number = $2 returning share, bench',
      [run, assignment],
    );
    if (!row || !ended) return;
    const lost = cause && `The bench ${ended.bench} was lost: ${cause}`;
    await addEntry(sql, run, 'left', { cause: lost }, { assignment });
    const unfinished = [ended.share, ...(lost ? await provisionalShares(sql, run, assignment) : [])];
    const shares = await sql.query<{ number: number; name: string; losses: number }>(
      `update labrig.shares set state = 'waiting', losses = losses + 1, unserved_since = null
       where run = $1 and number = any($2) returning number, name, losses`,
      [run, unfinished],
    );
    let sequel = '';
    for (const { number, name, losses } of shares) {
      if (losses >= MOST_LOSSES) {
        const message = `${name} has lost its bench ${losses} times, and is not tried again. ${lost}`;
        await giveUp(sql, run, [number], { status: 'blocked', message });
        continue;
      }
      await putBack(sql, run, row, number);
      sequel += ` What is left of ${name} goes back to the queue.`;
    }
    if (lost) await addNotice(sql, run, 'warn', `${lost} Its fixtures may still be up.${sequel}`);
    await endIfOver(sql, run);
  });
}

/** The events that earlier assignments have stored for a share. */
export async function eventsOfShare(sql: Sql, { run, share }: Claim): Promise<string[]> {
  const rows = await sql.query<{ body: string }>(
    `select body from labrig.log where run = $1 and share = $2 and kind = 'events' order by entry`,
    [run, share],
  );
  return rows.map(({ body }) => body);
}
