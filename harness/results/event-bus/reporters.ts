// Calls the reporters, and drops one that throws or hangs, so that a reporter cannot lose results.

import { messageOf } from '../../message-of.ts';
import type { RunEvent } from '../../model/events.ts';
import type { ReportedRun, Reporter } from '../../model/slots.ts';
import { unlessHung } from '../../values/time-limits.ts';
import { withErrorHandler } from './plugin-scope.ts';

const TIMEOUT_MS = 15_000;

interface ReporterState {
  readonly reporter: Reporter;
  readonly foreign: boolean;
  /** Its pending calls, in order. */
  queue?: Promise<void>;
}

/** First those that write reports, then those that send them, then the terminal, which says how that went. */
const rankOf = ({ terminal, publishes }: Reporter): number => (terminal ? 2 : publishes ? 1 : 0);

export class Reporters {
  readonly #states: Set<ReporterState>;
  readonly #run: ReportedRun;
  readonly #onDrop: (message: string) => void;

  constructor(
    reporters: readonly Reporter[],
    foreign: ReadonlySet<object>,
    run: ReportedRun,
    onDrop: (message: string) => void,
  ) {
    this.#states = new Set(
      reporters
        .toSorted((a, b) => rankOf(a) - rankOf(b))
        .map((reporter) => ({ reporter, foreign: foreign.has(reporter) })),
    );
    this.#run = run;
    this.#onDrop = onDrop;
  }

  /** The run does not wait for it: that reporter's events queue up behind it. */
  start(): void {
    for (const state of this.#states) this.#call(state, () => state.reporter.start?.(this.#run));
  }

  onEvent(event: RunEvent): void {
    for (const state of this.#states) if (state.reporter.onEvent) this.#tell(state, event);
  }

  async finish(publish = true): Promise<void> {
    for (const state of [...this.#states]) {
      if (publish || !state.reporter.publishes) this.#call(state, () => state.reporter.finish?.(this.#run));
      await state.queue;
    }
  }

  /** Most calls end at once, and those need no queue. */
  #tell(state: ReporterState, event: RunEvent): void {
    if (state.queue || state.foreign) return this.#call(state, () => state.reporter.onEvent?.(event, this.#run));
    try {
      const result = state.reporter.onEvent?.(event, this.#run);
      if (result instanceof Promise) this.#call(state, () => result);
    } catch (error) {
      this.#drop(state, error);
    }
  }

  #drop(state: ReporterState, error: unknown): void {
    if (this.#states.delete(state))
      this.#onDrop(`The reporter ${state.reporter.constructor.name} was dropped: ${messageOf(error)}`);
  }

  #call(state: ReporterState, work: () => void | Promise<void>): void {
    const drop = (error: unknown): void => this.#drop(state, error);
    const attempt = (): Promise<void> | undefined => {
      try {
        const result = this.#states.has(state) ? (state.foreign ? withErrorHandler(drop, work) : work()) : undefined;
        return result instanceof Promise
          ? unlessHung(result, state.reporter.timeout ?? TIMEOUT_MS).catch(drop)
          : undefined;
      } catch (error) {
        drop(error);
        return undefined;
      }
    };
    const queue = state.queue ? state.queue.then(attempt) : attempt();
    state.queue = queue;
    void queue?.then(() => {
      if (state.queue === queue) state.queue = undefined;
    });
  }
}
