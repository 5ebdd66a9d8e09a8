// Shares that no bench can serve: what is missing is said at once, and they are blocked when their wait is over.

import type { Database, Sql } from '../../../plugins/storage/postgres/database.ts';
import { groupBy } from '../../group-by.ts';
import { formatDuration } from '../../values/duration.ts';
import { firstFew } from '../../wording.ts';
import { type FarmBench, listBenches } from './benches.ts';
import { addNotice, endIfOver, giveUp, lockRun } from './runs.ts';

const MOST_NAMED = 5;

export interface Want {
  readonly labels: readonly string[];
  /** The only ones that may serve; none for any. */
  readonly benches: readonly string[];
  readonly objects: readonly string[];
  /** By bench. */
  readonly refusals: Readonly<Record<string, string>> | null;
}

interface Unserved extends Want {
  readonly run: string;
  readonly number: number;
  readonly name: string;
  /** Null if it has only now been found out. */
  readonly waitedMs: number | null;
  readonly waitMs: number;
  readonly lockWaitMs: number | null;
}

const ABLE = `select from labrig.benches b
  where b.holder is not null and b.state <> 'down' and (b.state <> 'held' or r.lock_wait_ms is null) and labrig.suits(b, n, r)
    and not exists (
      select from labrig.refusals f where f.bench = b.name and f.run = s.run and coalesce(f.share, s.number) = s.number)`;

const WAITING = `labrig.shares s join labrig.needs n on n.id = s.need join labrig.runs r on r.id = s.run
  where s.state = 'waiting' and r.ended is null`;

const UNSERVED = `select s.run, s.number, s.name, r.labels, n.objects, r.wait_ms as "waitMs", r.lock_wait_ms as "lockWaitMs",
    case when n.bench is null then r.benches else array[n.bench] end as benches,
    extract(epoch from now() - s.unserved_since) * 1000 as "waitedMs",
    (select json_object_agg(bench, reason) from labrig.refusals
     where run = s.run and coalesce(share, s.number) = s.number) as refusals
  from ${WAITING} and not exists (${ABLE}) order by s.run, s.number`;

const SERVED_AGAIN = `update labrig.shares set unserved_since = null where (run, number) in (
  select s.run, s.number from ${WAITING} and s.unserved_since is not null and exists (${ABLE}) for update of s skip locked)`;

function some(names: readonly string[]): string {
  return firstFew(names, MOST_NAMED);
}

/** What it permanently lacks, if anything. */
function lackOf(bench: FarmBench, { labels, objects, refusals }: Want): string | undefined {
  const lacks = [
    ...labels.filter((label) => !bench.labels.includes(label)).map((label) => `no label "${label}"`),
    ...objects.filter((object) => !bench.objects.includes(object)).map((object) => `no object "${object}"`),
  ];
  if (lacks.length > 0) return `has ${lacks.join(' and ')}.`;
  return refusals && Object.hasOwn(refusals, bench.name) ? `cannot run it: ${refusals[bench.name]}` : undefined;
}

function troubleOf({ state, detail, host }: FarmBench): string {
  if (state === 'lost') return `has lost its worker on ${host}.`;
  return `${state === 'down' ? 'fails its health check' : 'is not free'}: ${detail}`;
}

const isMeant = ({ name }: FarmBench, { benches }: Want): boolean => benches.length === 0 || benches.includes(name);

/** A line for each thing that keeps benches from serving. */
function whatIsMissing(want: Want, all: readonly FarmBench[]): string {
  const absent = want.benches.filter((name) => !all.some((bench) => bench.name === name));
  const reasons = groupBy(
    all.filter((bench) => isMeant(bench, want)),
    (bench) => lackOf(bench, want) ?? troubleOf(bench),
  );
  const lines = [...reasons].map(([reason, benches]) => {
    const names = some(benches.map(({ name }) => name));
    return `${benches.length > 1 ? `Each of ${names}` : names} ${reason}`;
  });
  if (absent.length > 0) lines.unshift(`No worker offers ${some(absent)}.`);
  const needs = [...want.labels.map((each) => `the label "${each}"`), ...want.objects.map((each) => `"${each}"`)];
  if (lines.length === 0)
    return `No worker offers a bench. Start "labrig worker"${needs.length > 0 ? ` for one with ${some(needs)}` : ''}.`;
  return lines.slice(0, 2 * MOST_NAMED).join('\n');
}

/** Reports or blocks the shares of one run for which the same is missing. */
function settle(db: Database, shares: readonly Unserved[], missing: string, waitMs: number): Promise<void> {
  const run = shares[0]?.run ?? '';
  return db.transaction(async (sql) => {
    await lockRun(sql, run);
    const fresh = await sql.query<{ name: string }>(
      `update labrig.shares set unserved_since = now()
       where run = $1 and number = any($2) and state = 'waiting' and unserved_since is null returning name`,
      [run, shares.map(({ number }) => number)],
    );
    const wait = formatDuration(waitMs);
    if (fresh.length > 0 && waitMs > 0) {
      const names = some(fresh.map(({ name }) => name));
      await addNotice(
        sql,
        run,
        'warn',
        `No bench can serve ${names}. Unless one can in ${wait}, that is blocked.\n${missing}`,
      );
    }
    const overdue = await sql.query<{ number: number }>(
      `select number from labrig.shares where run = $1 and number = any($2) and state = 'waiting'
         and unserved_since + $3 * interval '1 ms' <= now()`,
      [run, shares.map(({ number }) => number), waitMs],
    );
    const message = `No bench could serve it${waitMs > 0 ? ` in ${wait}` : ''}. ${missing}`;
    await giveUp(
      sql,
      run,
      overdue.map(({ number }) => number),
      { status: 'blocked', message },
    );
    await endIfOver(sql, run);
  });
}

/** Shares of one run for which the same is missing. */
export interface Shortage {
  readonly run: string;
  readonly shares: readonly Unserved[];
  readonly missing: string;
  /** How long each may wait. */
  readonly waitMs: number;
}

export async function listShortages(sql: Sql): Promise<Shortage[]> {
  const unserved = await sql.query<Unserved>(UNSERVED);
  const benches = unserved.length > 0 ? await listBenches(sql) : [];
  const alike = groupBy(unserved, ({ run, benches, objects, refusals }) =>
    JSON.stringify([run, benches, objects, refusals]),
  );
  return [...alike.values()].map((shares) => {
    const [first] = shares as [Unserved];
    const held = benches.some((bench) => bench.state === 'held' && isMeant(bench, first) && !lackOf(bench, first));
    const waitMs = (held ? first.lockWaitMs : null) ?? first.waitMs;
    return { run: first.run, shares, missing: whatIsMissing(first, benches), waitMs };
  });
}

/** The benches that a run waits for as long as it takes, where all that suit it are held or reserved. */
export function heldFrom(sql: Sql, run: string): Promise<{ name: string; detail: string }[]> {
  return sql.query(
    `with suited as (
       select * from labrig.benches b where holder is not null and state <> 'down'
         and exists (select from ${WAITING} and r.id = $1 and r.lock_wait_ms is null and labrig.suits(b, n, r)))
     select name, detail from suited where not exists (select from suited where state <> 'held')
     order by name limit ${MOST_NAMED}`,
    [run],
  );
}

export async function settleUnserved(db: Database): Promise<void> {
  await db.query(SERVED_AGAIN);
  for (const { shares, missing, waitMs } of await listShortages(db)) {
    const due = shares.filter(({ waitedMs }) => waitedMs === null || waitedMs >= waitMs);
    if (due.length > 0) await settle(db, due, missing, waitMs);
  }
}
