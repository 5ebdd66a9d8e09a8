// Renews one holder's row, and knows for how long the lease is certain to be valid.
import pg from 'pg';
import type { Database } from '../../../plugins/storage/postgres/database.ts';

/** In one lease's time. The last such part is the margin, in which the holder's processes are ended. */
const PARTS = 5;
/** After a failure it asks this many times as often, so that it is back as soon as the database is. */
const SPEED_UP = 10;
/** An answer this close to the end is too late: a process may have ended itself before it is told. */
const TOO_LATE = 0.01;

const RENEW = `update labrig.holders set until = greatest(until, clock_timestamp() + length)
  where id = $1 and not revoked`;

/** By both clocks, since the steady one stands still while the machine sleeps, and the other can be set back. */
export function stopwatch(): () => number {
  const [wall, steady] = [Date.now(), performance.now()];
  return () => Math.max(Date.now() - wall, performance.now() - steady);
}

export interface Terms {
  readonly id: string;
  readonly ms: number;
  onRenewed(ms: number): void;
  onLost(why: string): void;
}

export class Renewal {
  readonly #terms: Terms;
  /** Its own, so that no renewal waits behind other work. A second connection passes one that hangs. */
  readonly #pool: pg.Pool;
  /** Since the last renewal that was granted was sent. */
  #elapsed: () => number;
  #next: NodeJS.Timeout | undefined;
  #end: NodeJS.Timeout | undefined;
  #trouble: string | undefined;
  #stopped = false;

  /** `elapsed` was started before the row was written. */
  constructor(db: Database, terms: Terms, elapsed: () => number) {
    this.#terms = terms;
    this.#elapsed = elapsed;
    this.#pool = new pg.Pool({ ...db.pool.options, max: PARTS, idleTimeoutMillis: terms.ms, allowExitOnIdle: true });
    // The next renewal describes a connection that broke.
    this.#pool.on('error', () => {});
  }

  start(): void {
    this.#granted(this.#elapsed);
    this.#renewIn(this.#terms.ms / PARTS - this.#elapsed());
  }

  /** Gives the lease up if its time has passed. A timer alone would be late after a freeze. */
  check(): void {
    if (this.#stopped || this.#left() > this.#terms.ms * TOO_LATE) return;
    const cause = this.#trouble ?? 'this process was held up, or the database did not answer';
    this.#terms.onLost(`it could not be renewed in time (${cause})`);
  }

  stop(): void {
    if (this.#stopped) return;
    this.#stopped = true;
    clearTimeout(this.#next);
    clearTimeout(this.#end);
    this.#pool.end().catch(() => {});
  }

  #left(): number {
    return this.#terms.ms * (1 - 1 / PARTS) - this.#elapsed();
  }

  #renewIn(ms: number): void {
    clearTimeout(this.#next);
    if (!this.#stopped) this.#next = setTimeout(() => void this.#renew(), Math.max(0, ms)).unref();
  }

  async #renew(): Promise<void> {
    const { id, ms, onLost } = this.#terms;
    this.check();
    if (this.#stopped) return;
    this.#renewIn(ms / PARTS);
    const elapsed = stopwatch();
    try {
      const { rowCount } = await this.#pool.query(RENEW, [id]);
      if (rowCount === 0) return onLost('the database no longer has it');
      this.#trouble = undefined;
      this.#granted(elapsed);
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      this.#trouble = message || code;
      this.#renewIn(ms / PARTS / SPEED_UP);
    }
  }

  #granted(elapsed: () => number): void {
    this.check();
    if (this.#stopped) return;
    // Answers may overtake each other.
    if (elapsed() < this.#elapsed()) this.#elapsed = elapsed;
    this.#terms.onRenewed(this.#left());
    this.#watch();
  }

  #watch(): void {
    clearTimeout(this.#end);
    this.check();
    if (!this.#stopped) this.#end = setTimeout(() => this.#watch(), this.#left()).unref();
  }
}
