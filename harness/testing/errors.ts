// The errors whose class tells whose fault a failure is. Any other error is the test code's.
import type { Check, Failure } from '../model/events.ts';

/**
 * - `CONNECT`: no route, refused, port busy, host key changed, no prompt after connecting.
 * - `LOGIN`: credentials refused.
 * - `DISCONNECTED`: the link dropped during a command.
 * - `TIMEOUT`: no answer in time.
 * - `REJECTED`: the device refused a command.
 * - `OVERFLOW`: a command's output passed the limit.
 */
export type DeviceErrorCode = 'CONNECT' | 'LOGIN' | 'DISCONNECTED' | 'TIMEOUT' | 'REJECTED' | 'OVERFLOW';

/**
 * A device let a call down. It fails the test, except that `CONNECT` and `LOGIN` block a test
 * that has not yet had a good exchange with that object. Any error of an object of the lab blocks it.
 */
export class DeviceError extends Error {
  override readonly name: string = 'DeviceError';
  readonly code: DeviceErrorCode;
  /** The object's path in the SUT file. */
  readonly object: string | undefined;

  constructor(code: DeviceErrorCode, message: string, options: { object?: string; cause?: unknown } = {}) {
    super(message, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.object = options.object;
  }
}

/** A check that did not hold and has been recorded. It fails the test. */
export class CheckError extends Error {
  override readonly name: string = 'AssertionError';
  readonly check: Check;

  constructor(check: Check) {
    super(check.message ?? check.title);
    this.check = check;
  }
}

/** Ends a test with a status that the thrower has already decided. */
export class VerdictError extends Error {
  override readonly name: string = 'VerdictError';
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.message);
    this.failure = failure;
  }
}

/** Ends a test as skipped. */
export class SkipSignal extends Error {
  override readonly name: string = 'SkipSignal';
}

/** Why the signal of a task that is over is aborted. One object, since making an error for each test is slow. */
export const ENDED = new Error('The test that started this has ended.');
