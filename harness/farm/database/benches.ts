// The benches that workers offer.
import { hostname } from 'node:os';
import type { Sql } from '../../../plugins/storage/postgres/database.ts';
import { storable } from './tables.ts';

export type BenchState = 'checking' | 'free' | 'busy' | 'held' | 'down';

export interface Offer {
  readonly name: string;
  readonly labels: readonly string[];
  /** At the top of its SUT file, in lower case. */
  readonly objects: readonly string[];
}

export interface FarmBench extends Offer {
  readonly host: string;
  /** `lost` if its worker disappeared. */
  readonly state: BenchState | 'lost';
  /** What it runs, who holds it, or what is wrong with it. */
  readonly detail: string | null;
  readonly since: Date;
}

/** Each text may hold several. Letter case means nothing. */
export function labelsIn(texts: readonly string[]): string[] {
  const labels = texts.flatMap((text) => text.split(/[;,]/)).flatMap((label) => label.trim().toLowerCase() || []);
  return [...new Set(labels)].sort();
}

/** Returns the host of the worker that already has a bench of this name. The bench's earlier refusals are cleared. */
export async function offerBench(
  sql: Sql,
  holder: string,
  { name, labels, objects }: Offer,
): Promise<string | undefined> {
  const [own] = await sql.query(
    `insert into labrig.benches as b (name, host, holder, labels, objects) values ($1, $2, $3, $4, $5)
     on conflict (name) do update set host = $2, holder = $3, labels = $4, objects = $5, state = 'checking', detail = null,
       since = now()
     where b.holder is null or b.holder = $3 returning name`,
    [name, hostname(), holder, labels, objects],
  );
  if (own) return void (await sql.query('delete from labrig.refusals where bench = $1', [name]));
  return (await sql.query<{ host: string }>('select host from labrig.benches where name = $1', [name]))[0]?.host ?? '';
}

export async function setBenchState(
  sql: Sql,
  holder: string,
  name: string,
  { state, detail, locks }: { readonly state: BenchState; readonly detail?: string; readonly locks: readonly string[] },
): Promise<void> {
  await sql.query(
    `update labrig.benches set since = case when state = $3 then since else now() end, state = $3, detail = $4, locks = $5
     where holder = $1 and name = $2`,
    [holder, name, state, detail && storable(detail), locks],
  );
}

/** For a worker that shuts down cleanly. The benches of a lost worker stay listed, so that people notice. */
export async function withdrawBenches(sql: Sql, holder: string): Promise<void> {
  await sql.query('delete from labrig.benches where holder = $1', [holder]);
}

/** False if it has a worker, or is not known. */
export async function forgetBench(sql: Sql, name: string): Promise<boolean> {
  const forgotten = await sql.query(
    `delete from labrig.benches b where name = $1
       and not exists (select from labrig.holders h where h.id = b.holder and not labrig.has_lapsed(h)) returning name`,
    [name],
  );
  return forgotten.length > 0;
}

export function listBenches(sql: Sql): Promise<FarmBench[]> {
  return sql.query(
    `select name, b.host, labels, objects, b.since, case when h.id is not null then detail end as detail,
       case when h.id is null or labrig.has_lapsed(h) then 'lost' else state end as state
     from labrig.benches b left join labrig.holders h on h.id = b.holder order by name`,
  );
}
