// Steps: named parts of a test, which nest and may have their own timeout and retries.

import { setMaxListeners } from 'node:events';
import type { Failure } from '../model/events.ts';
import type { Status } from '../model/status.ts';
import type { ReportedCases } from '../model/worker-protocol.ts';
import { type Duration, toMilliseconds } from '../values/duration.ts';
import { checkOptions } from '../values/options.ts';
import { pendingChecks } from './checks.ts';
import { Clock } from './clock.ts';
import { SkipSignal, VerdictError } from './errors.ts';
import { failureOf, failureOfTimeout } from './failure.ts';
import { currentScope, inScope, type Recorder, type Scope, scaled } from './scope.ts';

export interface StepOptions {
  /** For each try. */
  readonly timeout?: Duration;
  /** How many more times a step that fails is tried. */
  readonly retries?: number;
}

/** `signal` is aborted when the step or its test must stop. */
export type StepBody<T> = (step: { readonly signal: AbortSignal }) => T | Promise<T>;

/**
 * Runs `work` in a scope of its own, and fences it off from the devices when `ms` have passed.
 * The time in which it waits for a person does not count.
 */
export async function withTimeLimit<T>(scope: Scope, ms: number, late: () => Failure, work: StepBody<T>): Promise<T> {
  scope.signal.throwIfAborted();
  const controller = new AbortController();
  const signal = AbortSignal.any([scope.signal, controller.signal]);
  setMaxListeners(0, signal);
  const clock = new Clock(ms, () => controller.abort(new VerdictError(late())));
  const held = <V>(waiting: Promise<V>): Promise<V> => {
    clock.hold(true);
    return waiting.finally(() => clock.hold(false));
  };
  const { ask, beforeStep } = scope.recorder;
  const recorder: Recorder = {
    ...scope.recorder,
    ask: ask && ((question) => held(ask(question))),
    beforeStep(title) {
      const gate = beforeStep?.(title);
      return gate && held(gate);
    },
  };
  const checked = async (): Promise<T> => {
    const value = await work({ signal });
    await pendingChecks(recorder);
    return value;
  };
  const over = new AbortController();
  try {
    return await new Promise<T>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason), { signal: over.signal });
      inScope({ ...scope, recorder, signal }, checked).then(resolve, reject);
    });
  } finally {
    clock.stop();
    over.abort();
  }
}

interface Try<T> {
  readonly outcome: { readonly value: T } | { readonly error: unknown };
  /** Failures that let it go on. */
  readonly failures: readonly Failure[];
}

/** One try. Unless it is the last, what it records as failed is held back, since a later try may pass. */
async function tryOnce<T>(
  outer: Scope,
  title: string,
  body: StepBody<T>,
  ms: number | undefined,
  last: boolean,
): Promise<Try<T>> {
  const parent = outer.recorder;
  const failures: Failure[] = [];
  const held: ReportedCases[] = [];
  let warned = false;
  const recorder: Recorder = {
    ...parent,
    fail(failure) {
      failures.push(failure);
      if (last || (ended && !givenUp)) parent.fail(failure);
    },
    cases: (reported) => (last || (ended && !givenUp) ? parent.cases?.(reported) : held.push(reported)),
    warn(message) {
      warned = true;
      parent.warn(message);
    },
  };
  let ended = false;
  // What is left running of a try that another has replaced has no more say.
  let givenUp = false;
  const step = parent.nextStep();
  const scope: Scope = { recorder, signal: outer.signal, step };
  const started = performance.now();
  parent.emit({ type: 'step-start', step, parent: outer.step, title });
  parent.openSteps?.set(step, title);
  const end = (status: Status, message?: string): void => {
    ended = true;
    givenUp = status !== 'passed' && status !== 'warning';
    if (!givenUp || status === 'skipped' || outer.signal.aborted)
      for (const each of held.splice(0)) parent.cases?.(each);
    outer.signal.removeEventListener('abort', cutOff);
    if (parent.openSteps && !parent.openSteps.delete(step)) return;
    parent.emit({ type: 'step-end', step, status, durationMs: Math.round(performance.now() - started), message });
  };
  // Its code may never come back, and the step around it may go on to another try.
  const cutOff = (): void => {
    const { status, message } = failureOf(outer.signal.reason, parent.exchanged);
    end(status, message);
  };
  setMaxListeners(0, outer.signal);
  outer.signal.addEventListener('abort', cutOff);
  try {
    const value = await (ms === undefined
      ? inScope(scope, () => body({ signal: scope.signal }))
      : withTimeLimit(scope, ms, () => failureOfTimeout(`The step "${title}"`, ms, recorder), body));
    await pendingChecks(recorder);
    end(failures[0]?.status ?? (warned ? 'warning' : 'passed'), failures[0]?.message);
    return { outcome: { value }, failures };
  } catch (error) {
    const { status, message } =
      error instanceof SkipSignal
        ? { status: 'skipped' as const, message: error.message }
        : failureOf(error, parent.exchanged);
    end(status, message);
    return { outcome: { error }, failures };
  }
}

export async function step<T>(title: string, body: StepBody<T>, options: StepOptions = {}): Promise<T> {
  if (typeof body !== 'function')
    throw new TypeError('A step takes a title and a function: report.step(title, () => …).');
  checkOptions('A step', options, ['timeout', 'retries']);
  const { retries = 0 } = options;
  if (!Number.isInteger(retries) || retries < 0)
    throw new TypeError(`"retries" must be a whole number, not ${retries}.`);
  const found = currentScope();
  const scope = found ?? unreported();
  const ms = options.timeout === undefined ? undefined : scaled(toMilliseconds(options.timeout));
  const tries = 1 + retries;
  if (!found && ms === undefined && tries === 1) return body({ signal: scope.signal });
  const gate = scope.recorder.beforeStep?.(title);
  if (gate) await gate;
  for (let count = 1; ; count++) {
    scope.signal.throwIfAborted();
    const last = count >= tries;
    const name = count === 1 ? String(title) : `${title} (try ${count} of ${tries})`;
    const { outcome, failures } = await tryOnce(scope, name, body, ms, last);
    if ('value' in outcome) {
      if (last || failures.length === 0) return outcome.value;
    } else if (last) throw outcome.error;
    else if (outcome.error instanceof SkipSignal) {
      // No later try replaces them.
      for (const failure of failures) scope.recorder.fail(failure);
      throw outcome.error;
    }
  }
}

/** A scope for code that no test is running. A failure has nowhere to be recorded, so it is thrown. */
export function unreported(): Scope {
  const recorder: Recorder = {
    emit() {},
    fail(failure) {
      throw new VerdictError(failure);
    },
    warn() {},
    nextStep: () => 0,
    exchanged: new Set(),
    waits: new Set(),
  };
  return { recorder, signal: new AbortController().signal };
}
