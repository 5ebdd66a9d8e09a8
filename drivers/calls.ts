// What the built-in drivers share about calls and their errors.

import { DeviceError } from '../harness/driver-api.ts';

/** The options of a call whose parts each limit their own time. */
export const UNLIMITED = { timeout: Number.POSITIVE_INFINITY };

export const hasCode = (error: unknown, ...codes: DeviceError['code'][]): error is DeviceError =>
  error instanceof DeviceError && codes.includes(error.code);
