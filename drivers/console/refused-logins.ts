// Credentials that a device has refused are not tried again, so that no account gets locked.
import type { DeviceError } from '../../harness/testing/errors.ts';

/** By device and credentials. */
export type Refusals = Map<string, DeviceError>;

const byBench = new WeakMap<object, Refusals>();

/** They belong to the bench, since a console whose `init` has failed is built again for the next that asks. */
export function refusalsOn(bench: object): Refusals {
  const refusals = byBench.get(bench) ?? new Map();
  byBench.set(bench, refusals);
  return refusals;
}
