// Takes a worker's share of the farm's errands, for as long as one lease lasts.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import { ERRAND_CHANNEL, type Errand, type ErrandKind, Errands } from '../database/jobs.ts';
import { type ErrandSite, followRun, startSchedule } from './jobs.ts';
import type { Tenure } from './lease-session.ts';
import { Doorbell } from './wake-signal.ts';

/** Each is a process, on a host that has benches to drive. */
const MOST_AT_ONCE: Readonly<Record<ErrandKind, number>> = { start: 2, report: 2, steer: 8 };
const [LEAST_WAIT_MS, MOST_WAIT_MS] = [200, 15_000];
/** A worker that stops gives reports this long to go out, since the next would send them all again. */
const GRACE_MS = 10_000;

export class ErrandRunner {
  readonly #tenure: Tenure;
  readonly #url: string;
  readonly #errands: Errands;
  readonly #doorbell = new Doorbell();
  readonly #going = new Map<Errand, { readonly cut: AbortController; readonly done: Promise<void> }>();
  readonly #taking: Promise<void>;
  #closed = false;

  constructor(tenure: Tenure, url: string) {
    this.#tenure = tenure;
    this.#url = url;
    this.#errands = new Errands(tenure.db, tenure.lease.id);
    this.#taking = this.#take();
  }

  /** What is not done by then goes back to the queue. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#doorbell.ring();
    await this.#taking;
    const lost = this.#tenure.lease.lost.aborted;
    await Promise.all(
      [...this.#going].map(async ([{ kind }, { cut, done }]) => {
        const timer = setTimeout(() => cut.abort(), lost || kind === 'steer' ? 0 : GRACE_MS);
        await done;
        clearTimeout(timer);
      }),
    );
  }

  async #take(): Promise<void> {
    const { db, persist, over, say } = this.#tenure;
    const deafen = db.listen(ERRAND_CHANNEL, () => this.#doorbell.ring());
    let told = '';
    while (!this.#closed && !over()) {
      const heard = this.#doorbell.rings;
      const going = [...this.#going.keys()];
      const full = (Object.keys(MOST_AT_ONCE) as ErrandKind[]).filter(
        (kind) => going.filter((each) => each.kind === kind).length >= MOST_AT_ONCE[kind],
      );
      const ids = going.map(({ id }) => id);
      const next = await persist(() => this.#errands.take(ids, full)).catch((error: unknown) => {
        if (!over() && told !== messageOf(error)) say(`Errands cannot be taken: ${messageOf(error)}`);
        told = messageOf(error);
        return MOST_WAIT_MS;
      });
      if (typeof next !== 'number') this.#begin(next);
      else await this.#doorbell.wait(heard, Math.min(MOST_WAIT_MS, Math.max(LEAST_WAIT_MS, next)));
    }
    deafen();
  }

  #begin(errand: Errand): void {
    const [tenure, errands, cut] = [this.#tenure, this.#errands, new AbortController()];
    const folder = join(tenure.folder, `errand-${errand.id}`);
    const site: ErrandSite = { tenure, errands, folder, url: this.#url, cut: cut.signal };
    const work = async (): Promise<void> => {
      const setback = await (errand.kind === 'start' ? startSchedule : followRun)(site, errand).catch(
        (error: unknown) => ({ fault: mask(messageOf(error)), refused: true }),
      );
      if (!setback || tenure.lease.lost.aborted) return;
      // Not even giving it up has worked.
      if (errand.spent) return tenure.persist(() => errands.end(errand, 'failed', setback.fault));
      await tenure.persist(() => errands.handBack(errand, cut.signal.aborted ? {} : setback));
    };
    const done = work()
      .catch(async (error: unknown) => {
        if (tenure.over()) return;
        tenure.say(`The errand for ${errand.subject} failed: ${messageOf(error)}`);
        // It is still this worker's, and is taken up again.
        await this.#doorbell.wait(this.#doorbell.rings, MOST_WAIT_MS);
      })
      .then(async () => {
        await rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
        this.#going.delete(errand);
        this.#doorbell.ring();
      });
    this.#going.set(errand, { cut, done });
  }
}
