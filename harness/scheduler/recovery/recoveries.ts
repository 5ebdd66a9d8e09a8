// Decides when a device is checked and recovered, and makes tests wait meanwhile.

import type { RecoverableDevice } from '../../model/bench-requirements.ts';
import type { Failure } from '../../model/events.ts';
import { failuresOf, type Outcome, outcomeOfFailures } from '../../model/outcome.ts';
import type { Runnable } from '../../plan/tree.ts';
import { isWithin } from '../../sut/recovery.ts';
import type { BenchContext } from '../bench-context.ts';
import { overlaps } from '../fixtures/navigation.ts';
import { type Context, slotKeyOf } from '../group-context.ts';
import type { SlotKey, WorkerSlots } from '../worker-slot.ts';
import { retryDelay } from './down-objects.ts';
import { type CheckReason, RecoverySteps } from './recovery-steps.ts';

/** An attempt or a hook that holds its resources. */
export interface DeviceUse {
  readonly usedObjects: readonly string[];
  readonly claims: readonly string[];
  /** Where its connections stay open. Absent if it has a worker to itself. */
  readonly slot: SlotKey | undefined;
  readonly amongOthers: boolean;
  /** The key of its result. */
  readonly key?: number;
}

export function deviceUseOf(
  runnable: Pick<Runnable, 'settings'>,
  context: Context,
): Pick<DeviceUse, 'slot' | 'amongOthers'> {
  const slot = runnable.settings.isolation === 'test' ? undefined : slotKeyOf(runnable, context, {});
  return { slot, amongOthers: context.amongOthers };
}

export interface UseResult {
  readonly outcome: Outcome;
  /** A worker died while it ran. */
  readonly crashed?: boolean;
  readonly again?: boolean;
}

interface Device extends RecoverableDevice {
  /** The attempts and hooks that use it now. */
  readonly uses: Set<Promise<unknown>>;
  /** All objects that have been used within it. */
  readonly used: Set<string>;
  checkReason?: CheckReason & Pick<DeviceUse, 'slot'>;
  examining?: Promise<void>;
  /** The turns that suites' monitors are taking on it. */
  readonly watches: Set<Promise<unknown>>;
  /** Its uses have ended, and the check or the recovery is running. */
  recovering?: boolean;
  /** Recovery has failed. From `until` on the device gets another health check, and no more recovery steps. */
  lost?: { readonly failure: Failure; readonly until: number };
}

const holds = ({ device, usedObjects }: Device, path: string): boolean =>
  isWithin(device, path) || usedObjects.includes(path);

/** A test of the outlet alone can do without the console. */
function needs({ usedObjects }: DeviceUse, { device, lost }: Device): boolean {
  const object = lost?.failure.object;
  return object === undefined ? usedObjects.some((path) => isWithin(device, path)) : usedObjects.includes(object);
}

export class Recoveries {
  readonly #benchRun: BenchContext;
  readonly #slots: WorkerSlots;
  readonly #devices: readonly Device[];

  constructor(benchRun: BenchContext, slots: WorkerSlots, recoverable: readonly RecoverableDevice[]) {
    this.#benchRun = benchRun;
    this.#slots = slots;
    this.#devices = recoverable.map((each) => ({
      ...each,
      uses: new Set(),
      watches: new Set(),
      used: new Set(each.usedObjects),
    }));
  }

  /**
   * Runs `work` once its devices are healthy, and once more if it was only blocked by one that was then recovered. Returns a
   * blocked outcome if a device is lost. After any other failure the next use recovers the device, so that this result is
   * stored first.
   */
  async guard<T extends UseResult>(use: DeviceUse, once: () => Promise<T>): Promise<T | UseResult> {
    const work = use.key === undefined ? () => this.#throughOutage(once) : once;
    if (this.#devices.length === 0) return work();
    const { control } = this.#benchRun.run;
    const own = this.#devicesOf(use);
    for (const device of own) {
      const due = device.lost
        ? performance.now() >= device.lost.until || this.#ranWhenRecorded(use)
        : device.checkEachTest && device.uses.size === 0;
      if (due && !device.examining) device.checkReason ??= { slot: use.slot, before: use.key };
    }
    // A test that runs alone may tear down fixtures on devices that it does not use.
    const awaited = use.amongOthers ? own : this.#devices;
    for (let again = false; ; again = true) {
      // There is no await between the last check and the start of the use, so no recovery can start in between.
      while (awaited.some(({ checkReason, examining }) => checkReason || examining)) await this.#settle(awaited);
      const lost = own.find((device) => device.lost && needs(use, device))?.lost;
      if (lost) return { outcome: outcomeOfFailures([lost.failure]) };
      const done = await this.#enter(own, use, work);
      const [first] = failuresOf(done.outcome);
      const blockedHere = first?.status === 'blocked' && own.some((device) => isLossOf(device, first));
      if (!blockedHere || again || control.signal.aborted) return done;
    }
  }

  /**
   * Takes the turn of a suite's monitor, but not during a recovery: it would blame the product for labrig's own power
   * cycle. A turn that is only blocked has the device recovered, and is taken once more.
   */
  async watch<T extends UseResult>(use: DeviceUse, turn: () => Promise<T>): Promise<T> {
    const own = this.#devicesOf(use);
    for (let again = false; ; again = true) {
      while (own.some(({ recovering }) => recovering))
        await Promise.all(own.map(({ recovering, examining }) => recovering && examining));
      const taking = turn();
      for (const { watches } of own) watches.add(taking);
      const done = await taking.finally(() => {
        for (const { watches } of own) watches.delete(taking);
      });
      const [first] = failuresOf(done.outcome);
      const down = own.filter((device) => first?.status === 'blocked' && isLossOf(device, first));
      if (again || down.length === 0) return done;
      for (const device of down) suspect(device, use, done);
      await this.#settle(down);
    }
  }

  /** At the end of the run, so that the bench is left healthy and its fixtures can be torn down. */
  settle(): Promise<void> {
    return this.#settle(this.#devices);
  }

  /** A hook that is blocked blocks its whole suite, so it is run again for as long as its device is waited for. */
  async #throughOutage<T extends UseResult>(hook: () => Promise<T>): Promise<T> {
    const { down, run } = this.#benchRun;
    for (;;) {
      const done = await hook();
      const [first] = failuresOf(done.outcome);
      if (!first || !down.isAwaited(first) || run.control.signal.aborted) return done;
    }
  }

  /** No time passes in a replay, so it is the recording that says when a lost device was back. */
  #ranWhenRecorded({ key = 0 }: DeviceUse): boolean {
    const { recording, run } = this.#benchRun;
    const { id = '', attempts = [] } = run.tracker.result(key) ?? {};
    return attempts.length === 0 && recording?.holds(id) === true;
  }

  #devicesOf({ usedObjects, claims }: DeviceUse): Device[] {
    return this.#devices.filter(
      (device) => usedObjects.some((path) => holds(device, path)) || overlaps(device.claims, claims),
    );
  }

  async #enter<T extends UseResult>(devices: readonly Device[], use: DeviceUse, work: () => Promise<T>): Promise<T> {
    const working = work().then((done) => {
      for (const device of devices) suspect(device, use, done);
      return done;
    });
    for (const device of devices) {
      device.uses.add(working);
      for (const path of use.usedObjects) if (isWithin(device.device, path)) device.used.add(path);
    }
    try {
      return await working;
    } finally {
      for (const { uses } of devices) uses.delete(working);
    }
  }

  async #settle(devices: readonly Device[]): Promise<void> {
    for (const device of devices.filter(({ checkReason, examining }) => checkReason && !examining)) {
      // Two devices on one console, or one outlet, are recovered one after the other.
      const others = this.#devices.filter(({ claims }) => overlaps(claims, device.claims));
      device.examining = Promise.allSettled([...device.uses, ...others.map(({ examining }) => examining)])
        .then(() => this.#examine(device))
        .finally(() => {
          device.examining = device.checkReason = device.recovering = undefined;
        });
    }
    await Promise.all(devices.map(({ examining }) => examining));
  }

  async #examine(device: Device): Promise<void> {
    const benchRun = this.#benchRun;
    const { checkReason, lost } = device;
    if (!checkReason || benchRun.run.control.signal.aborted) return;
    device.recovering = true;
    await Promise.allSettled(device.watches);
    await benchRun.bus.flush();
    const key = checkReason.slot ?? {};
    const started = performance.now();
    const fault = await this.#slots.during(key, benchRun.claimsOf([device]), async (slot) => {
      const recoverySteps = new RecoverySteps(benchRun, device, slot, checkReason);
      if (!lost) return recoverySteps.recoverDevice(checkReason, [...device.used]);
      const still = await recoverySteps.check();
      if (!still)
        recoverySteps.report({ cause: lost.failure.message, steps: [], recovered: true }, performance.now() - started);
      return still;
    });
    if (!checkReason.slot) await this.#slots.retire(key);
    if (benchRun.run.control.signal.aborted) return;
    device.lost = fault && {
      until: performance.now() + retryDelay(fault, lost ? performance.now() - started : 0),
      failure: {
        status: 'blocked',
        code: fault.code,
        object: fault.object,
        message: `${device.device || 'The bench'} is lost, and was not recovered: ${fault.message}`,
      },
    };
  }
}

function isLossOf(device: Device, { code, object }: Failure): boolean {
  return (code === 'CONNECT' || code === 'DISCONNECTED') && (object === undefined || holds(device, object));
}

function suspect(device: Device, { key, slot }: DeviceUse, { outcome, crashed }: UseResult): void {
  const failures = failuresOf(outcome);
  if (device.lost || failures.some(({ code, object = '' }) => code === 'LOGIN' && holds(device, object))) return;
  const cause = failures.find((failure) => isLossOf(device, failure));
  // A test that another device blocked has done nothing to this one.
  const troubled = failures.some(({ status, object }) => status !== 'blocked' || object === undefined);
  if (cause || troubled || crashed)
    device.checkReason = device.checkReason?.cause ? device.checkReason : { after: key, cause, slot };
}
