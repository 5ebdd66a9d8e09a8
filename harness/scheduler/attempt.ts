// One attempt at a test: fixtures, hooks, monitors, the body, and all that is undone after it.

import type { PlannedTest } from '../model/events.ts';
import {
  asCleanUp,
  combine,
  failuresOf,
  isExcusable,
  isUnanswered,
  type Outcome,
  outcomeOfFailures,
} from '../model/outcome.ts';
import { isFailure, isPass } from '../model/status.ts';
import type { Runnable, TestNode } from '../plan/tree.ts';
import type { Lookup } from '../plan/value.ts';
import { AttemptLog } from './attempt-log.ts';
import type { BenchRun } from './bench-run.ts';
import { callOf, outcomeOfMistake, valuesOf } from './calls.ts';
import { execute } from './execution.ts';
import { chainOf, type FixtureLevel } from './fixtures/fixture-chain.ts';
import { type Context, slotKeyOf } from './group-context.ts';
import { startMonitor, type Watch, watchOf } from './monitors.ts';
import { deviceUseOf, type UseResult } from './recovery/recoveries.ts';
import type { Turn } from './resource-queue.ts';
import type { WorkerSlot } from './worker-slot.ts';

export interface QueuedTest {
  readonly test: TestNode;
  readonly planned: PlannedTest;
  readonly context: Context;
  readonly turn: Turn & { readonly chain: readonly FixtureLevel[] };
}

export interface Attempted {
  readonly outcome: Outcome;
  /** Its worker died, and another test may have been the cause. */
  readonly again: boolean;
}

/** Inverts the outcome of a negative test. Only a failed check or a device's refusal is the failure that it expects. */
function invert(outcome: Outcome): Outcome {
  const unanswered = failuresOf(outcome).find((failure) => failure.status === 'failed' && isUnanswered(failure));
  if (unanswered) {
    const message = `${unanswered.message}\nA negative test passes by a failed check or a refusal. To expect this error, use expectError="${unanswered.code}".`;
    return outcomeOfFailures([
      { ...unanswered, message },
      ...failuresOf(outcome).filter(({ status }) => status !== 'failed'),
    ]);
  }
  if (isExcusable(outcome)) return { status: 'passed', message: `It failed, as it should: ${outcome.message}` };
  if (outcome.status === 'failed')
    return outcomeOfFailures(failuresOf(outcome).filter(({ status }) => status !== 'failed'));
  return isPass(outcome.status)
    ? outcomeOfFailures([{ status: 'failed', message: 'It is a negative test and should have failed, but it passed.' }])
    : outcome;
}

function withKnownIssue(outcome: Outcome, issue: string | undefined): Outcome {
  if (issue === undefined) return outcome;
  if (isPass(outcome.status))
    return {
      status: 'warning',
      message: `It passed, though it is marked with the known issue ${issue}. If that is fixed, remove the mark.`,
    };
  return isExcusable(outcome) ? { ...outcome, status: 'known-issue' } : outcome;
}

/** A failure from before a shared worker died is kept, because another attempt might pass and hide it. */
export function withoutInterruption(outcome: Outcome): Outcome {
  const failures = failuresOf(outcome);
  const found = failures[0] !== undefined && isFailure(failures[0].status);
  return found ? outcomeOfFailures(failures.filter(({ status }) => status !== 'interrupted')) : outcome;
}

class Attempt {
  readonly #benchRun: BenchRun;
  readonly #queued: QueuedTest;
  readonly #attemptLog: AttemptLog;
  readonly #slot: WorkerSlot;
  readonly #lookUp: Lookup;

  constructor(benchRun: BenchRun, queued: QueuedTest, attemptLog: AttemptLog, slot: WorkerSlot) {
    this.#benchRun = benchRun;
    this.#queued = queued;
    this.#attemptLog = attemptLog;
    this.#slot = slot;
    this.#lookUp = benchRun.lookUp(queued.context.variables);
  }

  async run(): Promise<Outcome> {
    const { test, context, turn } = this.#queued;
    const refusal = this.#benchRun.recording?.begin(this.#attemptLog.test, test.code.kind === 'foreign');
    if (refusal) return refusal;
    const { fixtures } = this.#slot;
    let outcome = await fixtures.enter(turn, this.#attemptLog, context.amongOthers, context.signal);
    const entered = isPass(outcome.status);
    if (entered) {
      for (const hook of context.beforeEach) {
        if (isPass(outcome.status)) outcome = combine(outcome, await this.#hook(hook, 'beforeEach', context.signal));
      }
      if (isPass(outcome.status)) {
        const body = await this.#body().catch(outcomeOfMistake);
        outcome = outcome.status === 'passed' ? body : combine(outcome, body);
      }
      for (const hook of context.afterEach) {
        const after = await this.#hook(hook, 'afterEach');
        if (isFailure(after.status)) fixtures.invalidate(this.#attemptLog);
        const addsNothing = after.status === 'skipped' || (after.status === 'blocked' && outcome.status === 'blocked');
        if (!addsNothing) outcome = combine(outcome, after);
      }
    }
    const failed = entered && (isFailure(outcome.status) || outcome.status === 'interrupted');
    const { fallback } = this.#benchRun.checked(test);
    const back = failed && fallback ? this.#fallbackChain(fallback) : undefined;
    outcome = combine(outcome, await fixtures.release(this.#attemptLog, failed, back));
    return turn.usedObjects.length === 0 || this.#attemptLog.crashed
      ? outcome
      : combine(outcome, await this.#finish(outcome));
  }

  #fallbackChain(fixtures: Parameters<typeof chainOf>[1]): FixtureLevel[] {
    try {
      return chainOf(this.#queued.test, fixtures, this.#lookUp);
    } catch {
      // A value of it is not set, so it cannot be one that is up.
      return [];
    }
  }

  async #hook(hook: Runnable, kind: string, signal?: AbortSignal): Promise<Outcome> {
    const checked = this.#benchRun.checked(hook);
    const phase = hook.name === kind ? kind : `${kind} ${hook.name}`;
    try {
      const holdOnFailure = this.#benchRun.run.request.hold !== undefined;
      const action = { do: 'call', call: callOf(hook, hook.code, checked, this.#lookUp), holdOnFailure } as const;
      const plan = { action, usedObjects: checked.usedObjects, settings: hook.settings, phase, signal };
      return (await this.#attemptLog.perform(this.#slot, plan)).outcome;
    } catch (error) {
      return outcomeOfMistake(error);
    }
  }

  async #body(): Promise<Outcome> {
    const [benchRun, attemptLog, slot] = [this.#benchRun, this.#attemptLog, this.#slot];
    const { test, planned, context } = this.#queued;
    const { signal } = context;
    if (signal.aborted) return outcomeOfFailures([signal.reason]);
    const checked = benchRun.checked(test);
    const call = callOf(test, test.code, checked, this.#lookUp);
    const lookUp = this.#lookUp;
    const { name, attempt } = attemptLog.test;
    const job = {
      test: test.found,
      id: planned.id,
      name,
      attempt,
      bench: benchRun.name,
      params: valuesOf(test, lookUp),
    };
    const watches: Watch[] = [
      ...checked.monitors.map(
        (each): Watch => ({
          owner: test,
          name: each.name,
          code: { kind: 'module', ref: each.ref },
          checked: each,
          everyMs: each.everyMs,
        }),
      ),
      ...test.monitors.map((each) => watchOf(each, benchRun.checked(each))),
    ];
    const stops = watches.map((watch) => startMonitor(watch, lookUp, signal, (plan) => attemptLog.perform(slot, plan)));
    let outcome = await execute({ benchRun, test, job, call, attemptLog, slot, signal });
    const { hold } = benchRun.run.request;
    const onBench = test.code.kind !== 'foreign' && !attemptLog.crashed;
    const held = onBench && (hold === 'always' || (isFailure(outcome.status) && !test.negative));
    if (test.negative) outcome = invert(outcome);
    for (const watched of await Promise.all(stops.map((stop) => stop()))) outcome = combine(outcome, watched);
    if (!held && (hold === 'always' || (hold && isFailure(outcome.status)))) await benchRun.hold(name, outcome);
    return outcome;
  }

  async #finish(outcome: Outcome): Promise<Outcome> {
    const { test, turn, planned } = this.#queued;
    const others = [...this.#benchRun.running].flatMap(([key, usedObjects]) =>
      key === planned.key ? [] : usedObjects,
    );
    // A shared object stays open for the tests that still use it.
    const closing = others.length === 0 ? turn.usedObjects : turn.usedObjects.filter((path) => !others.includes(path));
    const action = { do: 'finish', outcome: withKnownIssue(outcome, test.settings.knownIssue), closing } as const;
    return asCleanUp(
      (await this.#attemptLog.perform(this.#slot, { action, usedObjects: turn.usedObjects, settings: test.settings }))
        .outcome,
    );
  }
}

async function attemptOnce(
  benchRun: BenchRun,
  queued: QueuedTest,
  params: PlannedTest['params'],
): Promise<Attempted & UseResult> {
  const { test, planned, context, turn } = queued;
  const { tracker, bus, log, suiteSource } = benchRun.run;
  const { key, id, name, repetition } = planned;
  const own = {};
  const attempted = await benchRun.slots.during(slotKeyOf(test, context, own), turn.claims, async (slot) => {
    const number = tracker.begin(key, params, undefined, benchRun.checked(test).match);
    // Each finished result is on disk before the next test touches a device. A farm must also have stored the attempt's
    // start, or the attempt could be lost.
    if (turn.usedObjects.length > 0 || test.code.kind === 'foreign' || suiteSource) await bus.flush();
    log.write('debug', 'attempt started', { id, attempt: number, bench: benchRun.name });
    const started = performance.now();
    const attemptLog = new AttemptLog(benchRun, { id, name, repetition, attempt: number }, planned, key);
    benchRun.running.set(key, turn.usedObjects);
    let ran = benchRun.setters.blockIfUnset(await new Attempt(benchRun, queued, attemptLog, slot).run());
    // A test with its own worker tears down its fixtures at its end.
    if (slot.key === own) ran = combine(ran, await slot.fixtures.unwind(attemptLog));
    benchRun.running.delete(key);
    if (attemptLog.again) ran = withoutInterruption(ran);
    const outcome = withKnownIssue(combine(ran, tracker.takeLateFailures(key)), test.settings.knownIssue);
    tracker.endAttempt(key, number, outcome, performance.now() - started);
    return { outcome, crashed: attemptLog.crashed, again: attemptLog.again && outcome.status === 'interrupted' };
  });
  if (test.settings.isolation === 'test') await benchRun.slots.retire(own);
  return attempted;
}

/** The caller holds the test's resources. */
export async function attempt(
  benchRun: BenchRun,
  queued: QueuedTest,
  params: PlannedTest['params'],
): Promise<Attempted> {
  const { test, planned, context, turn } = queued;
  const use = Object.assign(deviceUseOf(test, context), {
    usedObjects: turn.usedObjects,
    claims: turn.claims,
    key: planned.key,
  });
  const attempted = {
    again: false,
    ...(await benchRun.recoveries.guard(use, () => attemptOnce(benchRun, queued, params))),
  };
  if (attempted.outcome.status !== 'blocked') return attempted;
  // A retry that finds the device dead must not turn the failure that killed it into the lab's fault.
  const failed = benchRun.run.tracker.result(planned.key)?.attempts.findLast(({ status }) => isFailure(status));
  return failed ? { again: false, outcome: failed } : attempted;
}
