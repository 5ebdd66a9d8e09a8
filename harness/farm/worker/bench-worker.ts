// One bench's round: it takes a share from the queue, has an agent run it, and says what became of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../problems.ts';
import { formatDuration } from '../../values/duration.ts';
import type { Refusal } from '../agent/agent-protocol.ts';
import { type Claim, endVisit, eventsOfShare, type Parting, partWith, type VisitId } from '../database/assignments.ts';
import { addNotice, patienceOf } from '../database/runs.ts';
import type { Hired } from './agents.ts';
import { Standing } from './bench-availability.ts';
import type { BenchSpec } from './bench-registration.ts';
import type { Tenure } from './lease-session.ts';

/** In case a notification is lost. */
const IDLE_MS = 5000;
/** A lock that is freed rings no bell. */
const HELD_MS = 1000;
/** After a run, before a host is made ready for the next: the run's last tests and reports need the processor more. */
const REST_MS = 20_000;

/** Of rounds in a row, before the bench is listed as down. */
const MOST_FAILURES = 3;

interface Stay extends VisitId {
  agent?: Hired;
  /** The names that the bench is locked by, once it is open. */
  locks?: readonly string[];
  /** It is locked, and has passed its check. */
  entered?: boolean;
}

/** `leave` where the visit must end with it. */
type Served = Parting & { readonly leave?: boolean };

const refused = ({ refusal, whole = false }: Refusal): Served => ({
  kind: 'refused',
  reason: refusal,
  whole,
  leave: whole,
});

export class BenchWorker {
  readonly #tenure: Tenure;
  readonly #standing: Standing;
  #stay: Stay | undefined;
  /** The run in which it last failed its check. That may be the fault of the run's drivers, so others go first. */
  #failedIn: string | undefined;
  /** When it last left a run. */
  #left = Number.NEGATIVE_INFINITY;

  constructor(tenure: Tenure, spec: BenchSpec) {
    this.#tenure = tenure;
    this.#standing = new Standing(tenure, spec);
  }

  /** Until the worker stops or loses its lease. */
  async work(): Promise<void> {
    const { doorbell, say, over } = this.#tenure;
    let failures = 0;
    while (!over()) {
      const heard = doorbell.rings;
      try {
        const pauseMs = await this.#round();
        failures = 0;
        if (pauseMs > 0) await doorbell.wait(heard, pauseMs);
      } catch (error) {
        if (this.#tenure.lease.lost.aborted) return;
        // A suite that brings its agent down is not the worker's fault, and has a limit of its own.
        failures = this.#stay ? 0 : failures + 1;
        if (failures < MOST_FAILURES) say(`${this.#standing.spec.name}: ${messageOf(error)}`);
        await this.#leave(messageOf(error));
        // Or runs would wait for ever for a bench that looks fit.
        if (failures >= MOST_FAILURES)
          await this.#standing.tell('down', `Its worker cannot take work: ${messageOf(error).split('\n')[0]}`);
        await doorbell.wait(doorbell.rings, HELD_MS);
      }
    }
    await this.#leave();
  }

  /** Ends its running tests as a stop does, and leaves them to another bench. */
  evict(reason: string): void {
    const { agent, visit = 0 } = this.#stay ?? {};
    agent?.calls.evict(visit, reason).catch(() => {});
  }

  /** Gives for how long there is nothing to do. */
  async #round(): Promise<number> {
    const { db, lease, claims, agents, persist, over } = this.#tenure;
    const standing = this.#standing;
    // A visit lasts from share to share, but gives way to a person who wants the bench.
    if (this.#stay && (await standing.obstacle(this.#stay.entered === true))) await this.#leave();
    if (!this.#stay && !(await standing.isInPool())) return Math.min(HELD_MS, standing.idleMs || HELD_MS);
    const claim = over()
      ? undefined
      : await persist(() => claims.take(lease.id, standing.spec.name, this.#stay, this.#failedIn));
    if (this.#stay && this.#stay.run !== claim?.run) {
      await this.#leave();
      if (!claim) return 0;
    }
    if (!claim) {
      if (!over() && performance.now() - this.#left >= REST_MS) await agents.standBy(standing.spec);
      if (standing.fault === undefined) await standing.tell('free');
      return Math.min(IDLE_MS, standing.idleMs);
    }
    this.#stay ??= { run: claim.run, visit: claim.visit };
    const served = await this.#serve(this.#stay, claim);
    await persist(() => partWith(db, claim, served));
    if (served.leave) await this.#leave();
    return 0;
  }

  async #serve(stay: Stay, claim: Claim): Promise<Served> {
    const { db, lease, persist, agents, over } = this.#tenure;
    const { spec } = this.#standing;
    const { run, visit, share, name } = claim;
    try {
      stay.agent ??= await agents.hire(run);
    } catch (error) {
      lease.lost.throwIfAborted();
      return refused({ refusal: messageOf(error), whole: true });
    }
    const { calls } = stay.agent;
    const opened = stay.locks ? { locks: stay.locks } : await calls.open(visit, spec);
    if ('refusal' in opened) return refused(opened);
    stay.locks = opened.locks;
    const checked = await calls.check(visit, share);
    if ('refusal' in checked) return refused(checked);
    if (!stay.entered && !(await this.#enter(stay, stay.agent, opened.locks))) return { kind: 'unfit', leave: true };

    // They are taken after the bench and for one share only, so no two benches can wait for each other.
    const resources = `${spec.name}/resources`;
    try {
      const setback = checked.locks.length > 0 && (await this.#awaitResources(claim, resources, checked.locks));
      if (setback) return setback;
      await this.#standing.tell('busy', `${name} of ${run}`);
      const earlier = await persist(() => eventsOfShare(db, claim));
      await this.#tenure.passOrders();
      if (over()) return { kind: 'returned' };
      const end = await calls.run(visit, share, earlier);
      if ('refusal' in end) return refused(end);
      if (end.troubled) this.#standing.suspect();
      return { kind: end.returned ? 'returned' : 'done', leave: end.returned || end.troubled };
    } finally {
      if (checked.locks.length > 0) await persist(() => lease.unlock(resources));
    }
  }

  /** Gives what became of the share, where it does not get them. */
  async #awaitResources({ run, name }: Claim, group: string, locks: readonly string[]): Promise<Parting | undefined> {
    const { db, lease, persist, doorbell, over } = this.#tenure;
    const start = performance.now();
    for (let told = false; !over(); told = true) {
      const obstacle = await persist(() => lease.lock(group, locks, `run ${run}`, { queue: true }));
      if (!obstacle) return undefined;
      const { ending, lockWaitMs } = await persist(() => patienceOf(db, run));
      if (ending) break;
      if (lockWaitMs !== null && performance.now() - start >= lockWaitMs)
        return { kind: 'blocked', message: `It waited for ${formatDuration(lockWaitMs)}, and ${obstacle}` };
      if (!told) await persist(() => addNotice(db, run, 'info', `${name} waits: ${obstacle}`));
      await this.#standing.tell('busy', `${name} of ${run} waits: ${obstacle}`);
      await doorbell.wait(doorbell.rings, HELD_MS / 4);
    }
    return { kind: 'returned' };
  }

  /** Locks the bench and checks it, so that no suite is wasted on one that died while it idled. */
  async #enter(stay: Stay, agent: Hired, locks: readonly string[]): Promise<boolean> {
    const { db, persist } = this.#tenure;
    const standing = this.#standing;
    const obstacle = await standing.hold(agent, stay.visit, locks, `run ${stay.run}`);
    if (obstacle) {
      await standing.tell('held', obstacle);
      // Two benches that reach one console may have come at the same instant.
      await sleep(Math.random() * 200);
      return false;
    }
    const known = standing.fault;
    const { fault, mended } = await standing.examine(agent, stay.visit, true);
    const { name } = standing.spec;
    this.#failedIn = fault === undefined ? undefined : stay.run;
    if (fault !== undefined) await standing.tell('down', fault);
    const news = mended.map((message) => `${name}: ${message}`);
    if (fault !== undefined && known === undefined)
      news.push(`${name} fails its health check, and leaves the pool: ${fault}`);
    for (const message of news) await persist(() => addNotice(db, stay.run, 'warn', message));
    stay.entered = fault === undefined;
    return stay.entered;
  }

  /** With a `cause` the visit was cut. */
  async #leave(cause?: string): Promise<void> {
    const { db, persist } = this.#tenure;
    const stay = this.#stay;
    if (!stay) return;
    const { agent, visit } = stay;
    if (cause !== undefined) this.evict(cause);
    const failure = await agent?.calls.close(visit).then(() => undefined, messageOf);
    // It may still be at the bench, which is about to be freed.
    if (failure !== undefined) await agent?.kill();
    await this.#standing.letGo();
    await persist(() => endVisit(db, stay, cause ?? failure));
    this.#stay = undefined;
    this.#left = performance.now();
    await agent?.release();
  }
}
