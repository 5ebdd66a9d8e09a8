// The results of one bench's fixtures, hooks and monitors. They are not planned in advance, and one name can have many, so
// each is stored with the occasion that it is for. A resumed run that comes to the same occasion continues that result.

import type { PlannedTest } from '../model/events.ts';
import { type Outcome, PASSED } from '../model/outcome.ts';
import { isSettled } from '../model/record.ts';
import type { Place } from './attempt-log.ts';
import type { RunContext } from './run-context.ts';
import { digest } from './saved-decisions.ts';

const MARK = 'result:';

export interface NonTest extends Pick<PlannedTest, 'role' | 'name' | 'source' | 'params' | 'objects'> {
  /** Tells it from others of its name in its suite, and is the same after a resume. */
  readonly occasion: string;
}

export class NonTestResults {
  readonly #run: RunContext;
  readonly #bench: string | undefined;
  /** The last repetition given out, by series. A series is the results of one id. */
  readonly #last = new Map<string, number>();

  constructor(run: RunContext, bench: string | undefined) {
    this.#run = run;
    this.#bench = bench;
    for (const [mark, repetition] of run.earlier?.marks ?? []) {
      const series = mark.slice(0, mark.lastIndexOf(':'));
      if (mark.startsWith(MARK)) this.#last.set(series, Math.max(Number(repetition), this.#last.get(series) ?? 0));
    }
  }

  /** What to plan for it. */
  describe(nonTest: NonTest, place: Place): Omit<PlannedTest, 'key'> {
    const { bus, earlier, tracker } = this.#run;
    const { test, series, mark } = this.#identify(nonTest, place);
    let repetition = Number(earlier?.marks.get(mark) ?? 0);
    if (repetition === 0) {
      repetition = (this.#last.get(series) ?? 0) + 1;
      // A journal of an older version has results without marks.
      while (isSettled(tracker.known({ ...test, repetition }))) repetition++;
      this.#last.set(series, repetition);
      bus.publish({ type: 'mark', mark, value: String(repetition) });
    }
    return { ...test, repetition: repetition > 1 ? repetition : undefined };
  }

  /** It went well. That ends its result, if it has one that was interrupted before a resume. */
  withdraw(own: NonTest, place: Place): void {
    const { earlier, tracker } = this.#run;
    if (!earlier?.marks.has(this.#identify(own, place).mark)) return;
    const test = this.describe(own, place);
    if (!isSettled(tracker.known(test))) tracker.nonTestResult(test, PASSED, Date.now());
  }

  /** Gives it a result. Returns that result's id. */
  report(own: NonTest, place: Place, outcome: Outcome, startTime: number): string {
    const test = this.describe(own, place);
    this.#run.tracker.nonTestResult(test, outcome, startTime);
    return test.id;
  }

  #identify(
    { occasion, ...own }: NonTest,
    { order, suites }: Place,
  ): { test: Omit<PlannedTest, 'key'>; series: string; mark: string } {
    const test = { ...own, id: [...suites, own.name].join('/'), order, suites, bench: this.#bench };
    const series = MARK + digest([test.bench, test.role, test.id].join('\0'));
    return { test, series, mark: `${series}:${digest(occasion)}` };
  }
}
