// One piece of users' code running in a worker: its entries, phases, clean-up and abort.

import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Entry, Failure } from '../model/events.ts';
import type { Question } from '../model/operator.ts';
import { cleanUpFailure, type Outcome, outcomeOfFailures, PASSED } from '../model/outcome.ts';
import type { Abort, DownObject, FromWorker, TaskRequest } from '../model/worker-protocol.ts';
import type { CallInterceptor } from '../testing/call-interceptor.ts';
import { pendingChecks } from '../testing/checks.ts';
import { DeviceError, type DeviceErrorCode, ENDED, SkipSignal, VerdictError } from '../testing/errors.ts';
import { failureOf, failureOfTimeout } from '../testing/failure.ts';
import { lacksMatcher } from '../testing/open-expects.ts';
import { inScope, type Recorder, type Wait } from '../testing/scope.ts';
import { pendingTrends } from '../testing/trend.ts';
import { LazyAbortController, withSignal } from './lazy-abort-controller.ts';

/** The recorder or the player of a test worker. harness/replay implements it. */
export interface TaskInterceptor extends CallInterceptor {
  /** Runs one section of a task's code. `part` is the name of a clean-up. */
  section(task: Task, part: string | undefined, work: () => unknown): Promise<void>;
  /** All of the task's code has run. */
  end(task: Task): Promise<void>;
  /** A console has logged something. */
  onEntry?(entry: Entry): void;
  onAlarm?(task: Task, failure: Failure): void;
  /** A timeout or a stop has ended the task's code. */
  cut?(task: Task, failure: Failure): void;
  /** Returns true if it takes over a rejection that nobody has handled yet. */
  postpone?(task: Task, error: unknown, promise: Promise<unknown>, failure: Failure): boolean;
  dispose?(): void;
}

/** What a task needs of its worker. */
export interface TaskOwner {
  /** Set in a run that records or replays. */
  readonly interceptor?: TaskInterceptor;
  send(message: FromWorker): void;
  ask(task: Task, question: Question): Promise<string | undefined>;
  /** Resolves when the pause ends; undefined if the run is not paused. */
  gate(task: Task, title: string): Promise<void> | undefined;
  /** Whether the task's attempt has talked to an object that switches power. */
  powered(task: Task): boolean;
}

/** How long aborted code gets to unwind before clean-up begins without it. */
const UNWIND_MS = 1000;
/** Code that took less time cannot have exceeded a realistic timeout. */
const LONG_MS = 20;
const MOST_FAILURES = 100;

/** All the recorders of a task share it. A WeakMap from it would carry every task into V8's old generation. */
class Waits extends Set<Wait> {
  task: Task | undefined;
}

/** The task that `recorder`, or the recorder of one of its steps, belongs to. */
export function taskOf(recorder: Recorder | undefined): Task | undefined {
  return recorder?.waits instanceof Waits ? recorder.waits.task : undefined;
}

interface Section {
  readonly controller: LazyAbortController;
  /** Stops waiting for its code. */
  readonly leave: () => void;
  readonly cleanUp: boolean;
  /** Its code is no longer waited for. */
  over?: boolean;
}

export class Task {
  readonly id: number;
  readonly request: TaskRequest;
  readonly recorder: Recorder;
  readonly failures: Failure[] = [];
  /** The failed checks that let the code go on. */
  readonly soft = new Set<Failure>();
  checks = 0;
  /** Its objects are being built. */
  building = false;
  stuck = false;
  ended = false;
  /** Takes the clean-ups of drivers. What is started with none, or by an object's `init`, lasts until its object is closed. */
  onCleanUp: ((undo: () => unknown) => void) | undefined;
  readonly #worker: TaskOwner;
  readonly #defers: (() => unknown)[] = [];
  readonly #controllers: LazyAbortController[] = [];
  #section: Section | undefined;
  #phase: string | undefined;
  #warning: string | undefined;
  #skipped: string | undefined;
  #steps = 0;
  #stopped = false;

  constructor(id: number, request: TaskRequest, worker: TaskOwner) {
    this.id = id;
    this.request = request;
    this.#worker = worker;
    this.#phase = request.phase;
    const waits = new Waits();
    waits.task = this;
    this.recorder = {
      emit: (entry) => this.emit(entry),
      fail: (failure) => this.soft.add(this.fail(failure)),
      warn: (message) => this.warn(message),
      cases: (reported) => worker.send({ type: 'cases', task: id, ...reported }),
      nextStep: () => ++this.#steps,
      exchanged: new Set(request.exchanged),
      waits,
      openSteps: new Map(),
      beforeStep: (title) => (this.#section?.cleanUp ? undefined : worker.gate(this, title)),
      ask: (question) => worker.ask(this, question),
      cleanUp: (undo) => (this.building ? undefined : this.onCleanUp?.(undo)),
      lastSeen: request.lastSeen,
      admit: (object) => this.#admit(object),
    };
  }

  emit(entry: Entry): void {
    if (entry.type === 'check' || entry.type === 'measure') this.checks++;
    this.#worker.send({ type: 'entry', task: this.ended ? undefined : this.id, entry });
  }

  warn(message: string): void {
    this.#warning ??= message;
  }

  fail(given: Failure): Failure {
    const failure = this.#phase && !given.phase ? { ...given, phase: this.#phase } : given;
    if (this.ended) this.#worker.send({ type: 'late-failure', owner: this.request.owner, failure });
    else if (this.failures.push(failure) <= MOST_FAILURES)
      this.#worker.send({ type: 'failure', task: this.id, failure });
    return failure;
  }

  defer(cleanUp: () => unknown): void {
    if (typeof cleanUp !== 'function') throw new TypeError('defer() takes a function: defer(() => …).');
    if (this.ended) throw ENDED;
    this.#worker.send({ type: 'defers', task: this.id, count: this.#defers.push(cleanUp) });
  }

  /** Fails the code that is running, and stops waiting for it. From now on it cannot reach a device. */
  interrupt(failure: Failure): void {
    const section = this.#section;
    const recorded = this.fail(section?.cleanUp ? cleanUpFailure(failure) : failure);
    section?.controller.abort(new VerdictError(recorded));
    section?.leave();
  }

  abort(abort: Abort): void {
    if (abort.why === 'stop') {
      // A stop lets clean-up finish.
      this.#stopped = !this.#section?.cleanUp;
      // A test that has ended, and only holds the bench, keeps its result.
      if (this.#stopped && !this.#section?.over) this.#cut(abort.failure);
      return;
    }
    const subject = this.#phase ? 'It' : 'The test';
    this.#cut(failureOfTimeout(subject, abort.ms, this.recorder, this.building));
  }

  /** The error for a task that may not begin. A replay, which knows of no device that is down, ends the same way. */
  refuse(failure: Failure): VerdictError {
    this.#worker.interceptor?.cut?.(this, failure);
    return new VerdictError(failure);
  }

  #cut(failure: Failure): void {
    this.#worker.interceptor?.cut?.(this, failure);
    this.interrupt(failure);
  }

  /**
   * Runs one section of code in a scope of its own, and records what it throws. A clean-up has its own name and time limit.
   */
  async run(work: (stop: LazyAbortController) => unknown, cleanUp?: string): Promise<void> {
    if (cleanUp !== undefined) {
      this.#phase = this.request.phase ? `${cleanUp} of ${this.request.phase}` : cleanUp;
      this.#worker.send({ type: 'phase', task: this.id, phase: this.#phase, cleanUp: true });
    }
    const controller = new LazyAbortController();
    this.#controllers.push(controller);
    const started = performance.now();
    let settled = false;
    let running: Promise<void> | undefined;
    await new Promise<void>((leave) => {
      this.#section = { controller, leave, cleanUp: cleanUp !== undefined };
      const scope = withSignal({ recorder: this.recorder }, controller);
      running = inScope(scope, async () => {
        try {
          const { interceptor } = this.#worker;
          await (interceptor ? interceptor.section(this, cleanUp, () => work(controller)) : work(controller));
          await pendingChecks(this.recorder);
          await pendingTrends(this.recorder);
        } catch (error) {
          // What was measured before the error is judged before it.
          if (!controller.aborted) await pendingTrends(this.recorder);
          if (!controller.aborted) this.#threw(error, cleanUp !== undefined);
        }
        settled = true;
        leave();
      });
    });
    if (this.#section) this.#section.over = true;
    if (settled) {
      // Code that never yielded has not received its timeout. Two turns of the event loop include one read of the messages.
      if (performance.now() - started >= LONG_MS) await nextTurn().then(() => nextTurn());
      return;
    }
    const timer = new AbortController();
    await Promise.race([running, sleep(UNWIND_MS, undefined, { signal: timer.signal })]);
    timer.abort();
    this.stuck ||= !settled;
  }

  #threw(error: unknown, cleanUp: boolean): void {
    if (error instanceof SkipSignal && !cleanUp) this.#skipped = error.message;
    else {
      const failure = failureOf(error, this.recorder.exchanged);
      // A replay and a fatal alarm fail the task as they throw, in case that is caught.
      const isKnown =
        /^(REPLAY|DISCONNECTED)$/.test(failure.code ?? '') &&
        this.failures.some(({ message }) => message === failure.message);
      if (!isKnown) this.fail(cleanUp ? cleanUpFailure(failure) : failure);
    }
  }

  /** Reports what the code started and did not await, which would otherwise be aborted silently. */
  noteUnfinishedWork(): void {
    if (this.failures.length > 0 || this.#skipped !== undefined) return;
    const [step] = this.recorder.openSteps?.values() ?? [];
    // A plain class may have a method that is meant to run on, such as a loop that sends traffic.
    const wait = [...this.recorder.waits].find(({ plain }) => !plain);
    const fail = (message: string): void => void this.fail({ status: 'error', message });
    if (step !== undefined) fail(`It ended while the step "${step}" was still running. Is an "await" missing?`);
    else if (lacksMatcher(this.recorder))
      fail('An expect(…) has no matcher, so it checked nothing. Call one, such as .toBe(true) or .toBeTruthy().');
    else if (wait) {
      const message = `It ended while a call on ${wait.object} was still running: ${wait.what}. Is an "await" missing?`;
      const { action } = this.request;
      // What a set-up starts is allowed to go on.
      if (action.do === 'call' && action.method === 'setUp') this.warn(message);
      else fail(message);
    }
  }

  async runDefers(): Promise<void> {
    for (let cleanUp = this.#defers.pop(); cleanUp; cleanUp = this.#defers.pop()) {
      await this.run(cleanUp, 'defer');
      this.noteUnfinishedWork();
      this.#worker.send({ type: 'defers', task: this.id, count: this.#defers.length });
    }
  }

  /** Whether the run is being stopped, so that nothing but clean-up should begin. */
  get stopped(): boolean {
    return this.#stopped;
  }

  outcome(): Outcome {
    if (this.failures.length > 0) return outcomeOfFailures(this.failures.slice(0, MOST_FAILURES));
    if (this.#skipped !== undefined) return { status: 'skipped', message: this.#skipped };
    return this.#warning === undefined ? PASSED : { status: 'warning', message: this.#warning };
  }

  /** Lets unhandled rejections surface, then aborts whatever the code left running. */
  async end(): Promise<void> {
    this.#section = undefined;
    await nextTurn();
    const status = this.failures[0]?.status ?? 'interrupted';
    for (const step of this.recorder.openSteps?.keys() ?? [])
      this.emit({ type: 'step-end', step, status, durationMs: 0 });
    this.recorder.openSteps?.clear();
    this.#phase = this.request.phase;
    this.ended = true;
    for (const controller of this.#controllers) controller.abort(ENDED);
  }

  /** The objects that are known to be down, unless this attempt has since done what could bring them back. */
  down(): readonly DownObject[] {
    const { down } = this.request;
    if (down.length === 0 || this.#worker.powered(this)) return [];
    return down.filter(({ failure }) => !this.recorder.exchanged.has(failure.object ?? ''));
  }

  #admit(object: string): void {
    const known = this.down().find(({ failure }) => failure.object === object)?.failure;
    if (known) throw new DeviceError(known.code as DeviceErrorCode, known.message, { object });
  }
}
