// The farm's queue is graphile-worker's. A job is taken and completed inside the transaction that records who has it,
// so none is ever left locked: from then on the taker's lease says whether it must be queued again.
import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { WorkerOptions, WorkerSharedOptions } from 'graphile-worker';
import type pg from 'pg';
import type { Database, PoolConnection, Sql } from '../../../plugins/storage/postgres/database.ts';

const SCHEMA = 'labrig_queue';

/** Add one with each upgrade of the library that migrates its tables, so that only then is it loaded for that. */
const STEPS = ['select'];

export interface QueueEntry<Payload> {
  /** A second entry with the same key replaces the first. */
  readonly key: string;
  readonly payload: Payload;
  /** The higher goes first, then the earlier. */
  readonly priority: number;
  /** SQL's text of a time. It is not taken before then. */
  readonly time: string;
  /** A taker can skip the jobs that have a flag. */
  readonly flags: readonly string[];
}

let loaded: typeof import('graphile-worker') | undefined;

function library(): typeof import('graphile-worker') {
  if (loaded) return loaded;
  // Node 20's `require` follows no links while the last thing that was looked at is a socket or a pipe, such as a stale
  // lock's. A library behind a link, as with pnpm, is then loaded twice over, and this one is left broken permanently.
  statSync(process.execPath, { throwIfNoEntry: false });
  loaded = createRequire(import.meta.url)('graphile-worker') as typeof import('graphile-worker');
  return loaded;
}

function libraryOptions(): Pick<WorkerSharedOptions, 'schema' | 'logger'> {
  const { Logger } = library();
  return { schema: SCHEMA, logger: new Logger(() => () => {}) };
}

export async function migrateQueue(db: Database): Promise<void> {
  if (await db.hasMigrated('queue', STEPS)) return;
  const options = libraryOptions();
  await db.exclusively(async () => {
    await library().runMigrations({ ...options, pgPool: db.pool });
    await db.migrate('queue', STEPS);
  });
}

export async function addJobs<Payload>(sql: Sql, task: string, jobs: readonly QueueEntry<Payload>[]): Promise<void> {
  await sql.query(
    `select from ${SCHEMA}.add_jobs(array(
       select ($1, payload, null, time, null, key, -priority, flags)::${SCHEMA}.job_spec
       from json_to_recordset($2) as job(key text, payload json, priority integer, time timestamptz, flags text[])))`,
    [task, JSON.stringify(jobs)],
  );
}

export async function removeJobs(sql: Sql, keys: readonly string[]): Promise<void> {
  await sql.query(`select ${SCHEMA}.remove_job(key) from unnest($1::text[]) key`, [keys]);
}

/** Takes the jobs of one task, one at a time. */
export class Taker<Payload> {
  readonly #db: Database;
  readonly #task: string;
  /** One object for all takes: the library keeps what it has learned for each that it is given, for ever. */
  #options: WorkerSharedOptions | undefined;
  #forbidden: string[] = [];
  #turn: Promise<unknown> = Promise.resolve();

  constructor(db: Database, task: string) {
    this.#db = db;
    this.#task = task;
  }

  /** A transaction in which `work` may take the first job that has none of some flags. A rollback puts it back. */
  transaction<T>(
    work: (sql: Sql, take: (forbidden: readonly string[]) => Promise<Payload | undefined>) => Promise<T>,
  ): Promise<T> {
    const done = this.#turn.then(() => {
      const shared = libraryOptions();
      return this.#db
        .transaction((sql) => work(sql, (forbidden) => this.#take(sql.client, shared, forbidden)))
        .catch((error: unknown) => {
          // What it learned may have been rolled back.
          this.#options = undefined;
          throw error;
        });
    });
    this.#turn = done.catch(() => {});
    return done;
  }

  async #take(
    client: PoolConnection,
    shared: WorkerSharedOptions,
    forbidden: readonly string[],
  ): Promise<Payload | undefined> {
    const { runTaskListOnce } = library();
    const options = this.#options ?? { ...shared, noHandleSignals: true, forbiddenFlags: () => this.#forbidden };
    this.#forbidden = [...forbidden];
    // The library prints a failed query's stack, and does not wait for its last one. So it is shown no failure.
    let fault: { readonly error: unknown } | undefined;
    let queries: Promise<unknown> = Promise.resolve();
    const query = (asked: pg.QueryConfig): Promise<unknown> => {
      // A name makes it a prepared statement.
      const config = client.pooled ? { ...asked, name: undefined } : asked;
      queries = queries
        .then((): unknown => (fault ? { rows: [] } : client.query(config)))
        .catch((error: unknown) => {
          fault = { error };
          return { rows: [] };
        });
      return queries;
    };
    let taken: Payload | undefined;
    const hold = (payload: unknown): void => {
      taken = payload as Payload;
      void pool.gracefulShutdown();
    };
    const pool = runTaskListOnce(options as WorkerOptions, { [this.#task]: hold }, { query } as pg.PoolClient);
    await pool.promise;
    await queries;
    this.#options = fault ? undefined : options;
    if (fault) throw fault.error;
    return taken;
  }
}
