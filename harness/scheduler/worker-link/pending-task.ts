// A task that was sent to a worker, as the scheduler tracks it: its clock, its aborts, and its outcome if the worker dies.

import type { Entry, Failure } from '../../model/events.ts';
import type { Question } from '../../model/operator.ts';
import { outcomeOfFailures, PASSED } from '../../model/outcome.ts';
import type { RecordingUpdate } from '../../model/recording-format.ts';
import type {
  Abort,
  Follower,
  FromWorker,
  ReportedCases,
  TaskRequest,
  TaskResult,
  ToWorker,
} from '../../model/worker-protocol.ts';
import { Clock } from '../../testing/clock.ts';
import { formatDuration } from '../../values/duration.ts';
import { plural } from '../../wording.ts';

export interface TaskOptions {
  readonly timeoutMs: number;
  /** For each piece of clean-up. */
  readonly cleanUpMs: number;
  /** Its reason is the `Failure` to record. */
  readonly signal?: AbortSignal;
  onEntry(entry: Entry): void;
  onFailure?(failure: Failure): void;
  onCases?(reported: ReportedCases): void;
  onRecorded?(update: RecordingUpdate): void;
}

export interface Done extends TaskResult {
  /** The worker died while it ran. */
  readonly crashed?: boolean;
  /** Another task may have caused that, so it should run again. */
  readonly again?: boolean;
  /** How long it took, where the next of its batch has begun. */
  readonly followedAfterMs?: number;
  /** In a replay: how many more turns of this monitor were recorded. */
  readonly turnsLeft?: number;
}

/** What a task needs of its link. */
export interface Line {
  send(message: ToWorker): void;
  ask(question: Question, signal: AbortSignal): Promise<string | undefined>;
  /** The worker does not answer. */
  giveUp(): void;
}

/** How long a worker may take to confirm an abort before it counts as stuck in a loop. */
export const SPIN_MS = 4000;

export class PendingTask {
  readonly request: TaskRequest;
  readonly options: TaskOptions;
  readonly clock: Clock;
  started = false;
  /** An abort that the worker has not yet seen. */
  unansweredAbort: { readonly abort: Abort; readonly timer: NodeJS.Timeout } | undefined;
  readonly #id: number;
  readonly #line: Line;
  readonly #resolve: (done: Done) => void;
  readonly #failures: Failure[] = [];
  #budgetMs: number;
  #phase: string | undefined;
  #cleanUp = false;
  #defers = 0;
  /** Withdraws its questions. */
  #asking: AbortController | undefined;

  constructor(id: number, request: TaskRequest, options: TaskOptions, line: Line, resolve: (done: Done) => void) {
    this.#id = id;
    this.request = request;
    this.options = options;
    this.#line = line;
    this.#resolve = resolve;
    this.#budgetMs = options.timeoutMs;
    this.#phase = request.phase;
    this.clock = new Clock(options.timeoutMs, () => this.#abort({ why: 'timeout', ms: this.#budgetMs }));
  }

  send(followers?: readonly Follower[]): void {
    this.#line.send({ type: 'task', id: this.#id, request: this.request, followers });
    this.abortIfStopped();
  }

  /** Used instead of `send` when the worker has started the task by itself. */
  adopt(): void {
    this.started = true;
    this.abortIfStopped();
  }

  abortIfStopped(): void {
    const { signal } = this.options;
    if (signal?.aborted) this.#abort({ why: 'stop', failure: signal.reason });
  }

  follow(message: FromWorker): void {
    switch (message.type) {
      case 'started':
        this.started = true;
        // The time that a fresh worker takes to start is not the task's.
        if (!this.unansweredAbort) this.clock.restart(this.#budgetMs);
        break;
      case 'failure':
        this.#failures.push(message.failure);
        this.options.onFailure?.(message.failure);
        break;
      case 'cases':
        this.options.onCases?.(message);
        break;
      case 'phase':
        this.#phase = message.phase;
        this.#cleanUp = message.cleanUp;
        this.#startCleanUpClock();
        break;
      case 'defers':
        this.#defers = message.count;
        break;
      case 'held':
        this.clock.hold(message.held);
        break;
      case 'aborted':
        clearTimeout(this.unansweredAbort?.timer);
        this.unansweredAbort = undefined;
        break;
      case 'done':
        this.#end(message.result);
        break;
      case 'passed':
        this.#end({ outcome: PASSED, exchanged: [], followedAfterMs: message.ms });
        break;
      case 'ask':
        this.#asking ??= new AbortController();
        this.clock.hold(true);
        void this.#line.ask(message.question, this.#asking.signal).then((answer) => {
          this.clock.hold(false);
          this.#line.send({ type: 'answer', id: message.id, answer });
        });
        break;
    }
  }

  /** The worker has died. `isCause` means that no other task can have caused it. */
  lose(isCause: boolean, cause: string): void {
    const failures = [...this.#failures, this.#death(isCause, cause)];
    if (this.#defers > 0) {
      const message = `${plural(this.#defers, 'deferred clean-up')} died with the worker process and did not run. The bench may be as the test left it.`;
      failures.push({ status: 'error', phase: 'defer', message });
    }
    const again = !isCause && !this.options.signal?.aborted;
    this.#end({ outcome: outcomeOfFailures(failures), exchanged: [], crashed: true, again });
  }

  /** Its worker has lost the bench, and is gone. */
  endForLostBench(failure: Failure): void {
    this.#end({ outcome: outcomeOfFailures([...this.#failures, failure]), exchanged: [], crashed: true });
  }

  #death(isCause: boolean, cause: string): Failure {
    const [abort, phase] = [this.unansweredAbort?.abort, this.#phase];
    if (abort?.why === 'stop') return abort.failure;
    if (!isCause) return { status: 'interrupted', message: `The worker process that it shared ${cause}.` };
    if (!abort) return { status: 'error', phase, message: `The worker process ${cause}.` };
    const timedOut = `${phase ? 'It' : 'The test'} timed out after ${formatDuration(abort.ms)}`;
    return {
      status: 'error',
      phase,
      message: `${timedOut} in code that never yields, so its worker process was ended.`,
    };
  }

  #end(done: Done): void {
    this.clock.stop();
    clearTimeout(this.unansweredAbort?.timer);
    this.unansweredAbort = undefined;
    this.#asking?.abort();
    this.#resolve(done);
  }

  #abort(abort: Abort): void {
    this.#asking?.abort();
    this.#asking = undefined;
    // A stop lets clean-up finish.
    if (abort.why === 'stop' && this.#cleanUp) return;
    this.#line.send({ type: 'abort', id: this.#id, abort });
    this.#startCleanUpClock();
    // A worker that is still starting cannot answer yet. Its clock catches one that never does.
    const waitMs = this.started ? SPIN_MS : 5 * SPIN_MS;
    // Messages that have already arrived are read first, in case this process was the slow one.
    const giveUp = (): void => void setImmediate(() => this.unansweredAbort && this.#line.giveUp());
    this.unansweredAbort ??= { abort, timer: setTimeout(giveUp, waitMs) };
  }

  #startCleanUpClock(): void {
    this.#budgetMs = this.options.cleanUpMs;
    this.clock.restart(this.#budgetMs);
  }
}
