// What code that works on a test's behalf, and has no test context, can do to that test.

import { VerdictError } from './errors.ts';
import { currentScope } from './scope.ts';

/** An error that blocks the test, whoever owns the object: a tool is missing, or a port is taken. */
export function labFault(message: string): Error {
  return new VerdictError({ status: 'blocked', message });
}

/** Runs `cleanUp` when the calling test ends, on any outcome, in turn with its own `defer`s. Outside a run it does nothing. */
export function defer(cleanUp: () => unknown): void {
  currentScope()?.recorder.cleanUp?.(cleanUp);
}
