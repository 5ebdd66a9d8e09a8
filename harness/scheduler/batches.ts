// Sends a worker many tests at once, if they are so quick that a round trip for each would be most of the run.

import type { PlannedTest } from '../model/events.ts';
import { combine, PASSED } from '../model/outcome.ts';
import type { TestResult } from '../model/record.ts';
import type { TestIdentity } from '../model/test-context.ts';
import { type Action, type Follower, NEEDS_NOTHING } from '../model/worker-protocol.ts';
import type { PlanNode, TestNode } from '../plan/tree.ts';
import { fixedText } from '../plan/value.ts';
import { type Attempted, withoutInterruption } from './attempt.ts';
import { AttemptLog } from './attempt-log.ts';
import type { BenchRun } from './bench-run.ts';
import { callOf } from './calls.ts';
import { CaseResults } from './case-results.ts';
import { type Context, slotKeyOf } from './group-context.ts';
import type { PlannedResults } from './planned-results.ts';
import { runTest, turnOf } from './run-test.ts';
import type { TaskOptions } from './worker-link/pending-task.ts';
import type { WorkerSlot } from './worker-slot.ts';

const QUICK_MS = 20;
/**
 * This many quick passes in a row come before the first batch. A batch is as long as that row, so little is sent needlessly.
 */
const SHORTEST = 16;
/** The worker idles between two batches, so there should be few. */
const LONGEST = 3000;

interface Member {
  readonly test: TestNode;
  readonly planned: PlannedTest;
}

const identityOf = ({ id, name, repetition }: PlannedTest): TestIdentity => ({ id, name, repetition, attempt: 1 });

/** Whether the scheduler has nothing to do around it: no object, fixture, monitor, dependency or wrapper. */
function isPlain(benchRun: BenchRun, test: TestNode): boolean {
  const { settings, values, found } = test;
  const checked = benchRun.checked(test);
  const lists = [
    checked.usedObjects,
    checked.fixtures,
    checked.monitors,
    test.monitors,
    test.needs,
    settings.resources,
  ];
  const isFixed = (name: string): boolean => {
    const value = values.get(name);
    return !value || fixedText(value) !== undefined;
  };
  return (
    test.code.kind === 'module' &&
    !benchRun.recording &&
    (settings.isolation === 'run' || settings.isolation === 'suite') &&
    !(test.negative || settings.alone || checked.fallback) &&
    (settings.skip ?? checked.skip ?? settings.knownIssue ?? found.timeoutFactor) === undefined &&
    lists.every((list) => !list?.length) &&
    checked.reads.every(isFixed) &&
    benchRun.run.execUnits.find((unit) => unit.accepts(found))?.direct === true
  );
}

/** After a plain pass the worker starts the next test. Any other result ends the batch, and the scheduler handles it. */
class Batch {
  /** The place of the test that is running, or of the last that ran. */
  index = 0;
  readonly #benchRun: BenchRun;
  readonly #members: readonly Member[];
  readonly #context: Context;

  constructor(benchRun: BenchRun, members: readonly Member[], context: Context) {
    this.#benchRun = benchRun;
    this.#members = members;
    this.#context = context;
  }

  get current(): Member {
    return this.#members[this.index] as Member;
  }

  /** Returns the attempt of the last test that ran. Those before it have their results. */
  async run(slot: WorkerSlot): Promise<Attempted> {
    const benchRun = this.#benchRun;
    const { tracker } = benchRun.run;
    const [first, ...others] = this.#members as [Member, ...Member[]];
    const followers = others.map((member, n) => this.#followerOf(member, this.#members[n] as Member));
    let { attemptLog, entrySink, cases, options } = this.#begin();
    let started = performance.now();
    const request = {
      action: this.#actionOf(first.test),
      owner: first.planned.key,
      test: identityOf(first.planned),
      usedObjects: [],
      exchanged: [],
      down: benchRun.down.current(),
    };
    const done = await slot.link().run(request, options, {
      followers,
      onPassed: (durationMs) => {
        const { key } = this.current.planned;
        benchRun.running.delete(key);
        const outcome = cases.conclude(PASSED);
        tracker.endAttempt(key, 1, outcome, durationMs);
        tracker.end(key, outcome);
        this.#context.onResult(outcome.status);
        this.index++;
        ({ attemptLog, entrySink, cases, options } = this.#begin());
        started = performance.now();
        return options;
      },
    });
    const durationMs = performance.now() - started;
    const { key } = this.current.planned;
    entrySink.close(done.outcome.status);
    attemptLog.learn(slot, done, durationMs);
    benchRun.running.delete(key);
    const ran = benchRun.setters.blockIfUnset(cases.conclude(done.outcome));
    const outcome = combine(attemptLog.again ? withoutInterruption(ran) : ran, tracker.takeLateFailures(key));
    tracker.endAttempt(key, 1, outcome, durationMs);
    return { outcome, again: attemptLog.again && outcome.status === 'interrupted' };
  }

  #actionOf(test: TestNode): Action {
    const call = callOf(test, test.code, this.#benchRun.checked(test), () => undefined);
    return { do: 'call', call, body: { expectError: test.expectError, tolerance: test.settings.tolerance } };
  }

  #followerOf({ test, planned }: Member, { test: before }: Member): Follower {
    const [own, other] = [test, before].map((each) =>
      each.code.kind === 'module' && this.#benchRun.checked(each) === NEEDS_NOTHING ? each.code.ref : undefined,
    );
    const alike =
      own?.file === other?.file && test.settings === before.settings && test.expectError === before.expectError;
    return { action: own && alike ? own.name : this.#actionOf(test), owner: planned.key, test: identityOf(planned) };
  }

  #begin(): {
    attemptLog: AttemptLog;
    entrySink: ReturnType<AttemptLog['entrySink']>;
    cases: CaseResults;
    options: TaskOptions;
  } {
    const benchRun = this.#benchRun;
    const { test, planned } = this.current;
    const { key, id, name, repetition } = planned;
    const attempt = benchRun.run.tracker.begin(key);
    benchRun.run.log.write('debug', 'attempt started', { id, attempt, bench: benchRun.name });
    benchRun.running.set(key, []);
    const attemptLog = new AttemptLog(benchRun, { id, name, repetition, attempt }, planned, key);
    const entrySink = attemptLog.entrySink();
    const cases = new CaseResults(benchRun, test, key, attempt);
    const options: TaskOptions = {
      signal: this.#context.signal,
      timeoutMs: test.settings.timeoutMs * benchRun.timeoutFactor,
      cleanUpMs: test.settings.cleanUpMs * benchRun.timeoutFactor,
      onEntry: entrySink.take,
      onCases: (reported) => cases.addAll(reported),
    };
    return { attemptLog, entrySink, cases, options };
  }
}

export class Batches {
  readonly #benchRun: BenchRun;
  readonly #plannedResults: PlannedResults;
  /** How many plain tests in a row have passed quickly. */
  #row = 0;

  constructor(benchRun: BenchRun, plannedResults: PlannedResults) {
    this.#benchRun = benchRun;
    this.#plannedResults = plannedResults;
  }

  /** `children[next - 1]` is over. Runs in batches what it can of the rest, and gives the place of the first that is left. */
  async runFrom(children: readonly PlanNode[], next: number, context: Context): Promise<number> {
    const benchRun = this.#benchRun;
    const { queue, tracker } = benchRun.run;
    for (let place = next; ; ) {
      const members = this.#membersFrom(children, place, context);
      const first = members[0]?.test;
      if (!first) return place;
      const batch = new Batch(benchRun, members, context);
      const made = await queue.during(turnOf(benchRun, first, context), () =>
        benchRun.slots.during(slotKeyOf(first, context, {}), [], (slot) => batch.run(slot)),
      );
      const { test, planned } = batch.current;
      await runTest(benchRun, test, planned, context, made);
      context.onResult(tracker.result(planned.key)?.status ?? 'not-run');
      if (tracker.result(planned.key)?.status === 'blocked') benchRun.setters.add(test);
      place += batch.index + 1;
      this.#row = batch.index + 1 < members.length ? 2 * batch.index : this.#row + batch.index;
    }
  }

  /** Counts the test before `start` into the row. Having passed, it has left the bench as the next plain one needs it. */
  #membersFrom(children: readonly PlanNode[], start: number, context: Context): Member[] {
    const benchRun = this.#benchRun;
    const { tracker, control, request, suiteSource } = benchRun.run;
    const resultOf = (test: TestNode): TestResult | undefined => tracker.result(context.planned.get(test)?.key ?? 0);
    const leader = children[start - 1];
    if (leader?.type !== 'test') return [];
    const result = resultOf(leader);
    const quick = result?.status === 'passed' && result.durationMs < QUICK_MS && !tracker.isKept(result.key);
    this.#row = quick && isPlain(benchRun, leader) ? this.#row + 1 : 0;
    // On a farm each attempt is on record before it starts.
    if (this.#row < SHORTEST || suiteSource || request.hold || request.stepByStep) return [];
    const hooked = context.beforeEach.length + context.afterEach.length > 0;
    if (hooked || context.amongOthers || control.paused || context.halted()) return [];
    const members: Member[] = [];
    for (const test of children.slice(start, start + Math.min(this.#row, LONGEST))) {
      if (test.type !== 'test' || test.settings.isolation !== leader.settings.isolation) break;
      const owed = resultOf(test);
      if (!owed || owed.ended || owed.attempts.length > 0 || !isPlain(benchRun, test)) break;
      members.push({ test, planned: this.#plannedResults.named(test, context) });
    }
    return members;
  }
}
