// The cases that a test reported in one attempt. Each gets a result of its own.
import { combine, failureOfCases, failuresOf, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import type { CaseResult } from '../model/slots.ts';
import { isPass, STATUSES } from '../model/status.ts';
import type { ReportedCases } from '../model/worker-protocol.ts';
import type { TestNode } from '../plan/tree.ts';
import type { BenchContext } from './bench-context.ts';

const SUPERSEDED: Outcome = { status: 'skipped', message: 'The last attempt of its test did not report it.' };

export class CaseResults {
  readonly #benchRun: BenchContext;
  readonly #test: TestNode;
  readonly #key: number | undefined;
  readonly #attempt: number;
  /** By their path inside the test. */
  readonly #cases = new Map<string, CaseResult>();
  readonly #uses = new Map<string, number>();
  /** For each output that the test has read: why nothing ran, or undefined. */
  readonly #skips: (string | undefined)[] = [];

  constructor(benchRun: BenchContext, test: TestNode, key: number | undefined, attempt: number) {
    this.#benchRun = benchRun;
    this.#test = test;
    this.#key = key;
    this.#attempt = attempt;
  }

  add(result: CaseResult): void {
    if (!result.name || !STATUSES.includes(result.status)) throw new Error('a case needs a "name" and a "status"');
    const path = [...(result.suites ?? []), result.name].join('/');
    // Other runners allow two cases of one name, and neither may hide the other.
    const uses = (this.#uses.get(path) ?? 0) + 1;
    this.#uses.set(path, uses);
    if (uses === 1) this.#cases.set(path, result);
    else this.add({ ...result, name: `${result.name} (${uses})` });
  }

  addAll({ cases, skipped }: ReportedCases): void {
    for (const each of cases) this.add(each);
    this.#skips.push(skipped);
  }

  /** Publishes the cases, and returns the attempt's outcome with them counted in. */
  conclude(own: Outcome): Outcome {
    this.#publish();
    if (failuresOf(own).length > 0) return own;
    const failure = failureOfCases([...this.#cases.values()]);
    if (failure) return combine(own, outcomeOfFailures([failure]));
    const idle = own.status === 'passed' && this.#skips.length > 0 && !this.#skips.includes(undefined);
    return idle ? { status: 'skipped', message: this.#skips[0] } : own;
  }

  #publish(): void {
    // An earlier attempt may have left cases behind, even where this one has reported none.
    if (this.#cases.size === 0 && this.#attempt === 1) return;
    const { tracker, bus } = this.#benchRun.run;
    const parent = tracker.result(this.#key ?? 0);
    if (!parent) return;
    const earlier = this.#attempt > 1 ? bus.record.tests().filter(({ caseOf }) => caseOf === parent.key) : [];
    const keys = new Map(earlier.map(({ id, key }) => [id, key]));
    const cases = new Map([...this.#cases].map(([path, result]) => [`${parent.id}/${path}`, result]));
    const { order, bench, repetition, tags, owner, knownIssue } = parent;
    const added = [...cases]
      .filter(([id]) => !keys.has(id))
      .map(([id, { name, suites = [] }]) => ({
        id,
        name,
        order,
        bench,
        repetition,
        tags,
        owner,
        knownIssue,
        caseOf: parent.key,
        suites: [...parent.suites, this.#test.name, ...suites],
      }));
    for (const { id, key } of tracker.plan(added)) keys.set(id, key);
    for (const [id, key] of keys) {
      const result = cases.get(id);
      const outcome = result ? this.#asPlanned(result) : SUPERSEDED;
      if (result) {
        const attempt = tracker.begin(key);
        for (const entry of result.entries ?? []) bus.publish({ ...entry, test: key, attempt });
        tracker.endAttempt(key, attempt, outcome, result.durationMs ?? 0);
      }
      tracker.end(key, outcome);
    }
  }

  /** What the plan expects of a test holds for its cases. */
  #asPlanned({ status, message, failures }: Outcome): Outcome {
    const outcome = { status, message, failures };
    if (status !== 'failed') return isPass(status) ? { status, message } : outcome;
    if (this.#test.negative) return { status: 'passed', message: `It failed, as it should: ${message}` };
    return this.#test.settings.knownIssue === undefined ? outcome : { ...outcome, status: 'known-issue' };
  }
}
