// Follows the calls on a driver that is no `Device`, so that its faults get the right status too.

import { DeviceError } from '../testing/errors.ts';
import { isLab } from '../testing/failure.ts';
import { currentScope, onBehalfOf } from '../testing/scope.ts';
import { methodsOf } from './members.ts';

type Method = (...args: unknown[]) => unknown;

/** labrig calls these, and not the test. */
const HOOKS = /^(init|close|claims|validate|isPrivate|diagnose|on(TestStart|HookStart|TestEnd|Pause|Resume))$/;

/** A promise with members of its own, such as `cancel`, must reach the caller as it is. */
function isPlainPromise(value: unknown): value is Promise<unknown> {
  return value instanceof Promise && value.constructor === Promise && Object.keys(value).length === 0;
}

function followed(object: string, what: string, call: () => unknown): unknown {
  const result = onBehalfOf(object, call);
  const recorder = currentScope()?.recorder;
  // A method that returns at once has not talked to a device.
  if (!recorder || !isPlainPromise(result)) return result;
  const wait = { object, what, since: performance.now(), plain: true };
  recorder.waits.add(wait);
  return result.then(
    (value) => {
      recorder.waits.delete(wait);
      recorder.exchanged.add(object);
      return value;
    },
    (error: unknown) => {
      recorder.waits.delete(wait);
      if (error instanceof DeviceError && error.object === undefined && isLab(object)) Object.assign(error, { object });
      throw error;
    },
  );
}

/** A method that resolves is a good exchange, and a test that times out during one was waiting for the device. */
export function followCalls(path: string, driver: object): void {
  for (const name of methodsOf(driver)) {
    const method = Reflect.get(driver, name) as Method;
    // A field may hold a listener, which can be removed only as the same function.
    const isField = Object.prototype.propertyIsEnumerable.call(driver, name);
    if (HOOKS.test(name) || typeof method !== 'function') continue;
    if (isField && method.constructor.name !== 'AsyncFunction') continue;
    const value = new Proxy(method, {
      apply: (_, self, args) => followed(path, `${name}()`, () => method.apply(self, args)),
    });
    Reflect.defineProperty(driver, name, { value, configurable: true, writable: true });
  }
}
