// Whether an object belongs to the lab or to the product, which decides whose fault its errors are.

import { flag } from '../model/sut-node.ts';
import type { DeviceCapability } from '../testing/call-interceptor.ts';
import { hasMethods } from '../values/capability.ts';
import type { Place } from './path.ts';

/** The nearest object that says so decides: by its `lab` attribute, else by its class, else by being power. */
export function belongsToLab(
  place: Place | undefined,
  objectAt: (place: Place) => object | undefined,
  capabilities: readonly DeviceCapability[],
): boolean {
  if (!place) return false;
  const object = objectAt(place) ?? {};
  const said: unknown = flag(place.node, 'lab') ?? Reflect.get(object.constructor ?? {}, 'lab');
  if (typeof said === 'boolean') return said;
  const isPower = (each: unknown): boolean =>
    typeof each === 'object' &&
    each !== null &&
    capabilities.some(({ switchesPower, methods }) => switchesPower && hasMethods(each, methods));
  // A board whose on() and off() use its own <power> is not power itself.
  if (isPower(object) && !Object.values(object).some(isPower)) return true;
  return belongsToLab(place.parent, objectAt, capabilities);
}
