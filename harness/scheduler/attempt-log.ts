// The log of one attempt, or of a suite's hook. It sends tasks to a worker, and publishes their entries.

import type { Entry, Failure } from '../model/events.ts';
import type { TestIdentity } from '../model/test-context.ts';
import type { Action, ReportedCases, TaskRequest } from '../model/worker-protocol.ts';
import type { Runnable } from '../plan/tree.ts';
import type { BenchContext } from './bench-context.ts';
import type { Dispatch } from './recording.ts';
import type { Done } from './worker-link/pending-task.ts';
import type { WorkerLink } from './worker-link/worker-link.ts';

export interface TaskPlan {
  readonly action: Action;
  readonly usedObjects: readonly string[];
  readonly settings: Pick<Runnable['settings'], 'timeoutMs' | 'cleanUpMs'>;
  /** Names it in failures, and makes it a step. */
  readonly phase?: string;
  /** Absent for clean-up, which a stop lets finish. */
  readonly signal?: AbortSignal;
  /** A monitor's turn. It is no step, since there may be thousands. */
  readonly beside?: boolean;
  /** It runs after the attempt has ended, so it waits for a device that is away, as a new test does. */
  readonly afterwards?: boolean;
  /** Set for a test's body, whose cases get results. */
  onCases?(reported: ReportedCases): void;
}

/** The position of a result in the plan. */
export interface Place {
  readonly order: number;
  readonly suites: readonly string[];
}

/** The worker that a task is sent to. */
export interface TaskTarget {
  link(): WorkerLink;
  tainted: boolean;
}

export class AttemptLog {
  readonly test: TestIdentity;
  readonly place: Place;
  /** Absent if its entries belong to the run as a whole. */
  readonly key: number | undefined;
  /** The worker died during one of its tasks. */
  crashed = false;
  /** Another task may have caused that. */
  again = false;
  readonly #benchRun: BenchContext;
  readonly #exchanged = new Set<string>();
  #steps = 0;
  #failing = false;

  constructor(benchRun: BenchContext, test: TestIdentity, place: Place, key?: number) {
    this.#benchRun = benchRun;
    this.test = test;
    this.place = place;
    this.key = key;
  }

  static ofNoTest(benchRun: BenchContext): AttemptLog {
    return new AttemptLog(benchRun, { id: '', name: '', attempt: 1 }, { order: 0, suites: [] });
  }

  emit(entry: Entry): void {
    const { key } = this;
    const { bus, name } = this.#benchRun;
    bus.publish(
      Object.assign({}, entry, key === undefined ? { bench: name } : { test: key, attempt: this.test.attempt }),
    );
  }

  /** Takes the entries of one source, which numbers its steps from 1, and fits them under the step `parent`. */
  entrySink(parent?: number): { take(entry: Entry): void; close(status: Done['outcome']['status']): void } {
    const numbers = new Map<number | undefined, number>();
    const open = new Set<number>();
    return {
      take: (entry) => {
        if (entry.type !== 'step-start') {
          const step = numbers.get(entry.step) ?? parent;
          if (entry.type === 'step-end' && !open.delete(step ?? 0)) return;
          return this.emit(step === entry.step ? entry : ({ ...entry, step } as Entry));
        }
        const step = this.#nextStep();
        numbers.set(entry.step, step);
        open.add(step);
        this.emit({ ...entry, step, parent: numbers.get(entry.parent) ?? parent });
      },
      close: (status) => {
        for (const step of [...open].reverse()) this.emit({ type: 'step-end', step, status, durationMs: 0 });
      },
    };
  }

  async perform(slot: TaskTarget, plan: TaskPlan): Promise<Done> {
    const { action, usedObjects, settings, phase, signal, beside, afterwards } = plan;
    const { down, timeoutFactor, recording } = this.#benchRun;
    const step = phase === undefined || beside ? undefined : this.#nextStep();
    if (step !== undefined) this.emit({ type: 'step-start', step, title: phase ?? '' });
    const started = performance.now();
    const entrySink = this.entrySink(step);
    const request: TaskRequest = {
      action,
      usedObjects,
      phase,
      beside,
      owner: this.key,
      test: this.test,
      exchanged: afterwards ? [] : [...this.#exchanged],
      down: down.current(),
      lastSeen: down.lastSeen(usedObjects),
    };
    const dispatch: Dispatch = (task, onRecorded) =>
      slot.link().run(task, {
        signal,
        timeoutMs: settings.timeoutMs * timeoutFactor,
        cleanUpMs: settings.cleanUpMs * timeoutFactor,
        onEntry: entrySink.take,
        onFailure: (failure) => this.#tellOf(failure),
        onCases: plan.onCases,
        onRecorded,
      });
    const done = await (recording ? recording.perform(request, dispatch) : dispatch(request));
    const durationMs = Math.round(performance.now() - started);
    const { status, message } = done.outcome;
    entrySink.close(status);
    if (step !== undefined) this.emit({ type: 'step-end', step, status, durationMs, message });
    this.learn(slot, done, durationMs, beside);
    return done;
  }

  /** Updates the state of the bench and of the worker from a task's result. */
  learn(slot: TaskTarget, done: Done, durationMs: number, beside = false): void {
    for (const path of done.exchanged) this.#exchanged.add(path);
    this.#benchRun.down.learn(done, durationMs);
    if (done.stuck) slot.tainted = true;
    if (!beside) this.crashed ||= done.crashed === true;
    if (!beside) this.again ||= done.again === true;
  }

  /** Stored at once: a thrown failure leaves no entry, and the clean-up after it may take long. */
  #tellOf({ status, message }: Failure): void {
    if (status !== 'failed' || this.key === undefined || this.#failing) return;
    this.#failing = true;
    this.#benchRun.bus.publish({ type: 'failing', test: this.key, attempt: this.test.attempt, message });
  }

  #nextStep(): number {
    return this.key === undefined ? this.#benchRun.run.nextStep() : ++this.#steps;
  }
}
