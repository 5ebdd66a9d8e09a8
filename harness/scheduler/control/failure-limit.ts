// `--stop-after`: no more tests start once so many have failed.

import type { RunEvent } from '../../model/events.ts';
import type { RunRecord, TestResult } from '../../model/record.ts';
import type { ReportedRun, Reporter } from '../../model/slots.ts';
import { isFailure } from '../../model/status.ts';
import { storedId } from '../../plan/ids.ts';
import { ancestorsOf, type Group, testsOf } from '../../plan/tree.ts';
import { maskAll } from '../../secrets/secrets.ts';
import { plural } from '../../wording.ts';
import type { Control } from './control.ts';

/** The stored ids of the tests whose failures a pass rate may still excuse. */
export function idsUnderPassRate(roots: readonly Group[]): string[] {
  const rated = roots
    .flatMap(testsOf)
    .filter((test) => ancestorsOf(test).some(({ passRate }) => passRate !== undefined));
  // The run may turn out to be one that an earlier release began.
  return [...new Set(rated.flatMap(({ id }) => [storedId(id), maskAll(id)]))];
}

export class FailureLimit implements Reporter {
  readonly #most: number;
  readonly #control: Control;
  readonly #idsUnderPassRate: ReadonlySet<string>;
  readonly #seen = new Set<number>();
  #failures = 0;
  /** Set when it is reached. */
  reason: string | undefined;

  constructor(most: number, control: Control, probation: readonly string[], earlier: RunRecord | undefined) {
    this.#most = most;
    this.#control = control;
    this.#idsUnderPassRate = new Set(probation);
    const failed = earlier?.tests().filter(({ status, caseOf }) => isFailure(status) && caseOf === undefined) ?? [];
    // A run that had ended at its limit and is resumed gets the whole limit again.
    if (earlier?.end && failed.length >= most) for (const { key } of failed) this.#seen.add(key);
    for (const result of failed) if (!this.#idsUnderPassRate.has(result.id)) this.count(result);
  }

  onEvent(event: RunEvent, { record }: ReportedRun): void {
    const result = event.type === 'test-end' ? record.test(event.test) : undefined;
    if (result && !this.#idsUnderPassRate.has(result.id)) this.count(result);
  }

  /** Counts a final result. */
  count({ key, status, caseOf }: TestResult): void {
    if (!isFailure(status) || caseOf !== undefined || this.#seen.has(key)) return;
    this.#seen.add(key);
    if (++this.#failures !== this.#most) return;
    this.reason = `The run stopped after ${plural(this.#most, 'failure')}.`;
    this.#control.finish(this.reason);
  }
}
