// One test from its place in the queue to its result: what keeps it from starting, and its retries.

import type { PlannedTest } from '../model/events.ts';
import {
  combine,
  failureBeforeInterruption,
  type Outcome,
  passedAfterInterruption,
  skippedFor,
} from '../model/outcome.ts';
import type { TestResult } from '../model/record.ts';
import { isFailure, isPass } from '../model/status.ts';
import { ancestorsOf, type TestNode } from '../plan/tree.ts';
import { fixedText, presentText } from '../plan/value.ts';
import { type Attempted, attempt, type QueuedTest } from './attempt.ts';
import type { BenchRun } from './bench-run.ts';
import { outcomeOfMistake } from './calls.ts';
import { chainOf } from './fixtures/fixture-chain.ts';
import type { Context } from './group-context.ts';
import type { PlannedResults } from './planned-results.ts';

/** How often a test is run again after the death of a worker that it shared. It runs alone from the first rerun on. */
const MOST_RERUNS = 2;

/** Throws if a fixture's value is a run property that has not been set. */
export function turnOf(benchRun: BenchRun, test: TestNode, context: Context): QueuedTest['turn'] {
  const checked = benchRun.checked(test);
  const hooks = [...context.beforeEach, ...context.afterEach].map((hook) => benchRun.checked(hook));
  const parts = [checked, ...checked.fixtures, ...(checked.fallback ?? []), ...hooks];
  return {
    bench: benchRun,
    alone: test.settings.alone ?? false,
    claims: benchRun.claimsOf(parts, test.settings.resources),
    usedObjects: [...new Set(parts.flatMap(({ usedObjects }) => usedObjects))],
    fallbackFixtures: checked.fallback?.filter(({ id }) => !checked.fixtures.some((own) => own.id === id)),
    chain: chainOf(test, checked.fixtures, benchRun.lookUp(context.variables)),
  };
}

function shareLoop(one: TestNode, other: TestNode): boolean {
  return ancestorsOf(one).some((group) => group.loop && ancestorsOf(other).includes(group));
}

/** The result that a test gets without running. */
export function verdictBefore(
  benchRun: BenchRun,
  test: TestNode,
  context: Context,
  { latest, failedRounds, untaken }: PlannedResults,
): Outcome | undefined {
  const skip = test.settings.skip ?? benchRun.checked(test).skip;
  if (skip !== undefined) return { status: 'skipped', message: skip };
  const halted = context.halted();
  if (halted) return halted;
  const mustPass = (test.needs ?? []).flatMap(({ tests, always, named }) =>
    always ? [] : tests.filter((each) => named || !untaken.has(each)),
  );
  for (const needed of mustPass) {
    // Within a loop it needs this round, and from outside all of them.
    const earlier = failedRounds.has(needed) && !shareLoop(test, needed) ? [failedRounds.get(needed)] : [];
    for (const key of [latest.get(needed), ...earlier]) {
      const status = benchRun.run.tracker.result(key ?? 0)?.status ?? 'not-run';
      if (!isPass(status)) return skippedFor({ name: needed.name, status });
    }
  }
  return undefined;
}

/** Its parameters, if a run property or a loop affects them. */
function lateParams(benchRun: BenchRun, { test, planned, context }: QueuedTest): PlannedTest['params'] {
  const { reads, secrets } = benchRun.checked(test);
  const late = reads.flatMap((name) => {
    const value = test.values.get(name);
    const text =
      value && fixedText(value) === undefined ? presentText(value, benchRun.lookUp(context.variables)) : undefined;
    return text === undefined || secrets?.includes(name) ? [] : [[name, text]];
  });
  return late.length === 0 ? undefined : { ...planned.params, ...Object.fromEntries(late) };
}

/** Makes a pass a warning, if an interrupted attempt had a failure that the test's retries do not allow. */
function withEarlierFailure(outcome: Outcome, test: TestNode, result: TestResult | undefined): Outcome {
  if (outcome.status !== 'passed' || test.negative || !result || result.attempts.length < 2) return outcome;
  const interrupted = result.attempts.flatMap((each) => failureBeforeInterruption(each) ?? []);
  const failures = interrupted.length + result.attempts.filter(({ status }) => isFailure(status)).length;
  return interrupted[0] !== undefined && failures > test.settings.retries
    ? passedAfterInterruption(interrupted[0])
    : outcome;
}

/** Joins the queue before the first await, so that the next test to start sees it. `made` is its attempt in a batch. */
export async function runTest(
  benchRun: BenchRun,
  test: TestNode,
  planned: PlannedTest,
  context: Context,
  made?: Attempted,
): Promise<void> {
  const { tracker, queue, control } = benchRun.run;
  let turn: QueuedTest['turn'];
  try {
    turn = turnOf(benchRun, test, context);
  } catch (error) {
    return tracker.end(planned.key, benchRun.setters.blockIfUnset(outcomeOfMistake(error)));
  }
  // After a resume, the attempts from before count.
  const before = made ? [] : (tracker.result(planned.key)?.attempts ?? []);
  let fromBatch = made;
  let retries = before.filter(({ status }) => isFailure(status)).length;
  const end = (outcome: Outcome): void =>
    tracker.end(planned.key, withEarlierFailure(outcome, test, tracker.result(planned.key)));
  const last = before.at(-1);
  if (last && last.status !== 'interrupted' && last.status !== 'blocked' && !tracker.isReopened(planned.key)) {
    // The run was interrupted between its last attempt and its result.
    if (!isFailure(last.status) || retries > test.settings.retries) return end(last);
  }
  /**
   * Whether it must be run again, alone. The result is published before its resources are released, so that it is stored
   * before the next test.
   */
  const inTurn = async (queued: QueuedTest, final: boolean): Promise<boolean> => {
    if (control.paused && !fromBatch) await benchRun.gate();
    const halted = fromBatch ? undefined : context.halted();
    if (halted) {
      tracker.end(planned.key, halted);
      return false;
    }
    for (;;) {
      const { outcome, again } = fromBatch ?? (await attempt(benchRun, queued, lateParams(benchRun, queued)));
      fromBatch = undefined;
      if (again && !final) return true;
      const mayRetry = retries < test.settings.retries && !tracker.isDecided(planned.key);
      if (isFailure(outcome.status) && mayRetry && !context.halted()) {
        retries++;
        if (control.paused) await benchRun.gate();
        continue;
      }
      end(combine(outcome, tracker.takeLateFailures(planned.key)));
      return false;
    }
  };
  for (let reruns = 0; ; reruns++) {
    const queued = { test, planned, context, turn: reruns === 0 ? turn : { ...turn, alone: true } };
    if (!(await queue.during(queued.turn, () => inTurn(queued, reruns === MOST_RERUNS)))) return;
  }
}
