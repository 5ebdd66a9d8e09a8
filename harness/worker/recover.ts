// One health check, or one recovery step with the checks after it.

import type { Action } from '../model/worker-protocol.ts';
import { type GuardedDevice, pathFrom, type RecoveryDriver } from '../sut/recovery.ts';
import { pollClock } from '../testing/call-interceptor.ts';
import { DeviceError } from '../testing/errors.ts';
import { scaled } from '../testing/scope.ts';
import { toMilliseconds } from '../values/duration.ts';
import { type Lab, noBench } from './objects.ts';

const PAUSE_MS = 500;

/** Throws if the device is not healthy at the end. */
export async function recover(
  lab: Lab,
  action: Extract<Action, { do: 'recover' }>,
  signal: AbortSignal,
): Promise<void> {
  if (!lab) throw noBench(action.path);
  const { bench } = lab;
  const driver = (await bench.get(action.path)) as RecoveryDriver;
  const device: GuardedDevice = {
    has: (path) => bench.has(pathFrom(action.device, path)),
    get: (path, kind) => bench.get(pathFrom(action.device, path), kind),
  };
  const remedy = action.step === undefined ? undefined : driver.ladder?.(device)[action.step];
  await remedy?.apply(device);
  const clock = pollClock('health', scaled(toMilliseconds(remedy?.wait ?? 0)));
  for (;;) {
    try {
      return void (await driver.checkHealth(device));
    } catch (error) {
      // Refused credentials are never tried again: that could lock the account.
      if (clock.isOver() || (error instanceof DeviceError && error.code === 'LOGIN')) throw error;
    }
    await clock.pause(PAUSE_MS, signal);
  }
}
