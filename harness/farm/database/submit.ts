// Puts a run into the farm's queue.
import { hostname } from 'node:os';
import type { Database, Sql } from '../../../plugins/storage/postgres/database.ts';
import type { SubmittedRun } from '../dispatcher.ts';
import { putBlobs } from './blobs.ts';
import { addFollowing } from './jobs.ts';
import { enqueue } from './runs.ts';
import { storable } from './tables.ts';

export interface Terms {
  readonly priority: number;
  readonly labels: readonly string[];
  readonly benches: readonly string[];
  readonly waitMs: number;
}

export function putFiles(db: Database, { files, read }: Pick<SubmittedRun, 'files' | 'read'>): Promise<void> {
  return putBlobs(
    db,
    files.map(({ path, digest }) => ({ digest, read: () => read(path) })),
  );
}

/** Safe to repeat: a run is known by its id. `project` is the project's name in history. */
export async function submit(db: Database, run: SubmittedRun, terms: Terms, project: string): Promise<void> {
  await putFiles(db, run);
  await db.transaction((sql) => addRun(sql, run, terms, project));
}

/** Its files are there already. False if the run is too. */
export async function addRun(
  sql: Sql,
  run: Omit<SubmittedRun, 'read' | 'root'>,
  terms: Terms,
  project: string,
): Promise<boolean> {
  const { id, files, shares, until } = run;
  const rows = shares.map(({ name, objects, bench }, number) => ({ number, name: storable(name), objects, bench }));
  const [added] = await sql.query(
    `insert into labrig.runs (id, name, account, host, priority, labels, benches, wait_ms, lock_wait_ms, until,
         until_reason, manifest, outline, files, project)
       values ($1, $2, $3, $4, $5, $6, $7, $8, $9, now() + $10 * interval '1 ms', $11, $12, $13, $14, $15)
       on conflict do nothing returning id`,
    [
      ...[id, storable(run.name), run.user, hostname(), terms.priority, terms.labels, terms.benches],
      ...[Math.round(terms.waitMs), run.lockTimeout === undefined ? null : Math.round(run.lockTimeout)],
      // By the database's clock, which is the only one that all hosts agree on.
      ...[until && until.time - Date.now(), until?.reason, run.manifest, run.outline, JSON.stringify(files)],
      storable(project),
    ],
  );
  if (!added) return false;
  await sql.query(
    `with given as (select * from json_to_recordset($2) as share(number integer, name text, objects text[], bench text)),
         needs as (insert into labrig.needs (run, objects, bench) select distinct $1, objects, bench from given returning *)
       insert into labrig.shares (run, number, name, need)
       select $1, number, name, needs.id from given join needs
         on needs.objects = given.objects and coalesce(needs.bench, '') = coalesce(given.bench, '')`,
    [id, JSON.stringify(rows)],
  );
  await enqueue(sql, id, [...shares.keys()]);
  if (run.detached) await addFollowing(sql, id, run.steered ?? false);
  return true;
}
