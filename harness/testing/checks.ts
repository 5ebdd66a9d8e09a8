// Every check is an event, passed ones too.

import { sourceOf } from '../loading/stack.ts';
import { messageOf } from '../message-of.ts';
import type { Check, Entry, Failure } from '../model/events.ts';
import { CheckError, DeviceError } from './errors.ts';
import { currentScope, type Recorder, reportTarget, surroundings } from './scope.ts';

/** What a check that does not hold does to its test: end it, fail it but go on, or warn. */
export type OnMiss = 'throw' | 'fail' | 'warn';

/** Adds an entry to the running test and step. */
export function emitEntry(entry: Entry): void {
  const { scope, object } = reportTarget();
  if (scope) scope.recorder.emit(scope.step === undefined ? entry : { step: scope.step, ...entry });
  else surroundings()?.emit(entry, object);
}

export function recordWarning(message: string): void {
  const { scope, object } = reportTarget();
  (scope?.recorder ?? surroundings())?.warn(message, object);
}

/** Fails the running test, which goes on. With no runner nobody would ever see the failure, so it is thrown. */
export function recordFailure(failure: Failure): void {
  const { scope, object } = reportTarget();
  const sink = scope?.recorder ?? surroundings();
  if (!sink) throw new CheckError({ ...failure, title: failure.message, status: 'failed' });
  sink.fail(failure, object);
}

export function failureOfCheck({ title, message, expected, actual, detail, source, code }: Check): Failure {
  return { status: 'failed', message: message ?? title, expected, actual, detail, source, code };
}

export function recordCheck(held: boolean, facts: Omit<Check, 'status'>, onMiss: OnMiss = 'throw'): void {
  if (held) {
    emitEntry({ type: 'check', ...facts, status: 'passed' });
    return;
  }
  const check: Check = {
    ...facts,
    source: facts.source ?? sourceOf(),
    status: onMiss === 'warn' ? 'warning' : 'failed',
  };
  emitEntry({ type: 'check', ...check });
  if (onMiss === 'throw') throw new CheckError(check);
  if (onMiss === 'fail') recordFailure(failureOfCheck(check));
  else if (currentScope() || surroundings()) recordWarning(check.message ?? check.title);
  else process.emitWarning(check.message ?? check.title, 'CheckWarning');
}

interface PendingCheck {
  readonly site: Error;
  /** What it threw, if it did. Never rejects. */
  readonly outcome: Promise<{ readonly error: unknown } | undefined>;
}

const pending = new WeakMap<Recorder, Set<PendingCheck>>();

/** Stands in for the promise that `take` gives. A real promise would not tell whether it is awaited. */
function whenAwaited<T>(take: () => Promise<T>): Promise<T> {
  return {
    // biome-ignore lint/suspicious/noThenProperty: it stands in for a promise
    then: (onHeld, onMiss) => take().then(onHeld, onMiss),
    catch: (onMiss) => take().catch(onMiss),
    finally: (always) => take().finally(always),
    [Symbol.toStringTag]: 'Promise',
  };
}

/** Keeps a check that ends later in view until the test has seen its outcome. With no runner, Node reports a lost one. */
export function trackCheck(check: Promise<void>, site: Error): Promise<void> {
  const recorder = currentScope()?.recorder;
  if (!recorder) return check;
  const open = pending.get(recorder) ?? new Set();
  const entry: PendingCheck = {
    site,
    outcome: check.then(
      () => void open.delete(entry),
      (error: unknown) => ({ error }),
    ),
  };
  pending.set(recorder, open.add(entry));
  return whenAwaited(() => check.finally(() => open.delete(entry)));
}

/** As `trackCheck`, but code that has taken up the promise may also drop it, as `Promise.race` does with a loser. */
export function trackUnlessAwaited<T>(check: Promise<T>, site: Error): Promise<T> {
  if (!currentScope()) return check;
  let letGo = (): void => {};
  const untilTaken = new Promise<void>((resolve, reject) => {
    letGo = resolve;
    check.then(() => resolve(), reject);
  });
  const tracked = trackCheck(untilTaken, site);
  return whenAwaited(() => {
    letGo();
    tracked.catch(() => {});
    return check;
  });
}

function failureOfLost(error: unknown, site: Error): Failure {
  const failure: Failure =
    error instanceof CheckError
      ? failureOfCheck(error.check)
      : {
          status: error instanceof DeviceError ? 'failed' : 'error',
          message: messageOf(error),
          source: sourceOf(site),
        };
  return { ...failure, message: `${failure.message} (this check was not awaited)` };
}

/** Waits for the checks that a test did not wait for, and fails it for each that does not hold. Never rejects. */
export async function pendingChecks(recorder: Recorder): Promise<void> {
  const open = pending.get(recorder);
  for (let batch = [...(open ?? [])]; batch.length > 0; batch = [...(open ?? [])]) {
    open?.clear();
    const lost = batch.map(async ({ site, outcome }) => {
      const thrown = await outcome;
      if (thrown) recorder.fail(failureOfLost(thrown.error, site));
    });
    await Promise.all(lost);
  }
}
