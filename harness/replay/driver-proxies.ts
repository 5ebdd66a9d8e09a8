// Puts the interceptor between tests and the drivers that reach hardware by other means than a `Cli`.
import { methodsOf } from '../sut/members.ts';
import type { CallInterceptor, DeviceCapability } from '../testing/call-interceptor.ts';
import { hasMethods } from '../values/capability.ts';
import { recordedValue } from './values.ts';

type Method = (...args: unknown[]) => unknown;

// The core knows no device, so it goes by the shapes of the capabilities.
const DEEPEST_CONSOLE = 3;
/** They read settings alone. */
const HARMLESS = ['claims', 'validate', 'isPrivate'];
/** A replay is paused at other moments than its recording was. */
const PAUSES = ['onPause', 'onResume'];
/** Their argument describes the run, and not the device. */
const NOTICES = ['init', 'onTestStart', 'onTestEnd'];

function holdsAny(objects: readonly unknown[], kinds: readonly DeviceCapability[], depth = 0): boolean {
  return objects.some(
    (each) =>
      typeof each === 'object' &&
      each !== null &&
      (kinds.some(({ methods }) => hasMethods(each, methods)) ||
        (depth < DEEPEST_CONSOLE && holdsAny(Object.values(each), kinds, depth + 1))),
  );
}

const argumentText = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(recordedValue(value)) ?? 'undefined');

/**
 * Returns whether the object is replayed whole, so that none of its code runs. An outlet or a file store of the user's that
 * holds a console may be a device's driver too, so there only the capability's own methods are taken.
 */
export function interceptDriver(
  interceptor: CallInterceptor,
  capabilities: readonly DeviceCapability[],
  on: string,
  object: object,
  children: readonly object[],
): boolean {
  const own = capabilities.filter(({ recorded, methods }) => recorded === 'methods' && hasMethods(object, methods));
  const consoles = capabilities.filter(({ recorded }) => recorded === 'itself');
  const declared: unknown = Reflect.get(object.constructor ?? {}, 'replayed');
  const whole =
    declared === true || (declared !== false && own.length > 0 && !holdsAny([object, ...children], consoles));
  const capable =
    declared === false ? [] : own.flatMap(({ methods, defaults = {} }) => [...methods, ...Object.keys(defaults)]);
  const names = whole ? methodsOf(object) : capable.filter((each) => hasMethods(object, [each]));
  for (const name of names.filter((each) => !HARMLESS.includes(each))) {
    const method = Reflect.get(object, name) as Method;
    const { intercept } = own.find(({ methods }) => methods.includes(name)) ?? {};
    const value: Method = (...args) => {
      const live = (): unknown => method.apply(object, args);
      if (PAUSES.includes(name)) return interceptor.replaying ? undefined : live();
      if (intercept) return intercept(interceptor, { on, call: name }, args, live);
      const send = (NOTICES.includes(name) ? [] : args).map(argumentText).join(', ');
      return interceptor.invoke({ on, call: name, send: send || undefined }, live);
    };
    Object.defineProperty(object, name, { value, configurable: true, writable: true });
  }
  return whole;
}
