// Takes and runs the farm's jobs, for as long as one lease lasts.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../message-of.ts';
import { mask } from '../../secrets/secrets.ts';
import { type FarmJob, FarmJobs, JOB_CHANNEL, type JobKind } from '../database/jobs.ts';
import { followRun, type JobContext, startSchedule } from './jobs.ts';
import type { LeaseSession } from './lease-session.ts';
import { WakeSignal } from './wake-signal.ts';

/** Each is a process, on a host that has benches to drive. */
const MOST_AT_ONCE: Readonly<Record<JobKind, number>> = { start: 2, report: 2, steer: 8 };
const [LEAST_WAIT_MS, MOST_WAIT_MS] = [200, 15_000];
/** A worker that stops gives reports this long to go out, since the next would send them all again. */
const GRACE_MS = 10_000;

export class JobRunner {
  readonly #session: LeaseSession;
  readonly #url: string;
  readonly #jobs: FarmJobs;
  readonly #wakeSignal = new WakeSignal();
  readonly #going = new Map<FarmJob, { readonly cut: AbortController; readonly done: Promise<void> }>();
  readonly #taking: Promise<void>;
  #closed = false;

  constructor(session: LeaseSession, url: string) {
    this.#session = session;
    this.#url = url;
    this.#jobs = new FarmJobs(session.db, session.lease.id);
    this.#taking = this.#take();
  }

  /** What is not done by then goes back to the queue. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#wakeSignal.wake();
    await this.#taking;
    const lost = this.#session.lease.lost.aborted;
    await Promise.all(
      [...this.#going].map(async ([{ kind }, { cut, done }]) => {
        const timer = setTimeout(() => cut.abort(), lost || kind === 'steer' ? 0 : GRACE_MS);
        await done;
        clearTimeout(timer);
      }),
    );
  }

  async #take(): Promise<void> {
    const { db, persist, over, say } = this.#session;
    const stopListening = db.listen(JOB_CHANNEL, () => this.#wakeSignal.wake());
    let told = '';
    while (!this.#closed && !over()) {
      const heard = this.#wakeSignal.count;
      const going = [...this.#going.keys()];
      const full = (Object.keys(MOST_AT_ONCE) as JobKind[]).filter(
        (kind) => going.filter((each) => each.kind === kind).length >= MOST_AT_ONCE[kind],
      );
      const ids = going.map(({ id }) => id);
      const next = await persist(() => this.#jobs.take(ids, full)).catch((error: unknown) => {
        if (!over() && told !== messageOf(error)) say(`Jobs cannot be taken: ${messageOf(error)}`);
        told = messageOf(error);
        return MOST_WAIT_MS;
      });
      if (typeof next !== 'number') this.#begin(next);
      else await this.#wakeSignal.wait(heard, Math.min(MOST_WAIT_MS, Math.max(LEAST_WAIT_MS, next)));
    }
    stopListening();
  }

  #begin(job: FarmJob): void {
    const [session, jobs, cut] = [this.#session, this.#jobs, new AbortController()];
    const folder = join(session.folder, `job-${job.id}`);
    const site: JobContext = { session, jobs, folder, url: this.#url, cut: cut.signal };
    const work = async (): Promise<void> => {
      const retryReason = await (job.kind === 'start' ? startSchedule : followRun)(site, job).catch(
        (error: unknown) => ({ fault: mask(messageOf(error)), refused: true }),
      );
      if (!retryReason || session.lease.lost.aborted) return;
      // Even recording its failure has failed.
      if (job.spent) return session.persist(() => jobs.end(job, 'failed', retryReason.fault));
      await session.persist(() => jobs.handBack(job, cut.signal.aborted ? {} : retryReason));
    };
    const done = work()
      .catch(async (error: unknown) => {
        if (session.over()) return;
        session.say(`The job for ${job.subject} failed: ${messageOf(error)}`);
        // It is still this worker's, and is taken up again.
        await this.#wakeSignal.wait(this.#wakeSignal.count, MOST_WAIT_MS);
      })
      .then(async () => {
        await rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
        this.#going.delete(job);
        this.#wakeSignal.wake();
      });
    this.#going.set(job, { cut, done });
  }
}
