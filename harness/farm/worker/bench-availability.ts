// Whether one of a worker's benches is available: it is not while somebody holds it, or while it fails its check.

import { acrossHosts, benchLock, farmBenchLock } from '../../locks/claims.ts';
import { LockFolder } from '../../locks/lock-folder.ts';
import { describeBlocker, sharedLock } from '../../locks/lock-record.ts';
import { messageOf } from '../../message-of.ts';
import type { Health } from '../../model/worker-protocol.ts';
import { type BenchState, offerBench, setBenchState } from '../database/benches.ts';
import type { AgentHandle } from './agents.ts';
import { type BenchSpec, offerOf, stampOf } from './bench-registration.ts';
import type { LeaseSession } from './lease-session.ts';

/** How many times as often a bench that is down is checked. */
const SPEED_UP = 10;
/** A refused password is not sent again sooner, unless the SUT file changes: it could lock the account. */
const AFTER_REFUSAL_MS = 60 * 60_000;

/** Numbers the checks that belong to no run. */
let checks = 0;

export class BenchAvailability {
  readonly spec: BenchSpec;
  /** What is wrong with it. */
  fault: string | undefined;
  readonly #session: LeaseSession;
  #stamp: string;
  /** As its host knows them. They are learned with each check and assignment. */
  #locks: readonly string[];
  #nextCheck = 0;
  #told = '';
  /** Its fault was found with a run's drivers. */
  #foundInRun = false;
  /** It has since passed a check that lacked drivers. It stays listed as down, but may join a run to be checked there. */
  #onTrial = false;
  /** Why its host could store no locks at the last `hold`. That fails its check, because waiting would not help. */
  #unlockable: string | undefined;

  constructor(session: LeaseSession, spec: BenchSpec) {
    this.#session = session;
    this.spec = spec;
    this.#stamp = stampOf(spec);
    this.#locks = [benchLock(spec.file)];
  }

  get #farmLocks(): string[] {
    return [farmBenchLock(this.spec.name), ...acrossHosts(this.#locks)];
  }

  /** For how long it may idle before its next check. */
  get idleMs(): number {
    return Math.max(0, this.#nextCheck - performance.now());
  }

  async tell(state: BenchState, detail?: string): Promise<void> {
    const { db, lease, persist, say } = this.#session;
    const locks = this.#farmLocks;
    const told = JSON.stringify([state, detail, locks]);
    if (told === this.#told) return;
    const changed = !this.#told.startsWith(JSON.stringify([state, detail]).slice(0, -1));
    this.#told = told;
    await persist(() => setBenchState(db, lease.id, this.spec.name, { state, detail, locks }));
    if (changed) say(`${this.spec.name}: ${state}${detail ? `: ${detail}` : ''}`);
  }

  /** Who has it, has reserved it, or waits for it. `own` where it is this worker that has it. */
  async obstacle(own: boolean): Promise<string | undefined> {
    const { lease, persist } = this.#session;
    const { name } = this.spec;
    const far = (await persist(() => lease.obstacles(new Map([[name, this.#farmLocks]])))).get(name);
    const records = far ? [] : await new LockFolder().read().catch(() => []);
    const near = records.find(
      (record) => !(own && record.state === 'held') && sharedLock({ locks: this.#locks }, record),
    );
    return far ?? (near && describeBlocker(this.#locks, near));
  }

  /**
   * Takes its locks in the farm and on this host, for a bench that an agent has opened. Otherwise returns who blocks them.
   */
  async hold(
    { calls }: AgentHandle,
    assignment: number,
    locks: readonly string[],
    purpose: string,
  ): Promise<string | undefined> {
    const { lease, persist } = this.#session;
    this.#locks = [...new Set([benchLock(this.spec.file), ...locks])];
    const far = await persist(() => lease.lock(this.spec.name, this.#farmLocks, purpose));
    if (far !== undefined) return far;
    const { obstacle, fault } = await calls.hold(assignment);
    this.#unlockable = fault;
    return obstacle;
  }

  unlock(): Promise<void> {
    const { lease, persist } = this.#session;
    return persist(() => lease.unlock(this.spec.name));
  }

  /** Checks a bench that is held. Remedies are tried once for each time that it goes down. */
  async examine({ calls }: AgentHandle, assignment: number, inRun: boolean): Promise<Health> {
    const fault = this.#unlockable;
    const checked = this.#session.options.checkEveryMs !== undefined && fault === undefined;
    const earlier = this.fault;
    const health = this.#judge(
      checked ? await calls.health(assignment, earlier === undefined) : { fault, repairs: [] },
    );
    this.#onTrial = !inRun && this.#foundInRun && health.fault === undefined && health.partial === true;
    if (this.#onTrial) this.fault = earlier;
    else if (inRun || health.fault === undefined) this.#foundInRun = health.fault !== undefined;
    return health;
  }

  /** It is checked before it takes more. */
  suspect(): void {
    this.#nextCheck = 0;
  }

  /** Checks a bench that has no assignment. Returns whether it may take work. */
  async isInPool(): Promise<boolean> {
    await this.#followEdits();
    let obstacle = await this.obstacle(false);
    if (!obstacle && this.idleMs === 0) obstacle = await this.#check();
    if (this.fault !== undefined) await this.tell('down', this.fault);
    else if (obstacle) await this.tell('held', obstacle);
    return (this.fault === undefined || this.#onTrial) && !obstacle;
  }

  #judge(health: Health): Health {
    const { checkEveryMs } = this.#session.options;
    for (const message of health.repairs) this.#session.say(`${this.spec.name}: ${message}`);
    this.fault = health.fault;
    this.#onTrial = false;
    const usual = checkEveryMs ?? Number.POSITIVE_INFINITY;
    const pause = health.fault === undefined ? usual : Math.min(usual / SPEED_UP, AFTER_REFUSAL_MS);
    this.#nextCheck = performance.now() + (health.refused ? AFTER_REFUSAL_MS : pause);
    return health;
  }

  async #followEdits(): Promise<void> {
    const { db, lease, persist, options } = this.#session;
    const stamp = stampOf(this.spec);
    if (stamp === this.#stamp) return;
    this.#stamp = stamp;
    this.suspect();
    try {
      const offer = offerOf(this.spec, options.props);
      await persist(() => offerBench(db, lease.id, offer));
      this.#told = '';
    } catch {
      // The check that follows says what is wrong with the file.
    }
  }

  /** Returns who blocked it. */
  async #check(): Promise<string | undefined> {
    const number = ++checks;
    const agent = this.#session.agents.acquireForCheck();
    try {
      const opened = await agent.calls.open(number, this.spec);
      if ('refusal' in opened) return void this.#judge({ fault: opened.refusal, repairs: [] });
      const obstacle = await this.hold(agent, number, opened.locks, 'health check');
      if (!obstacle) await this.examine(agent, number, false);
      return obstacle;
    } catch (error) {
      this.#session.lease.lost.throwIfAborted();
      return void this.#judge({ fault: `It could not be checked: ${messageOf(error)}`, repairs: [] });
    } finally {
      // The agent must have left the bench before it is unlocked.
      await agent.calls.close(number).catch(agent.kill);
      await agent.release();
      await this.unlock();
    }
  }
}
