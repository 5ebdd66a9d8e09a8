// The one way to a PostgreSQL database, for the storage plugin and the farm.
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { type Address, readAddress, splitTls } from './address.ts';
import { Channels } from './channels.ts';
import { type Connection, connectionsTo } from './connection.ts';
import { codeOf, explained, isOutage, reasonOf } from './faults.ts';
import { applySteps, versionOf } from './migrations.ts';
import { IDLE_IN_TRANSACTION_MS } from './session.ts';
import { readTlsSettings } from './tls-settings.ts';

export { isOutage } from './faults.ts';

export interface Sql {
  /** `bigint`, `numeric` and `count(*)` come as numbers. Of several statements, the last gives the rows. */
  query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

/** SQL for a time in milliseconds since 1970. */
export const millis = (time: string): string => `(extract(epoch from ${time}) * 1000)::bigint`;

/** A connection that is taken from the pool. */
export type PoolConnection = pg.PoolClient & Connection;

export interface DatabaseOptions {
  /** The size of the pool. Listening takes one more. */
  readonly connections?: number;
  /** How long a query may go unanswered before the link is doubted. */
  readonly silenceMs?: number;
  /** What messages call it, instead of its URL. */
  readonly name?: string;
  /** Called by `open`, to bring the caller's tables up to date. */
  migrate?(db: Database): Promise<void>;
}

/** Advisory locks: "labr" in ASCII, and a number. */
const EXCLUSIVE_LOCK = 'select where pg_try_advisory_xact_lock(1818321522, 1)';
const STEPS_LOCK = 'select pg_advisory_xact_lock(1818321522, 2)';
/** A deadlock, or a failure to serialize. */
const COLLISION = /^(40P01|40001)$/;
const MOST_COLLISIONS = 10;
const CLOSING_MS = 2000;

/** Waits outside the server: behind a pooler, those who wait there would take the connections that the holder needs. */
async function untilLocked(attempt: () => Promise<boolean>): Promise<void> {
  while (!(await attempt())) await sleep(50 + Math.random() * 100);
}

export class Database implements Sql {
  /** The URL less its password. */
  readonly name: string;
  /** For the queue's library. Its rows have the types that `pg` gives. */
  readonly pool: pg.Pool;
  /** Called by `persist`: once as the database goes away, and with undefined when it is back. */
  onOutage?: (message: string | undefined) => void;
  readonly #Connection: new () => Connection;
  readonly #connections = new Set<Connection>();
  readonly #channels: Channels;
  readonly #types: pg.CustomTypesConfig;
  #closed: Promise<void> | undefined;
  #away = false;
  #exclusive = false;

  /** Throws an InputError with a remedy. `isOutage` tells whether it is worth trying again. */
  static async open(url: string, options: DatabaseOptions = {}): Promise<Database> {
    const database = await Database.at(url, options);
    try {
      await database
        .query('select')
        .catch((error) => Promise.reject(explained(error, database.name, 'Check the URL.')));
      await options.migrate?.(database);
      return database;
    } catch (error) {
      await database.close();
      throw error;
    }
  }

  /** Checks the URL only, and connects when first used: for those who can wait for the database. */
  static async at(url: string, options: DatabaseOptions = {}): Promise<Database> {
    const address = readAddress(url);
    const { default: library } = await import('pg');
    try {
      return new Database(library, address, options);
    } catch (error) {
      throw explained(error, address.url, 'Check the options of the URL.');
    }
  }

  private constructor(library: typeof pg, address: Address, options: DatabaseOptions) {
    const { connections = 4, silenceMs = 5000, name = address.url } = options;
    this.name = name;
    this.#Connection = connectionsTo(library, address, silenceMs, this.#connections);
    const unused = new this.#Connection();
    this.#connections.delete(unused);
    // Reads the certificates, here where a fault can be told.
    readTlsSettings(splitTls(address.url).tls, unused.host);
    this.pool = new library.Pool({ Client: this.#Connection, max: connections, idleTimeoutMillis: 60_000 });
    // The pool has dropped the connection, and the next query makes another.
    this.pool.on('error', () => {});
    // graphile-worker warns of a pool that has no such listener.
    this.pool.on('connect', () => {});
    this.#channels = new Channels(() => new this.#Connection(), silenceMs);
    const types = new library.TypeOverrides();
    for (const type of [library.types.builtins.INT8, library.types.builtins.NUMERIC]) types.setTypeParser(type, Number);
    this.#types = types;
  }

  query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return this.#despiteCollisions(() => this.#connected((client) => this.#ask<Row>(client, text, values)));
  }

  /** Whether `migrate` would have nothing to do. */
  async hasMigrated(part: string, steps: readonly string[]): Promise<boolean> {
    try {
      return (await versionOf(this, this.name, part, steps)) === steps.length;
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Step N of a part is applied once, in a transaction under an advisory lock. A database that is newer is refused. */
  async migrate(part: string, steps: readonly string[]): Promise<void> {
    try {
      const apply = async (sql: Sql): Promise<boolean> => {
        if (!this.#exclusive && (await sql.query(EXCLUSIVE_LOCK)).length === 0) return false;
        await sql.query(STEPS_LOCK);
        await applySteps(sql, this.name, part, steps);
        return true;
      };
      await untilLocked(async () => (await this.hasMigrated(part, steps)) || this.transaction(apply));
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Runs `work` while no other process migrates. It may call `migrate`. */
  async exclusively<T>(work: () => Promise<T>): Promise<T> {
    const holder = new this.#Connection();
    let pulse: NodeJS.Timeout | undefined;
    try {
      await holder.connect();
      // A transaction's lock, unlike a session's, is taken from a process that freezes.
      await untilLocked(async () => {
        await holder.query(holder.begin);
        const locked = (await holder.query(EXCLUSIVE_LOCK)).rowCount === 1;
        if (!locked) await holder.query('rollback');
        return locked;
      });
      let beat: Promise<unknown> = Promise.resolve();
      pulse = setInterval(() => {
        beat = beat.then(() => holder.query('select')).catch(() => {});
      }, IDLE_IN_TRANSACTION_MS / 5);
      this.#exclusive = true;
      return await work().finally(() => {
        this.#exclusive = false;
      });
    } catch (error) {
      throw this.explain(error);
    } finally {
      clearInterval(pulse);
      void holder.end();
    }
  }

  /**
   * `work` runs again after a deadlock. It must wait for nothing but its queries: the server ends a transaction that idles.
   * After an outage nobody knows whether the commit took place, so what `persist` repeats must be idempotent.
   */
  transaction<T>(work: (sql: Sql & { readonly client: PoolConnection }) => Promise<T>): Promise<T> {
    return this.#despiteCollisions(() =>
      this.#connected(async (client) => {
        await client.query(client.begin);
        const result = await work({ client, query: (text, values) => this.#ask(client, text, values) });
        const { command } = await client.query('commit');
        if (command !== 'COMMIT') throw new Error('The transaction was rolled back, since a statement in it failed.');
        return result;
      }, 'rollback'),
    );
  }

  /**
   * Tries `work` again for as long as the database is unreachable. Other errors pass. `signal` and `patienceMs` are heeded
   * between tries: the first ends it with its reason, the second with an InputError of which `isOutage` holds.
   */
  async persist<T>(
    work: () => Promise<T>,
    { signal, patienceMs = Infinity }: { signal?: AbortSignal; patienceMs?: number } = {},
  ): Promise<T> {
    const deadline = performance.now() + patienceMs;
    for (let tries = 0; ; tries++) {
      signal?.throwIfAborted();
      try {
        const result = await work();
        this.#tell(undefined);
        return result;
      } catch (error) {
        if (!isOutage(error) || this.#closed) throw error;
        // One stale connection is no outage.
        if (tries > 0) this.#tell(`The database ${this.name} is out of reach: ${reasonOf(error)}.`);
        const left = deadline - performance.now();
        if (left <= 0) throw this.explain(error);
        // At random, so that a farm's hosts do not all return at one instant.
        const pause = Math.min(25 * 2 ** tries, 1000) * (0.5 + Math.random() / 2);
        await sleep(Math.min(pause, left), undefined, { signal }).catch(() => {});
      }
    }
  }

  /**
   * One connection serves all channels. `hear` is called with undefined whenever listening begins, at first and after a
   * reconnect, since something may have been missed until then, and each second behind a pooler. Returns the function that
   * stops.
   */
  listen(channel: string, hear: (payload: string | undefined) => void): () => void {
    return this.#closed ? () => {} : this.#channels.listen(channel, hear);
  }

  /** An InputError with a remedy, where `error` is the database's and has one. Otherwise `error`. */
  explain(error: unknown): unknown {
    return explained(error, this.name);
  }

  /** Returns what is under way a moment to finish. It never fails, and never hangs. */
  close(): Promise<void> {
    this.#closed ??= (async () => {
      this.#channels.close();
      const late = new AbortController();
      await Promise.race([this.pool.end(), sleep(CLOSING_MS, undefined, late)]).catch(() => {});
      late.abort();
      for (const connection of this.#connections) connection.drop();
    })();
    return this.#closed;
  }

  #tell(outage: string | undefined): void {
    if (this.#away === (outage !== undefined)) return;
    this.#away = !this.#away;
    this.onOutage?.(outage);
  }

  async #ask<Row>(client: pg.PoolClient, text: string, values: readonly unknown[] = []): Promise<Row[]> {
    const results = await client.query({ text, values: [...values], types: this.#types });
    return [results].flat().at(-1)?.rows ?? [];
  }

  async #connected<T>(work: (client: PoolConnection) => Promise<T>, undo?: string): Promise<T> {
    const client = (await this.pool.connect()) as PoolConnection;
    let broken = false;
    try {
      return await work(client);
    } catch (error) {
      broken = isOutage(error);
      if (!broken && undo) broken = (await client.query(undo).catch(() => undefined)) === undefined;
      // The idle connections took the same link, and each would need its own silence to find that out.
      if (codeOf(error) === 'ETIMEDOUT') this.#dropIdle();
      throw error;
    } finally {
      client.release(broken);
    }
  }

  #dropIdle(): void {
    for (let idle = this.pool.idleCount - this.pool.waitingCount; idle > 0; idle--) {
      this.pool.connect().then(
        (client) => client.release(true),
        () => {},
      );
    }
  }

  async #despiteCollisions<T>(work: () => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      try {
        return await work();
      } catch (error) {
        if (!COLLISION.test(codeOf(error)) || tries === MOST_COLLISIONS) throw error;
        await sleep(Math.random() * 20 * tries);
      }
    }
  }
}
