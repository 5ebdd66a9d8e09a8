// Worker slots. A slot is a test worker that is replaced when it dies, with the fixtures that are up in it.

import { describeFailure } from '../model/outcome.ts';
import { AttemptLog } from './attempt-log.ts';
import type { BenchContext } from './bench-context.ts';
import { Fixtures } from './fixtures/fixtures.ts';
import type { WorkerLink } from './worker-link/worker-link.ts';

/** Tests with one key share a slot. `none` is the scheduler's own process; an object is one suite or attempt. */
export type SlotKey = 'run' | 'none' | object;

export class WorkerSlot {
  readonly key: SlotKey;
  readonly fixtures: Fixtures;
  /** What its objects may hold open. */
  readonly claimed = new Set<string>();
  /** Abandoned code is still running in it, so it is replaced once it is idle. */
  tainted = false;
  leases = 0;
  onIdle: (() => void) | undefined;
  retiring: Promise<void> | undefined;
  readonly #benchRun: BenchContext;
  #link: WorkerLink | undefined;

  constructor(benchRun: BenchContext, key: SlotKey, link?: WorkerLink) {
    this.#benchRun = benchRun;
    this.key = key;
    this.fixtures = new Fixtures(benchRun, this);
    if (link) this.#adopt(link);
  }

  link(): WorkerLink {
    // On a farm this process serves several benches, so it cannot hold the objects of one.
    const inProcess = this.key === 'none' && !this.#benchRun.run.suiteSource;
    return this.#link && this.#link.cause === undefined
      ? this.#link
      : this.#adopt(this.#benchRun.workers.open(inProcess));
  }

  #adopt(link: WorkerLink): WorkerLink {
    this.#link = link;
    link.onDeath = () => {
      this.tainted = false;
      this.fixtures.lose();
    };
    return link;
  }

  /** Tears down its fixtures, closes its objects, and ends its worker. */
  async close(): Promise<void> {
    await this.fixtures.unwind();
    const link = this.#link;
    if (!link || link.cause !== undefined) return;
    if (this.#benchRun.sut) {
      const attemptLog = AttemptLog.ofNoTest(this.#benchRun);
      const { cleanUpMs } = this.#benchRun;
      const settings = { timeoutMs: cleanUpMs, cleanUpMs };
      const { outcome } = await attemptLog.perform(this, { action: { do: 'close' }, usedObjects: [], settings });
      for (const failure of outcome.failures ?? []) this.#benchRun.notice('warn', describeFailure(failure));
    }
    await link.exit();
  }
}

export class WorkerSlots {
  readonly #benchRun: BenchContext;
  readonly #slots = new Map<SlotKey, WorkerSlot>();
  #spare: WorkerLink | undefined;

  /** `spare` is the worker that checked the plan. It has the code loaded, so it serves as the run's own. */
  constructor(benchRun: BenchContext, spare: WorkerLink | undefined) {
    this.#benchRun = benchRun;
    this.#spare = spare;
  }

  /** A slot that has any of `claims` open is closed first, since a console takes one connection. */
  async during<T>(key: SlotKey, claims: readonly string[], work: (slot: WorkerSlot) => Promise<T>): Promise<T> {
    for (let blocker = this.#blocker(key, claims); blocker; blocker = this.#blocker(key, claims))
      await this.retire(blocker.key);
    const slot = this.#slots.get(key) ?? this.#open(key);
    slot.leases++;
    for (const claim of claims) slot.claimed.add(claim);
    try {
      return await work(slot);
    } finally {
      if (--slot.leases === 0) slot.onIdle?.();
    }
  }

  /** Closes a slot as soon as it is idle. */
  async retire(key: SlotKey): Promise<void> {
    const slot = this.#slots.get(key);
    if (!slot) return;
    slot.retiring ??= new Promise<void>((resolve) => {
      slot.onIdle = resolve;
      if (slot.leases === 0) resolve();
    })
      .then(() => slot.close())
      .finally(() => this.#slots.delete(key));
    await slot.retiring;
  }

  async close(): Promise<void> {
    await Promise.all([this.#spare?.exit(), ...[...this.#slots.keys()].map((key) => this.retire(key))]);
  }

  #blocker(key: SlotKey, claims: readonly string[]): WorkerSlot | undefined {
    for (const slot of this.#slots.values()) {
      if (slot.key === key ? slot.tainted || slot.retiring : claims.some((claim) => slot.claimed.has(claim)))
        return slot;
    }
    return undefined;
  }

  #open(key: SlotKey): WorkerSlot {
    const slot = new WorkerSlot(this.#benchRun, key, key === 'run' ? this.#spare : undefined);
    if (key === 'run') this.#spare = undefined;
    this.#slots.set(key, slot);
    return slot;
  }
}
