// Waits for a condition, never for a fixed time.

import { callSite, sourceOf } from '../loading/stack.ts';
import type { Entry, Failure } from '../model/events.ts';
import { type Duration, formatDuration, toMilliseconds } from '../values/duration.ts';
import { checkOptions } from '../values/options.ts';
import { pollClock } from './call-interceptor.ts';
import { pendingChecks, recordCheck, trackUnlessAwaited } from './checks.ts';
import { SkipSignal, VerdictError } from './errors.ts';
import { failureOf, failureOfTimeout, whileUnmet } from './failure.ts';
import { currentScope, ifReported, type Recorder, type Scope, scaled } from './scope.ts';
import { unreported, withTimeLimit } from './step.ts';

export interface PollOptions {
  /** 30 s unless given. */
  readonly timeout?: Duration;
  /** The pause between tries: 500 ms unless given. */
  readonly every?: Duration;
  /** What is waited for, as the report should say it: `the link is up`. */
  readonly title?: string;
}

type Held<T> = Exclude<T, false | null>;

interface Look<T> {
  readonly value?: T;
  /** Why the condition does not hold. */
  readonly miss?: string;
  /** The code of the device error, if one is the reason. */
  readonly code?: string;
  /** Set if that is since the device has never been reached. */
  readonly blocked?: Failure;
  /** Its checks, steps and warnings, held back so that only the last try's are reported. */
  readonly entries: readonly Entry[];
  readonly warnings: readonly string[];
}

async function look<T>(
  scope: Scope,
  condition: () => T | Promise<T>,
  ms: number,
  later: (() => void)[],
): Promise<Look<T>> {
  const entries: Entry[] = [];
  const failures: Failure[] = [];
  const warnings: string[] = [];
  const recorder: Recorder = {
    ...scope.recorder,
    emit: (entry) => (/^(check|measure|step-)/.test(entry.type) ? entries.push(entry) : scope.recorder.emit(entry)),
    fail: (failure) => failures.push(failure),
    warn: (message) => warnings.push(message),
    ifReported: (work) => later.push(work),
    // Tries are no steps to wait before.
    beforeStep: undefined,
  };
  const late = (): Failure => {
    const timeout = failureOfTimeout('The last try', ms, recorder);
    if (timeout.status === 'blocked') return timeout;
    return { status: 'failed', message: 'the last try did not end in time', code: 'TIMEOUT' };
  };
  try {
    const value = await withTimeLimit({ ...scope, recorder }, ms, late, condition);
    await pendingChecks(recorder);
    // A condition that only checks returns nothing; one that finds nothing returns nothing too, and checks nothing.
    const held =
      value === undefined ? entries.some(({ type }) => type === 'check' || type === 'measure') : Boolean(value);
    return {
      value,
      entries,
      warnings,
      blocked: failures[0]?.status === 'blocked' ? failures[0] : undefined,
      miss: failures[0]?.message ?? (held ? undefined : `it was ${value === '' ? 'empty' : value}`),
    };
  } catch (error) {
    scope.signal.throwIfAborted();
    const failure = failureOf(error, recorder.exchanged);
    const { status, message, code } = failure;
    if (status === 'error' || (status === 'blocked' && !code) || error instanceof SkipSignal) throw error;
    return { entries, warnings, miss: message, code, blocked: status === 'blocked' ? failure : undefined };
  }
}

async function tryUntil<T>(condition: () => T | Promise<T>, options: PollOptions, site: Error): Promise<Held<T>> {
  const scope = currentScope() ?? unreported();
  const limit = scaled(toMilliseconds(options.timeout ?? 30_000));
  const every = toMilliseconds(options.every ?? 500);
  const title = `${options.title ?? 'the condition holds'} within ${formatDuration(limit)}`;
  const clock = pollClock(options.title ?? 'a poll', limit);
  for (;;) {
    const later: (() => void)[] = [];
    // The last try begins at the deadline, and needs time of its own.
    const { value, miss, code, blocked, entries, warnings } = await look(scope, condition, limit, later);
    if (miss === undefined || clock.isOver()) {
      for (const entry of entries) scope.recorder.emit(entry);
      for (const work of later) ifReported(work);
      for (const warning of warnings) scope.recorder.warn(warning);
      if (blocked) throw new VerdictError(blocked);
      const facts =
        miss === undefined ? {} : { message: `Expected that ${title}, but: ${miss}`, source: sourceOf(site), code };
      recordCheck(miss === undefined, { title, ...facts });
      return value as Held<T>;
    }
    const unmet = blocked ?? { status: 'failed', message: `${options.title ?? 'the condition holds'}, but: ${miss}` };
    await whileUnmet(scope.recorder, unmet, () => clock.pause(every, scope.signal));
  }
}

/**
 * Tries `condition` until it returns something truthy or passes its checks, and gives its value.
 * Failed checks and device errors mean "not yet". If time runs out, the test fails with the last of them.
 */
export function poll<T>(condition: () => T | Promise<T>, options: PollOptions = {}): Promise<Held<T>> {
  checkOptions('poll', options, ['timeout', 'every', 'title']);
  const site = callSite();
  return trackUnlessAwaited(tryUntil(condition, options, site), site);
}
