// One bench's loop: it takes a share from the queue, has an agent run it, and stores the outcome.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../message-of.ts';
import { formatDuration } from '../../values/duration.ts';
import type { Refusal } from '../agent/agent-protocol.ts';
import {
  type AssignmentId,
  type Claim,
  endAssignment,
  eventsOfShare,
  releaseShare,
  type ShareOutcome,
} from '../database/assignments.ts';
import { addNotice, lockWaitOf } from '../database/runs.ts';
import type { AgentHandle } from './agents.ts';
import { BenchAvailability } from './bench-availability.ts';
import type { BenchSpec } from './bench-registration.ts';
import type { LeaseSession } from './lease-session.ts';

/** In case a notification is lost. */
const IDLE_MS = 5000;
/** A released lock sends no notification, so it is polled. */
const HELD_MS = 1000;
/**
 * The delay after a run before a test worker is started for the next, which leaves the processor to the run's last tests and
 * reports.
 */
const REST_MS = 20_000;

/** Of rounds in a row, before the bench is listed as down. */
const MOST_FAILURES = 3;

interface OpenAssignment extends AssignmentId {
  agent?: AgentHandle;
  /** The names that the bench is locked by, once it is open. */
  locks?: readonly string[];
  /** It is locked, and has passed its check. */
  entered?: boolean;
}

/** `leave` where the assignment must end with it. */
type Served = ShareOutcome & { readonly leave?: boolean };

const refused = ({ refusal, whole = false }: Refusal): Served => ({
  kind: 'refused',
  reason: refusal,
  whole,
  leave: whole,
});

export class BenchWorker {
  readonly #session: LeaseSession;
  readonly #availability: BenchAvailability;
  #current: OpenAssignment | undefined;
  /** The run in which it last failed its check. The run's drivers may be the cause, so other runs go first. */
  #failedIn: string | undefined;
  /** When it last left a run. */
  #left = Number.NEGATIVE_INFINITY;

  constructor(session: LeaseSession, spec: BenchSpec) {
    this.#session = session;
    this.#availability = new BenchAvailability(session, spec);
  }

  /** Until the worker stops or loses its lease. */
  async work(): Promise<void> {
    const { wakeSignal, say, over } = this.#session;
    let failures = 0;
    while (!over()) {
      const heard = wakeSignal.count;
      try {
        const pauseMs = await this.#round();
        failures = 0;
        if (pauseMs > 0) await wakeSignal.wait(heard, pauseMs);
      } catch (error) {
        if (this.#session.lease.lost.aborted) return;
        // A suite that crashes its agent is not the worker's fault, and has a limit of its own.
        failures = this.#current ? 0 : failures + 1;
        if (failures < MOST_FAILURES) say(`${this.#availability.spec.name}: ${messageOf(error)}`);
        await this.#leave(messageOf(error));
        // Otherwise runs would wait for ever for a bench that looks healthy.
        if (failures >= MOST_FAILURES)
          await this.#availability.tell('down', `Its worker cannot take work: ${messageOf(error).split('\n')[0]}`);
        await wakeSignal.wait(wakeSignal.count, HELD_MS);
      }
    }
    await this.#leave();
  }

  /** Ends its running tests as a stop does, and leaves them to another bench. */
  evict(reason: string): void {
    const { agent, assignment = 0 } = this.#current ?? {};
    agent?.calls.evict(assignment, reason).catch(() => {});
  }

  /** Returns how long to wait before the next round. */
  async #round(): Promise<number> {
    const { db, lease, claims, agents, persist, over } = this.#session;
    const availability = this.#availability;
    // An assignment lasts from share to share, but ends if a person wants the bench.
    if (this.#current && (await availability.obstacle(this.#current.entered === true))) await this.#leave();
    if (!this.#current && !(await availability.isInPool())) return Math.min(HELD_MS, availability.idleMs || HELD_MS);
    const claim = over()
      ? undefined
      : await persist(() => claims.take(lease.id, availability.spec.name, this.#current, this.#failedIn));
    if (this.#current && this.#current.run !== claim?.run) {
      await this.#leave();
      if (!claim) return 0;
    }
    if (!claim) {
      if (!over() && performance.now() - this.#left >= REST_MS) await agents.prestart(availability.spec);
      if (availability.fault === undefined) await availability.tell('free');
      return Math.min(IDLE_MS, availability.idleMs);
    }
    this.#current ??= { run: claim.run, assignment: claim.assignment };
    const served = await this.#serve(this.#current, claim);
    await persist(() => releaseShare(db, claim, served));
    if (served.leave) await this.#leave();
    return 0;
  }

  async #serve(current: OpenAssignment, claim: Claim): Promise<Served> {
    const { db, lease, persist, agents, over } = this.#session;
    const { spec } = this.#availability;
    const { run, assignment, share, name } = claim;
    try {
      current.agent ??= await agents.acquire(run);
    } catch (error) {
      lease.lost.throwIfAborted();
      return refused({ refusal: messageOf(error), whole: true });
    }
    const { calls } = current.agent;
    const opened = current.locks ? { locks: current.locks } : await calls.open(assignment, spec);
    if ('refusal' in opened) return refused(opened);
    current.locks = opened.locks;
    const checked = await calls.check(assignment, share);
    if ('refusal' in checked) return refused(checked);
    if (!current.entered && !(await this.#enter(current, current.agent, opened.locks)))
      return { kind: 'unfit', leave: true };

    // They are taken after the bench and for one share only, so no two benches can wait for each other.
    const resources = `${spec.name}/resources`;
    try {
      const retryReason = checked.locks.length > 0 && (await this.#awaitResources(claim, resources, checked.locks));
      if (retryReason) return retryReason;
      await this.#availability.tell('busy', `${name} of ${run}`);
      const earlier = await persist(() => eventsOfShare(db, claim));
      await this.#session.passOrders();
      if (over()) return { kind: 'returned' };
      const end = await calls.run(assignment, share, earlier);
      if ('refusal' in end) return refused(end);
      if (end.troubled) this.#availability.suspect();
      return { kind: end.returned ? 'returned' : 'done', leave: end.returned || end.troubled };
    } finally {
      if (checked.locks.length > 0) await persist(() => lease.unlock(resources));
    }
  }

  /** Returns the share's outcome if it does not get them. */
  async #awaitResources(
    { run, name }: Claim,
    group: string,
    locks: readonly string[],
  ): Promise<ShareOutcome | undefined> {
    const { db, lease, persist, wakeSignal, over } = this.#session;
    const start = performance.now();
    for (let told = false; !over(); told = true) {
      const obstacle = await persist(() => lease.lock(group, locks, `run ${run}`, { queue: true }));
      if (!obstacle) return undefined;
      const { ending, lockWaitMs } = await persist(() => lockWaitOf(db, run));
      if (ending) break;
      if (lockWaitMs !== null && performance.now() - start >= lockWaitMs)
        return { kind: 'blocked', message: `It waited for ${formatDuration(lockWaitMs)}, and ${obstacle}` };
      if (!told) await persist(() => addNotice(db, run, 'info', `${name} waits: ${obstacle}`));
      await this.#availability.tell('busy', `${name} of ${run} waits: ${obstacle}`);
      await wakeSignal.wait(wakeSignal.count, HELD_MS / 4);
    }
    return { kind: 'returned' };
  }

  /** Locks the bench and checks it, so that no suite is wasted on one that died while it idled. */
  async #enter(current: OpenAssignment, agent: AgentHandle, locks: readonly string[]): Promise<boolean> {
    const { db, persist } = this.#session;
    const availability = this.#availability;
    const obstacle = await availability.hold(agent, current.assignment, locks, `run ${current.run}`);
    if (obstacle) {
      await availability.tell('held', obstacle);
      // Two benches that reach one console may have come at the same instant.
      await sleep(Math.random() * 200);
      return false;
    }
    const known = availability.fault;
    const { fault, repairs } = await availability.examine(agent, current.assignment, true);
    const { name } = availability.spec;
    this.#failedIn = fault === undefined ? undefined : current.run;
    if (fault !== undefined) await availability.tell('down', fault);
    const messages = repairs.map((message) => `${name}: ${message}`);
    if (fault !== undefined && known === undefined)
      messages.push(`${name} fails its health check, and leaves the pool: ${fault}`);
    for (const message of messages) await persist(() => addNotice(db, current.run, 'warn', message));
    current.entered = fault === undefined;
    return current.entered;
  }

  /** A `cause` means that the assignment was interrupted. */
  async #leave(cause?: string): Promise<void> {
    const { db, persist } = this.#session;
    const current = this.#current;
    if (!current) return;
    const { agent, assignment } = current;
    if (cause !== undefined) this.evict(cause);
    const failure = await agent?.calls.close(assignment).then(() => undefined, messageOf);
    // It may still be using the bench, which is about to be unlocked.
    if (failure !== undefined) await agent?.kill();
    await this.#availability.unlock();
    await persist(() => endAssignment(db, current, cause ?? failure));
    this.#current = undefined;
    this.#left = performance.now();
    await agent?.release();
  }
}
