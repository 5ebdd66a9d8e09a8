// The storage's way to its tables: made when first needed, and patient with an outage only once.
import { readAddress } from './address.ts';
import { Database } from './database.ts';
import { isOutage } from './faults.ts';
import { PART, STEPS } from './tables.ts';

export class Link {
  /** How long `use` waits for a database that is unavailable. */
  patienceMs = 2000;
  /** Once it is aborted, nothing is waited for. */
  hurry: AbortSignal | undefined;
  readonly #url: string;
  #db: Promise<Database> | undefined;
  #migrated = false;
  /** The fault that outlasted our patience. Until the database is back, each use tries it once. */
  #lost: { readonly error: unknown; readonly time: number } | undefined;

  constructor(url: string) {
    this.#url = url;
  }

  /** `work` may be repeated. Its errors are explained. */
  async use<T>(work: (db: Database) => Promise<T>, patienceMs = this.patienceMs): Promise<T> {
    // Even one try takes seconds where the server hangs, and a run's end makes several.
    if (this.#lost && performance.now() - this.#lost.time < 1000) throw this.#lost.error;
    // The URL as a whole is a secret, so one that has no password would be masked in each message.
    this.#db ??= Database.at(this.#url, { connections: 2, name: readAddress(this.#url).url.replace(/^\w+:\/\//, '') });
    const db = await this.#db;
    const attempt = async (): Promise<T> => {
      if (!this.#migrated) await db.migrate(PART, STEPS);
      this.#migrated = true;
      return work(db);
    };
    try {
      const result = await attempt().catch((error) => {
        if (!isOutage(error) || this.#lost) throw error;
        return db.persist(attempt, { patienceMs, signal: this.hurry }).catch((later) => {
          throw later === this.hurry?.reason ? error : later;
        });
      });
      this.#lost = undefined;
      return result;
    } catch (cause) {
      const error = db.explain(cause);
      if (isOutage(cause) && patienceMs > 0) this.#lost = { error, time: performance.now() };
      throw error;
    }
  }

  async close(): Promise<void> {
    const db = await this.#db?.catch(() => undefined);
    this.#db = undefined;
    await db?.close();
  }
}
