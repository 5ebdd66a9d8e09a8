// One attempt at a test: fixtures, hooks, monitors, the body, and all that is undone after it.

import type { PlannedTest } from '../model/events.ts';
import {
  asCleanUp,
  combine,
  failuresOf,
  isExcusable,
  type Outcome,
  outcomeOfFailures,
  PASSED,
} from '../model/outcome.ts';
import { isFailure, isPass } from '../model/status.ts';
import type { Runnable, TestNode } from '../plan/tree.ts';
import type { Lookup } from '../plan/value.ts';
import { Trail } from './attempt-log.ts';
import type { Session } from './bench-run.ts';
import { callOf, outcomeOfMistake, valuesOf } from './calls.ts';
import { execute } from './execution.ts';
import { chainOf, type Rung } from './fixtures/fixture-chain.ts';
import { type Context, stationKeyOf } from './group-context.ts';
import { startMonitor, type Watch, watchOf } from './monitors.ts';
import { deviceUseOf, type UseResult } from './recovery/recoveries.ts';
import type { Turn } from './resource-queue.ts';
import type { Station } from './worker-slot.ts';

export interface Entrant {
  readonly test: TestNode;
  readonly planned: PlannedTest;
  readonly context: Context;
  readonly turn: Turn & { readonly chain: readonly Rung[] };
}

export interface Attempted {
  readonly outcome: Outcome;
  /** Its worker died, and another test may have been the cause. */
  readonly again: boolean;
}

/** What the plan expects of a test changes what its body's outcome means. A lab's fault stays one. */
function invert(outcome: Outcome): Outcome {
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

/** What a test found before a shared worker died stands: another go might pass, and hide it. */
export function despiteDeath(outcome: Outcome): Outcome {
  const failures = failuresOf(outcome);
  const found = failures[0] !== undefined && isFailure(failures[0].status);
  return found ? outcomeOfFailures(failures.filter(({ status }) => status !== 'interrupted')) : outcome;
}

class Attempt {
  readonly #session: Session;
  readonly #entrant: Entrant;
  readonly #trail: Trail;
  readonly #station: Station;
  readonly #lookUp: Lookup;

  constructor(session: Session, entrant: Entrant, trail: Trail, station: Station) {
    this.#session = session;
    this.#entrant = entrant;
    this.#trail = trail;
    this.#station = station;
    this.#lookUp = session.lookUp(entrant.context.variables);
  }

  async run(): Promise<Outcome> {
    const { test, context, turn } = this.#entrant;
    const refusal = this.#session.tape?.begin(this.#trail.test, test.code.kind === 'foreign');
    if (refusal) return refusal;
    const { fixtures } = this.#station;
    let outcome = await fixtures.enter(turn, this.#trail, context.amongOthers, context.signal);
    const entered = isPass(outcome.status);
    if (entered) {
      for (const hook of context.beforeEach) {
        if (isPass(outcome.status)) outcome = combine(outcome, await this.#hook(hook, 'beforeEach', context.signal));
      }
      if (isPass(outcome.status)) {
        const body = await this.#body().catch(outcomeOfMistake);
        outcome = outcome.status === 'passed' ? body : combine(outcome, body);
      }
      // On a bench that is out of reach, a clean-up's failure would only blame the test for it.
      for (const hook of context.afterEach) {
        const after = await this.#hook(hook, 'afterEach');
        outcome = combine(
          outcome,
          outcome.status === 'blocked' && after.status === 'blocked' ? PASSED : asCleanUp(after),
        );
      }
    }
    const failed = entered && (isFailure(outcome.status) || outcome.status === 'interrupted');
    const { fallback } = this.#session.checked(test);
    const back = failed && fallback ? this.#fallbackChain(fallback) : undefined;
    outcome = combine(outcome, await fixtures.release(this.#trail, failed, back));
    return turn.reach.length === 0 || this.#trail.crashed ? outcome : combine(outcome, await this.#finish(outcome));
  }

  #fallbackChain(fixtures: Parameters<typeof chainOf>[1]): Rung[] {
    try {
      return chainOf(this.#entrant.test, fixtures, this.#lookUp);
    } catch {
      // A value of it is not set, so it cannot be one that is up.
      return [];
    }
  }

  async #hook(hook: Runnable, kind: string, signal?: AbortSignal): Promise<Outcome> {
    const checked = this.#session.checked(hook);
    const phase = hook.name === kind ? kind : `${kind} ${hook.name}`;
    try {
      const holdOnFailure = this.#session.run.request.hold !== undefined;
      const action = { do: 'call', call: callOf(hook, hook.code, checked, this.#lookUp), holdOnFailure } as const;
      return (
        await this.#trail.perform(this.#station, {
          action,
          reach: checked.reach,
          settings: hook.settings,
          phase,
          signal,
        })
      ).outcome;
    } catch (error) {
      return outcomeOfMistake(error);
    }
  }

  async #body(): Promise<Outcome> {
    const [session, trail, station] = [this.#session, this.#trail, this.#station];
    const { test, planned, context } = this.#entrant;
    const { signal } = context;
    if (signal.aborted) return outcomeOfFailures([signal.reason]);
    const checked = session.checked(test);
    const call = callOf(test, test.code, checked, this.#lookUp);
    const lookUp = this.#lookUp;
    const { name, attempt } = trail.test;
    const job = {
      test: test.found,
      id: planned.id,
      name,
      attempt,
      bench: session.name,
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
      ...test.monitors.map((each) => watchOf(each, session.checked(each))),
    ];
    const stops = watches.map((watch) => startMonitor(watch, lookUp, signal, (plan) => trail.perform(station, plan)));
    let outcome = await execute({ session, test, job, call, trail, station, signal });
    const { hold } = session.run.request;
    const onBench = test.code.kind !== 'foreign' && !trail.crashed;
    const held = onBench && (hold === 'always' || (isFailure(outcome.status) && !test.negative));
    if (test.negative) outcome = invert(outcome);
    for (const watched of await Promise.all(stops.map((stop) => stop()))) outcome = combine(outcome, watched);
    if (!held && (hold === 'always' || (hold && isFailure(outcome.status)))) await session.hold(name, outcome);
    return outcome;
  }

  async #finish(outcome: Outcome): Promise<Outcome> {
    const { test, turn, planned } = this.#entrant;
    const others = [...this.#session.running].flatMap(([key, reach]) => (key === planned.key ? [] : reach));
    // A shared object stays open for the tests that are still at it.
    const closing = others.length === 0 ? turn.reach : turn.reach.filter((path) => !others.includes(path));
    const action = { do: 'finish', outcome: withKnownIssue(outcome, test.settings.knownIssue), closing } as const;
    return asCleanUp(
      (await this.#trail.perform(this.#station, { action, reach: turn.reach, settings: test.settings })).outcome,
    );
  }
}

async function attemptOnce(
  session: Session,
  entrant: Entrant,
  params: PlannedTest['params'],
): Promise<Attempted & UseResult> {
  const { test, planned, context, turn } = entrant;
  const { ledger, publisher, log, dealer } = session.run;
  const { key, id, name, repetition } = planned;
  const own = {};
  const attempted = await session.stations.during(stationKeyOf(test, context, own), turn.claims, async (station) => {
    const number = ledger.begin(key, params);
    // Each finished result is on disk before the next test touches a device. A run that is directed from elsewhere
    // must also know of the attempt there, or it could be lost without a trace.
    if (turn.reach.length > 0 || test.code.kind === 'foreign' || dealer) await publisher.flush();
    log.write('debug', 'attempt started', { id, attempt: number, bench: session.name });
    const started = performance.now();
    const trail = new Trail(session, { id, name, repetition, attempt: number }, planned, key);
    session.running.set(key, turn.reach);
    let ran = session.setters.excuse(await new Attempt(session, entrant, trail, station).run());
    // With a worker to itself, its fixtures go with it.
    if (station.key === own) ran = combine(ran, await station.fixtures.unwind(trail));
    session.running.delete(key);
    if (trail.again) ran = despiteDeath(ran);
    const outcome = withKnownIssue(combine(ran, ledger.takeStrays(key)), test.settings.knownIssue);
    ledger.endAttempt(key, number, outcome, performance.now() - started);
    return { outcome, crashed: trail.crashed, again: trail.again && outcome.status === 'interrupted' };
  });
  if (test.settings.isolation === 'test') await session.stations.retire(own);
  return attempted;
}

/** The caller has the turn. */
export async function attempt(session: Session, entrant: Entrant, params: PlannedTest['params']): Promise<Attempted> {
  const { test, planned, context, turn } = entrant;
  const use = Object.assign(deviceUseOf(test, context), { reach: turn.reach, claims: turn.claims, key: planned.key });
  const attempted = {
    again: false,
    ...(await session.recoveries.guard(use, () => attemptOnce(session, entrant, params))),
  };
  if (attempted.outcome.status !== 'blocked') return attempted;
  // A retry that finds the device dead must not turn the failure that killed it into the lab's fault.
  const failed = session.run.ledger.result(planned.key)?.attempts.findLast(({ status }) => isFailure(status));
  return failed ? { again: false, outcome: failed } : attempted;
}
