import { pauseForDevice } from '../../harness/testing/call-interceptor.ts';
import { currentScope, outsideScope } from '../../harness/testing/scope.ts';
import { type Capability, capability } from '../../harness/values/capability.ts';

/** Long enough for the capacitors of most supplies to drain. */
export const OFF_TIME_MS = 5000;

/** Whatever feeds a device. Where the state can be read, `on` and `off` return once it has changed. */
export interface Power {
  on(): Promise<void>;
  off(): Promise<void>;
  /** Off, a pause, then on. It does not wait for the device to boot. A driver without it is given one. */
  cycle?(): Promise<void>;
  isOn(): Promise<boolean>;
}

export const Power: Capability<Required<Power>> = capability<Required<Power>>('Power', ['on', 'off', 'isOn'], {
  async cycle(): Promise<void> {
    const offTime: unknown = Reflect.get(this, 'offTime');
    const signal = currentScope()?.signal;
    signal?.throwIfAborted();
    try {
      await this.off();
      await pauseForDevice(typeof offTime === 'number' ? offTime : OFF_TIME_MS, signal);
    } catch (error) {
      // An off that failed may still have arrived, and a test that was stopped may no longer call a device.
      const on = async (): Promise<void> => this.on();
      await (signal?.aborted ? outsideScope(on) : on()).catch(() => {});
      throw error;
    }
    await this.on();
  },
});

/** A line of a console server, which takes one connection at a time. */
export interface ConsoleLine {
  /** Ends the connection that holds the line, whoever made it. */
  clear(): Promise<void>;
}

export const ConsoleLine: Capability<ConsoleLine> = capability<ConsoleLine>('ConsoleLine', ['clear']);
