// Calls the reporters, and drops one that throws or hangs: no report is worth a night's results.

import type { RunEvent } from '../../model/events.ts';
import type { ReportedRun, Reporter } from '../../model/slots.ts';
import { messageOf } from '../../problems.ts';
import { unlessHung } from '../../values/time-limits.ts';
import { blaming } from './plugin-scope.ts';

const PATIENCE_MS = 15_000;

interface Seat {
  readonly reporter: Reporter;
  readonly foreign: boolean;
  /** Its calls that are not over, in order. */
  queue?: Promise<void>;
}

/** First those that write reports, then those that send them, then the terminal, which says how that went. */
const rankOf = ({ terminal, publishes }: Reporter): number => (terminal ? 2 : publishes ? 1 : 0);

export class Reporters {
  readonly #seats: Set<Seat>;
  readonly #run: ReportedRun;
  readonly #onDrop: (message: string) => void;

  constructor(
    reporters: readonly Reporter[],
    foreign: ReadonlySet<object>,
    run: ReportedRun,
    onDrop: (message: string) => void,
  ) {
    this.#seats = new Set(
      reporters
        .toSorted((a, b) => rankOf(a) - rankOf(b))
        .map((reporter) => ({ reporter, foreign: foreign.has(reporter) })),
    );
    this.#run = run;
    this.#onDrop = onDrop;
  }

  /** The run does not wait for it: that reporter's events queue up behind it. */
  start(): void {
    for (const seat of this.#seats) this.#call(seat, () => seat.reporter.start?.(this.#run));
  }

  onEvent(event: RunEvent): void {
    for (const seat of this.#seats) if (seat.reporter.onEvent) this.#tell(seat, event);
  }

  async finish(publish = true): Promise<void> {
    for (const seat of [...this.#seats]) {
      if (publish || !seat.reporter.publishes) this.#call(seat, () => seat.reporter.finish?.(this.#run));
      await seat.queue;
    }
  }

  /** Most calls end at once, and those need no queue. */
  #tell(seat: Seat, event: RunEvent): void {
    if (seat.queue || seat.foreign) return this.#call(seat, () => seat.reporter.onEvent?.(event, this.#run));
    try {
      const result = seat.reporter.onEvent?.(event, this.#run);
      if (result instanceof Promise) this.#call(seat, () => result);
    } catch (error) {
      this.#drop(seat, error);
    }
  }

  #drop(seat: Seat, error: unknown): void {
    if (this.#seats.delete(seat))
      this.#onDrop(`The reporter ${seat.reporter.constructor.name} was dropped: ${messageOf(error)}`);
  }

  #call(seat: Seat, work: () => void | Promise<void>): void {
    const drop = (error: unknown): void => this.#drop(seat, error);
    const attempt = (): Promise<void> | undefined => {
      try {
        const result = this.#seats.has(seat) ? (seat.foreign ? blaming(drop, work) : work()) : undefined;
        return result instanceof Promise
          ? unlessHung(result, seat.reporter.timeout ?? PATIENCE_MS).catch(drop)
          : undefined;
      } catch (error) {
        drop(error);
        return undefined;
      }
    };
    const queue = seat.queue ? seat.queue.then(attempt) : attempt();
    seat.queue = queue;
    void queue?.then(() => {
      if (seat.queue === queue) seat.queue = undefined;
    });
  }
}
