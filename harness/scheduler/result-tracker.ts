// Tracks a run's planned results, and publishes their attempts and final statuses.

import type { Roles } from '../model/cabling.ts';
import type { Failure, PlannedTest } from '../model/events.ts';
import { ALREADY_FAILED, combine, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import { isSettled, type TestResult } from '../model/record.ts';
import { isFailure, isPass } from '../model/status.ts';
import { storedId } from '../plan/ids.ts';
import type { EventBus } from '../results/event-bus/event-bus.ts';
import { plannedEvents } from '../results/event-bus/planned.ts';
import type { ProvisionalResult } from '../results/provisional-results.ts';

type Identity = Pick<PlannedTest, 'id' | 'bench' | 'role' | 'repetition'>;

export class ResultTracker {
  readonly #bus: EventBus;
  /** Failures that came from outside an attempt while it was running. */
  readonly #waiting = new Map<number, Failure[]>();
  /** Keys by identity, where a result may be planned again: after a resume, or by another bench of a spread run. */
  readonly #keys: Map<string, number> | undefined;
  /** The results from before a resume that are kept. */
  readonly #kept = new Set<number>();
  /** The others, until they are planned again. */
  readonly #unclaimed = new Set<number>();
  readonly #spread: boolean;
  /** Results that had ended, and must run again anyway. */
  readonly #reopened = new Set<number>();
  /** What those of them that waited for a tear-down had ended as. */
  readonly #provisional = new Map<number, ProvisionalResult>();
  #lastKey: number;

  /**
   * Takes over the results that the event bus's record holds. In a `spread` run a test has one result for all benches. New
   * keys come after `lastKey`.
   */
  constructor(bus: EventBus, spread: boolean, lastKey = 0) {
    this.#bus = bus;
    this.#spread = spread;
    const earlier = bus.record.tests();
    this.#keys = spread || earlier.length > 0 ? new Map() : undefined;
    this.#lastKey = earlier.reduce((last, { key }) => Math.max(last, key), lastKey);
    this.adopt(earlier);
  }

  /** Takes over results of an earlier process, which the record already holds. */
  adopt(results: readonly TestResult[]): void {
    for (const result of results) {
      if (result.caseOf !== undefined) continue;
      this.#keys?.set(this.#identityOf(result), result.key);
      this.#reopened.delete(result.key);
      (isSettled(result) ? this.#kept : this.#unclaimed).add(result.key);
    }
  }

  /**
   * Makes a kept result run again: what it did to its bench is needed on another, or it is `provisional`. A provisional
   * result can get worse, and never better.
   */
  reopen(key: number, provisional?: ProvisionalResult): void {
    this.#kept.delete(key);
    this.#reopened.add(key);
    if (provisional) this.#provisional.set(key, provisional);
  }

  /** Whether it runs again only so that its fixtures are torn down after it, and no attempt can change its result. */
  isDecided(key: number): boolean {
    return this.#provisional.get(key)?.passed === false;
  }

  isReopened(key: number): boolean {
    return this.#reopened.has(key);
  }

  result(key: number): TestResult | undefined {
    return this.#bus.record.test(key);
  }

  /** Whether it is a kept result from before a resume. */
  isKept(key: number): boolean {
    return this.#kept.has(key);
  }

  /** The result of that identity, where the run is resumed and had announced one. */
  known(test: Identity): TestResult | undefined {
    return this.result(this.#keys?.get(this.#identityOf(test)) ?? 0);
  }

  /** Gives each its key. */
  plan(tests: readonly Omit<PlannedTest, 'key'>[]): PlannedTest[] {
    const news: PlannedTest[] = [];
    const planned = tests.map((test) => {
      const known = this.#keys && test.caseOf === undefined ? this.known(test) : undefined;
      const own = { key: known?.key ?? ++this.#lastKey, ...test };
      this.#keys?.set(this.#identityOf(test), own.key);
      this.#unclaimed.delete(own.key);
      if (!known) news.push(own);
      else if (this.isKept(own.key)) {
        if (known.order !== own.order)
          news.push({ ...own, name: known.name, params: known.params, bench: known.bench });
      } else if (known.order !== own.order || (own.bench !== undefined && own.bench !== known.bench)) news.push(own);
      return own;
    });
    this.announce(news);
    return planned;
  }

  announce(tests: readonly PlannedTest[]): void {
    for (const event of plannedEvents(tests)) this.#bus.publish(event);
  }

  /** Ends the results that were planned before a resume, and have not been planned again. */
  endUnplanned(): void {
    for (const key of this.#unclaimed) {
      const lateFailures = this.takeLateFailures(key);
      const message = 'The resumed run did not come to it: it is no longer in the plan.';
      this.end(key, lateFailures.failures ? lateFailures : { status: 'not-run', message });
    }
  }

  #identityOf({ id, bench, role, repetition }: Identity): string {
    return [this.#spread && !role ? '' : bench, role, storedId(id), repetition ?? 1].join('\0');
  }

  /** Returns the attempt's number. */
  begin(key: number, params?: Readonly<Record<string, string>>, time?: number, roles?: Roles): number {
    const attempt = (this.result(key)?.attempts.length ?? 0) + 1;
    this.#bus.publish({ type: 'attempt-start', test: key, attempt, params, roles }, time);
    return attempt;
  }

  /** The failures that came from outside while its attempt ran. */
  takeLateFailures(key: number): Outcome {
    const failures = this.#waiting.get(key) ?? [];
    this.#waiting.delete(key);
    return outcomeOfFailures(failures);
  }

  endAttempt(key: number, attempt: number, { status, message, failures }: Outcome, durationMs: number): void {
    this.#bus.publish({
      type: 'attempt-end',
      test: key,
      attempt,
      status,
      durationMs: Math.round(durationMs),
      message,
      failures,
    });
  }

  end(key: number, given: Outcome): void {
    const earlier = this.#provisional.get(key);
    this.#provisional.delete(key);
    const outcome = earlier && (!earlier.passed || given.status === 'passed') ? earlier.outcome : given;
    const { message, unmet, failures } = outcome;
    // A test that had an attempt did run, even if it gets no other.
    const status = outcome.status === 'not-run' && this.result(key)?.attempts.length ? 'interrupted' : outcome.status;
    const blockedBy = status === 'blocked' ? this.#blockerOf(key, failures?.[0]) : undefined;
    this.#bus.publish({ type: 'test-end', test: key, status, message, unmet, blockedBy });
  }

  #blockerOf(key: number, failure: Failure | undefined): string | undefined {
    if (failure?.code !== ALREADY_FAILED) return failure?.blockedBy;
    const bench = this.result(key)?.bench;
    const isCause = ({ status, message }: Failure): boolean => status === 'failed' && failure.message.endsWith(message);
    for (const earlier of this.#bus.record.tests())
      if (earlier.bench === bench && earlier.attempts.some(({ failures }) => failures?.some(isCause)))
        return earlier.id;
    return undefined;
  }

  /**
   * Adds a failure that was found outside a test's own code. It turns a pass into a failure, and hides no earlier failure.
   */
  amend(key: number, failure: Failure): void {
    const result = this.result(key);
    const last = result?.attempts.at(-1);
    if (!result || !last) return;
    if (!result.ended) {
      this.#waiting.set(key, [...(this.#waiting.get(key) ?? []), failure].slice(0, 10));
      return;
    }
    // Ignores repeats, as from a timer that keeps throwing.
    if (last.failures?.some((each) => each.message === failure.message) || (last.failures?.length ?? 0) >= 100) return;
    // A known issue excuses the device alone.
    const unexcused = result.status === 'known-issue' && failure.status !== 'failed';
    const passed = isPass(result.status) || result.status === 'skipped' || unexcused;
    const late = outcomeOfFailures([failure]);
    const amended = unexcused ? combine(late, last) : combine(last, late);
    this.endAttempt(key, last.attempt, passed ? amended : { ...last, failures: amended.failures }, last.durationMs);
    if (passed) this.end(key, amended);
  }

  /** A result for a fixture or a hook, which has none unless it goes wrong. A failure from before a resume stands. */
  nonTestResult(test: Omit<PlannedTest, 'key'>, outcome: Outcome, startTime: number): void {
    const known = this.known(test);
    if (known?.ended && (isFailure(known.status) || known.status === outcome.status)) return;
    for (const { key } of this.plan([test])) {
      this.endAttempt(key, this.begin(key, undefined, startTime), outcome, Date.now() - startTime);
      this.end(key, outcome);
    }
  }
}
