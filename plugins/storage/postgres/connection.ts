// A connection that never throws at the process, and never waits for ever.
import { createRequire } from 'node:module';
import type pg from 'pg';
import { type Address, splitTls } from './address.ts';
import { codeOf, NO_PASSWORD } from './faults.ts';
import { ServerStream } from './server-stream.ts';
import { POOLED_BEGIN, setUpSession } from './session.ts';
import { readTlsSettings } from './tls-settings.ts';

export type Connection = pg.Client & {
  /** A pooler is between, so nothing that outlasts a transaction may be used: settings, LISTEN, prepared statements. */
  readonly pooled: boolean;
  /** The SQL that starts a transaction. */
  readonly begin: string;
  /** Ends it at once, with no goodbye. */
  drop(): void;
};

/** How many silences a statement may take while the server says that it is at work. */
const MOST_SILENCES = 60;

const IS_ACTIVE = `state = 'active' and wait_event_type is distinct from 'Client'`;
const AT_WORK = `select from pg_stat_activity
  where pid = $2 and (${IS_ACTIVE} or state_change > now() - $1 * interval '1 ms')`;
/** A pooler does not tell which process has the statement, so any slow one of this user and program counts. */
const AT_WORK_POOLED = `select from pg_stat_activity
  where (usename, datname, application_name) = (session_user, current_database(), current_setting('application_name'))
    and pid <> pg_backend_pid() and ${IS_ACTIVE} and query_start < now() - $1 * interval '1 ms' limit 1`;

/** `pg` reads ~/.pgpass too, but prints a deprecation warning as it does. */
async function passwordFor(target: object): Promise<string> {
  const lookUp: (target: object, found: (password?: string) => void) => void = createRequire(import.meta.url)('pgpass');
  const password = process.env.PGPASSWORD || (await new Promise<string | undefined>((found) => lookUp(target, found)));
  if (password) return password;
  throw Object.assign(new Error('it asks for a password, and none was given'), { code: NO_PASSWORD });
}

/** The class of the connections to `address`. Each is in `all` for as long as it is open. */
export function connectionsTo(
  { Client }: typeof pg,
  { url, password }: Address,
  silenceMs: number,
  all: Set<Connection>,
): new () => Connection {
  const { rest, tls } = splitTls(url);
  return class Watched extends Client {
    declare readonly readyForQuery: boolean;
    declare readonly processID: number;
    pooled = false;
    readonly #stream: ServerStream;

    constructor() {
      // The files are read for each connection, so that a worker takes up a renewed certificate.
      const stream = new ServerStream(() => readTlsSettings(tls, this.host), silenceMs);
      super({
        connectionString: rest,
        // The stream does the TLS.
        ssl: false,
        sslnegotiation: 'postgres',
        stream: () => stream,
        fallback_application_name: 'labrig',
        connectionTimeoutMillis: 2 * silenceMs,
      });
      this.#stream = stream;
      Object.assign(this, { password: password ?? passwordFor });
      all.add(this);
      // Whoever uses the connection hears of the fault from the query.
      this.on('error', () => {});
      this.once('end', () => all.delete(this));
      // `pg` leaves the socket open when it gives up on a login.
      this.connection.on('error', () => this.drop());
      this.once('connect', () => this.#watch());
    }

    get begin(): string {
      return this.pooled ? POOLED_BEGIN : 'begin';
    }

    override connect(): Promise<pg.Client>;
    override connect(callback: (error: Error) => void): void;
    override connect(callback?: (error: Error) => void): Promise<pg.Client> | undefined {
      const ready = this.#logIn();
      if (!callback) return ready;
      // A pool calls it in this way.
      ready.then(() => (callback as () => void)(), callback);
      return undefined;
    }

    drop(): void {
      this.#stream.destroy();
    }

    async #logIn(): Promise<pg.Client> {
      try {
        await super.connect();
        this.pooled = await setUpSession(this, this.processID);
        return this;
      } catch (error) {
        this.drop();
        throw error;
      }
    }

    #watch(): void {
      const { socket } = this.#stream;
      if (!socket) return;
      const traffic = (): number => socket.bytesRead + socket.bytesWritten;
      let [silences, seen] = [0, 0];
      socket.setTimeout(silenceMs).on('timeout', async () => {
        // Nobody answers the goodbye.
        if (socket.writableEnded) return this.drop();
        if (this.readyForQuery) return;
        silences = traffic() === seen ? silences + 1 : 1;
        seen = traffic();
        const atWork = silences < MOST_SILENCES && (await this.#isAtWork());
        if (atWork || traffic() !== seen) socket.setTimeout(silenceMs);
        else this.#stream.destroy(Object.assign(new Error('it does not answer'), { code: 'ETIMEDOUT' }));
      });
    }

    /** A slow statement and a dead link are equally silent. A second connection can tell them apart. */
    async #isAtWork(): Promise<boolean> {
      const probe = new Watched();
      const timer = setTimeout(() => probe.drop(), silenceMs * 0.9);
      try {
        await probe.connect();
        const { rowCount } = await (probe.pooled
          ? probe.query(AT_WORK_POOLED, [silenceMs / 2])
          : probe.query(AT_WORK, [silenceMs / 2, this.processID]));
        return rowCount === 1;
      } catch (error) {
        // A server that has no connection to spare is alive.
        return codeOf(error) === '53300';
      } finally {
        clearTimeout(timer);
        void probe.end();
      }
    }
  };
}
