// Merges the events from a farm's benches into the events of one run. The same input always gives the same events, so any
// number of processes may follow a run, and a killed one can continue where its journal ends.

import type { EventBody, Failure, PlannedTest, RunEvent } from '../../model/events.ts';
import { failureBeforeInterruption, type Outcome, passedAfterInterruption } from '../../model/outcome.ts';
import { isFailure } from '../../model/status.ts';
import { plannedEvents } from '../../results/event-bus/planned.ts';
import { failureIn } from '../../results/failure-in.ts';
import { HookTracker } from '../../results/interrupted-hooks.ts';
import { MASK } from '../../secrets/secrets.ts';
import type { FarmEvent } from '../dispatcher.ts';
import type { Outline } from '../manifest.ts';

interface Result {
  readonly key: number;
  readonly role: PlannedTest['role'];
  repetition: number | undefined;
  /** A bench has announced it. */
  claimed: boolean;
  /** It has had an attempt. */
  tried?: boolean;
  ended: boolean;
  /** Its last attempt that failed. */
  failed?: Extract<RunEvent, { type: 'attempt-end' }>;
  /** The failure in an attempt that was then interrupted. */
  earlierFailure?: string;
}

interface OpenAttempt {
  readonly assignment: number | undefined;
  readonly attempt: number;
  readonly startTime: number;
  lastTime: number;
  /** The first thing that went wrong in it. */
  failure?: Failure;
}

export class EventMerger {
  readonly #outline: Outline;
  readonly #results: Result[] = [];
  readonly #byIdentity = new Map<string, Result>();
  /** By the key that benches use. */
  readonly #byKey = new Map<number, Result>();
  readonly #byShare = new Map<number | undefined, Result[]>();
  readonly #claimedUpTo = new Map<number | undefined, number>();
  readonly #open = new Map<Result, OpenAttempt>();
  /** By assignment. */
  readonly #hooks = new HookTracker<number | undefined>();

  constructor(outline: Outline) {
    this.#outline = outline;
  }

  /** The events that come before any from the farm. */
  begin(): RunEvent[] {
    const { events, shares, start } = this.#outline;
    const planned = shares.flatMap(({ provisional }, share) => (provisional ? [] : this.#announce(share)));
    return [...plannedEvents(planned), ...events].map((event) => ({ ...event, time: start.time }));
  }

  take(farmEvent: Exclude<FarmEvent, { type: 'file' }>): RunEvent[] {
    if (farmEvent.type === 'events')
      return farmEvent.events.map((event) => this.#relay(event, farmEvent.assignment, farmEvent.share));
    let bodies: EventBody[];
    if (farmEvent.type === 'left')
      bodies = [
        ...this.#cut(({ assignment }) => assignment === farmEvent.assignment, farmEvent.cause),
        ...this.#interruptedHook(farmEvent),
      ];
    else if (farmEvent.type === 'unserved') {
      const planned = this.#byShare.has(farmEvent.share) ? [] : plannedEvents(this.#announce(farmEvent.share));
      const settled = settle(this.#byShare.get(farmEvent.share) ?? [], farmEvent);
      bodies = [...planned, ...(settled.length > 0 ? settled : this.#unfinishedHooks(farmEvent))];
    } else {
      const message = farmEvent.stopped ?? 'No bench gave a result for it.';
      bodies = [...this.#cut(() => true, farmEvent.stopped), ...settle(this.#results, { status: 'not-run', message })];
    }
    return bodies.map((body) => ({ ...body, time: farmEvent.time }));
  }

  /** Each test of the share has its result, so only its last hooks and tear-downs will not run. */
  #unfinishedHooks({ share, status, message }: Extract<FarmEvent, { type: 'unserved' }>): EventBody[] {
    const { list = 0, bench } = this.#outline.shares[share] ?? {};
    const last = this.#outline.lists[list]?.at(-1);
    if (!last) return [];
    const [suites, name] = [last.suites.slice(0, 1), 'the end of its suite'];
    const test = { role: 'hook', order: last.order, id: [...suites, name].join('/'), name, suites, bench } as const;
    return this.#nonTestResult(test, share, { status, message });
  }

  #interruptedHook({ assignment, cause }: Extract<FarmEvent, { type: 'left' }>): EventBody[] {
    const owed = this.#hooks.owed.get(assignment);
    this.#hooks.owed.delete(assignment);
    return owed && cause !== undefined ? this.#nonTestResult(owed.test, undefined, owed.outcome) : [];
  }

  /** A result that no bench has announced, or will end. */
  #nonTestResult(test: Omit<PlannedTest, 'key'>, share: number | undefined, outcome: Outcome): EventBody[] {
    const result = this.#add(test, share, true);
    const { key, repetition } = result;
    return [{ type: 'planned', tests: [{ ...test, key, repetition }] }, ...settle([result], outcome)];
  }

  #announce(share: number): PlannedTest[] {
    const { list = 0, bench } = this.#outline.shares[share] ?? {};
    return (this.#outline.lists[list] ?? []).map((test) => {
      const own = { ...test, bench };
      return { key: this.#add(own, share, false).key, ...own };
    });
  }

  /** A test of the plan is the same on whichever bench runs it, unless each bench does. */
  #identityOf({ id, role, bench, repetition = 1 }: Omit<PlannedTest, 'key'>, share: number | undefined): string {
    return [role ? bench : this.#outline.shares[share ?? -1]?.bench, role, id, repetition].join('\0');
  }

  #add(test: Omit<PlannedTest, 'key'>, share: number | undefined, claimed: boolean): Result {
    // Two assignments may each count the rounds of a loop, or the failures of a fixture, from the same number.
    let { repetition } = test;
    while (test.caseOf === undefined && this.#byIdentity.has(this.#identityOf({ ...test, repetition }, share)))
      repetition = (repetition ?? 1) + 1;
    const result = { key: this.#results.length + 1, role: test.role, repetition, claimed, ended: false };
    this.#results.push(result);
    if (test.caseOf === undefined) this.#byIdentity.set(this.#identityOf({ ...test, repetition }, share), result);
    if (!test.role && !this.#byShare.get(share)?.push(result)) this.#byShare.set(share, [result]);
    return result;
  }

  #plan(test: PlannedTest, share: number | undefined): PlannedTest {
    let result = this.#byKey.get(test.key);
    if (!result) {
      const announced = test.caseOf === undefined ? this.#byIdentity.get(this.#identityOf(test, share)) : undefined;
      result =
        this.#underMask(test, share) ?? (announced && !announced.claimed ? announced : this.#add(test, share, true));
      result.claimed = true;
      this.#byKey.set(test.key, result);
    }
    const caseOf = test.caseOf === undefined ? undefined : this.#byKey.get(test.caseOf)?.key;
    return { ...test, key: result.key, repetition: result.repetition, caseOf };
  }

  /** A bench masks secrets that the sender does not know. It announces a share's tests in the sender's order. */
  #underMask(test: PlannedTest, share: number | undefined): Result | undefined {
    if (test.role || test.caseOf !== undefined || !test.id.includes(MASK)) return undefined;
    const results = this.#byShare.get(share) ?? [];
    let next = this.#claimedUpTo.get(share) ?? 0;
    while (results[next]?.claimed) next++;
    this.#claimedUpTo.set(share, next);
    const result = results[next];
    if (!result) return undefined;
    result.repetition = test.repetition;
    this.#byIdentity.set(this.#identityOf(test, share), result);
    return result;
  }

  #relay(event: RunEvent, assignment: number | undefined, share: number | undefined): RunEvent {
    this.#hooks.see(assignment, event);
    if (event.type === 'planned') return { ...event, tests: event.tests.map((test) => this.#plan(test, share)) };
    if (event.type === 'recovery') return { ...event, after: this.#byKey.get(event.after ?? 0)?.key };
    if (!('test' in event) || event.test === undefined) return event;
    const result = this.#byKey.get(event.test);
    if (!result) return { ...event, test: 0 };
    const open = this.#open.get(result);
    if (event.type === 'attempt-start') {
      result.ended = false;
      result.tried = true;
      this.#open.set(result, { assignment, attempt: event.attempt, startTime: event.time, lastTime: event.time });
    } else if (event.type === 'attempt-end') {
      this.#open.delete(result);
      if (isFailure(event.status)) result.failed = event;
      result.earlierFailure ??= failureBeforeInterruption(event);
    } else if (event.type === 'test-end') {
      result.ended = true;
      if (event.status === 'passed' && result.earlierFailure !== undefined)
        return { ...event, test: result.key, ...passedAfterInterruption(result.earlierFailure) };
    } else if (open) {
      open.lastTime = event.time;
      open.failure ??= failureIn(event);
    }
    return { ...event, test: result.key };
  }

  /** Ends the attempts that an assignment has left open. */
  #cut(isMeant: (open: OpenAttempt) => boolean, cause = 'Its bench left the run.'): EventBody[] {
    const bodies: EventBody[] = [];
    for (const [result, open] of this.#open) {
      if (!isMeant(open)) continue;
      this.#open.delete(result);
      const { attempt, startTime, lastTime, failure } = open;
      const [test, durationMs] = [result.key, lastTime - startTime];
      // A test runs again from its start. A monitor's failures beside finished tests will not recur, so they are kept.
      const { status, message } = (result.role && failure) || { status: 'interrupted' as const, message: cause };
      const failures = [{ status, message }, ...(failure && !result.role ? [failure] : [])];
      bodies.push({ type: 'attempt-end', test, attempt, status, durationMs, message, failures });
      result.earlierFailure ??= failure?.message;
      if (!result.role) continue;
      result.ended = true;
      bodies.push({ type: 'test-end', test, status: failure ? status : 'skipped', message });
    }
    return bodies;
  }
}

/** Gives a result to each that has none. A failure whose retry never came stays a failure. */
function settle(results: readonly Result[], outcome: Outcome): EventBody[] {
  return results
    .filter(({ ended }) => !ended)
    .map((result) => {
      result.ended = true;
      const { status, message } = result.failed ?? outcome;
      return {
        type: 'test-end',
        test: result.key,
        status: status === 'not-run' && result.tried ? 'interrupted' : status,
        message,
      };
    });
}
