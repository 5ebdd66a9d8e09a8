// What code that works on a test's behalf, and has no test context, can do to that test.

import { ALREADY_FAILED } from '../model/outcome.ts';
import { interceptor } from './call-interceptor.ts';
import { VerdictError } from './errors.ts';
import { currentScope, surroundings } from './scope.ts';

/** An error that blocks the test, whoever owns the object: a tool is missing, or a port is taken. */
export function labFault(message: string): Error {
  return new VerdictError({ status: 'blocked', message });
}

/** Runs `cleanUp` when the calling test ends, on any outcome, in turn with its own `defer`s. Outside a run it does nothing. */
export function defer(cleanUp: () => unknown): void {
  currentScope()?.recorder.cleanUp?.(cleanUp);
}

/** An error that blocks the test under the result that failed with the message `cause`, and is no fault of the lab. */
export function alreadyFailed(message: string, cause: string): Error {
  return new VerdictError({
    status: 'blocked',
    code: ALREADY_FAILED,
    message: `${message}, after this failure: ${cause}`,
  });
}

/** The folder of the run's results, undefined outside a run, and whether the run is a replay. */
export function currentRun(): { readonly folder: string | undefined; readonly replaying: boolean } {
  return { folder: surroundings()?.folder, replaying: interceptor?.replaying ?? false };
}
