// `labrig worker`: offers benches to a farm until it is told to stop. It survives a lost lease and an outage of the
// database.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../message-of.ts';
import { InputError } from '../../problems.ts';
import { formatDuration } from '../../values/duration.ts';
import { type Offer, offerBench, withdrawBenches } from '../database/benches.ts';
import { SWEEP_MS, sweep } from '../database/sweep.ts';
import { openFarm, WORK_CHANNEL } from '../database/tables.ts';
import { expireHolders } from '../leases/leases.ts';
import { offerOf } from './bench-registration.ts';
import { BenchWorker } from './bench-worker.ts';
import { JobRunner } from './job-runner.ts';
import { LeaseSession, type WorkerOptions } from './lease-session.ts';

const STOPPED = 'Its worker was stopped, so another bench runs it.';

/** A name that is taken may be this worker's own from before a kill, so it waits for that lease to run out. */
async function offer(session: LeaseSession, bench: Offer): Promise<void> {
  const { db, lease, persist, say, over } = session;
  const rivalOf = (): Promise<string | undefined> => persist(() => offerBench(db, lease.id, bench));
  const heldUntil = async (): Promise<number | undefined> => {
    const query = 'select until from labrig.holders h join labrig.benches b on b.holder = h.id where b.name = $1';
    return (await persist(() => db.query<{ until: Date }>(query, [bench.name])))[0]?.until.getTime();
  };
  let first: number | undefined;
  for (let rival = await rivalOf(); rival !== undefined && !over(); rival = await rivalOf()) {
    const until = await heldUntil();
    if (first === undefined) say(`${bench.name}: waits for the lease of its last worker, on ${rival}, to run out.`);
    first ??= until;
    if (until !== undefined && until !== first) {
      throw new InputError(
        `A worker on ${rival} offers a bench named ${bench.name} already. Stop that one, or give this one another name with --name.`,
      );
    }
    await sleep(SWEEP_MS / 4);
    await persist(() => expireHolders(db));
  }
}

/** Passes on orders, and takes part in the farm's maintenance. */
async function maintain(session: LeaseSession, done: () => boolean): Promise<void> {
  const { db, wakeSignal, persist, say, lease } = session;
  let [swept, told] = [0, ''];
  while (!done()) {
    const heard = wakeSignal.count;
    try {
      await session.passOrders();
      if (performance.now() - swept >= SWEEP_MS) {
        swept = performance.now();
        await persist(() => sweep(db));
      }
    } catch (error) {
      if (lease.lost.aborted) return;
      if (told !== messageOf(error)) say(messageOf(error));
      told = messageOf(error);
    }
    await wakeSignal.wait(heard, SWEEP_MS);
  }
}

async function serve(session: LeaseSession, offers: readonly Offer[], url: string): Promise<void> {
  const { db, options, wakeSignal, lease } = session;
  await Promise.all(offers.map((each) => offer(session, each)));
  const benches = options.benches.map((spec) => new BenchWorker(session, spec));
  const stop = (): void => {
    for (const bench of benches) bench.evict(STOPPED);
    wakeSignal.wake();
  };
  options.stop.addEventListener('abort', stop);
  const stopListening = db.listen(WORK_CHANNEL, () => wakeSignal.wake());
  let done = false;
  const keeping = maintain(session, () => done);
  const jobs = new JobRunner(session, url);
  try {
    await Promise.all(benches.map((bench) => bench.work()));
    await session.persist(() => withdrawBenches(db, lease.id));
  } finally {
    done = true;
    stopListening();
    options.stop.removeEventListener('abort', stop);
    wakeSignal.wake();
    await Promise.all([keeping, jobs.close()]);
  }
}

/** Throws an `InputError` where a SUT file or the database is of no use. */
export async function runWorker(url: string, options: WorkerOptions): Promise<void> {
  const { benches, props, stop, say, leaseMs } = options;
  const offers = benches.map((spec) => offerOf(spec, props));
  const db = await openFarm(url);
  db.onOutage = (message) => say(message ?? 'The database is back.');
  say(`Serving ${db.name}, with a lease of ${formatDuration(leaseMs)}.`);
  try {
    while (!stop.aborted) {
      const session = await LeaseSession.begin(db, options);
      const { lost } = session.lease;
      lost.addEventListener('abort', () => say(`The lease is lost, so its tests are ended: ${messageOf(lost.reason)}`));
      try {
        await serve(session, offers, url);
      } catch (error) {
        if (!session.lease.lost.aborted) throw error;
      } finally {
        await session.end();
      }
    }
  } catch (error) {
    if (!stop.aborted) throw db.explain(error);
  } finally {
    await db.close();
  }
}
