// A fixture's tear-down runs after its last test has a result, and can still change that result. Until the tear-down has
// ended the result is provisional, and a resume runs the test again.

import type { RunEvent } from '../model/events.ts';
import type { Outcome } from '../model/outcome.ts';
import { isSettled, type RunRecord } from '../model/record.ts';
import { isPass } from '../model/status.ts';

/** Begins the name of a mark that holds the key of a fixture's last test, and nothing once the fixture is down. */
export const LAST_TEST_MARK = 'last-test:';

export interface ProvisionalResult {
  readonly outcome: Outcome;
  /** The attempt that gave it. */
  readonly attempt: number;
  /** Whether that attempt passed. If it did not, the outcome stands, whatever another attempt does. */
  readonly passed: boolean;
}

export class ProvisionalResults {
  /** By mark. */
  readonly #lastTests = new Map<string, number>();
  readonly #results = new Map<number, ProvisionalResult>();

  /** `record` already holds the event. */
  see(event: RunEvent, record: RunRecord): void {
    if (event.type === 'mark' && event.mark.startsWith(LAST_TEST_MARK)) {
      if (event.value === '') this.#lastTests.delete(event.mark);
      else this.#lastTests.set(event.mark, Number(event.value));
    } else if (event.type === 'run-end' && event.stopped === undefined) this.#lastTests.clear();
    if (event.type !== 'test-end') return;
    const { test: key, status, message } = event;
    const [result, earlier] = [record.test(key), this.#results.get(key)];
    const last = result?.attempts.at(-1);
    if (!last || !isSettled(result) || !(earlier || this.#isLast(key))) return;
    const passed = isPass(last.status) && isPass(status) && earlier?.passed !== false;
    this.#results.set(key, {
      outcome: { status, message, failures: last.failures },
      attempt: earlier?.attempt ?? last.attempt,
      passed,
    });
  }

  /** By key. It includes those whose further attempt was itself interrupted. */
  remaining(record: RunRecord): Map<number, ProvisionalResult> {
    return new Map([...this.#results].filter(([key]) => this.#isLast(key) || !isSettled(record.test(key))));
  }

  #isLast(key: number): boolean {
    return [...this.#lastTests.values()].includes(key);
  }
}
