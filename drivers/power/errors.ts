// The faults of an outlet that decide what is tried next.

import { DeviceError } from '../../harness/driver-api.ts';

/** The request certainly did not reach the PDU, so nothing was switched. */
export class NotSent extends DeviceError {}

/** The PDU answered with a state that is neither on nor off, as it does while it switches. */
export class UnclearState extends DeviceError {
  constructor(message: string) {
    super('REJECTED', message);
  }
}

/** For the part of a request that comes before the command, such as connecting. */
export function rethrowAsNotSent(error: unknown): never {
  throw error instanceof DeviceError ? new NotSent(error.code, error.message, { cause: error.cause }) : error;
}
