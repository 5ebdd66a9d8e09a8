// What outlets, console servers and file servers share: a name, one call at a time, and errors that say whose fault.
import type { InitContext } from '../harness/sut/system-object.ts';
import { DeviceTap } from '../harness/testing/device-tap.ts';
import { DeviceError, type DeviceErrorCode } from '../harness/testing/errors.ts';
import { scaled } from '../harness/testing/scope.ts';
import { formatDuration, LONGEST_TIMER_MS } from '../harness/values/duration.ts';
import { type Param, param } from '../harness/values/param.ts';
import { type Address, canonicalHost, formatAddress } from './transports/address.ts';

/** Thrown by a back end, which need not know its own name. The caller gets a `DeviceError`. */
export class Fault extends Error {
  readonly code: DeviceErrorCode;

  constructor(code: DeviceErrorCode, message: string, cause?: unknown) {
    super(message, { cause });
    this.code = code;
  }
}

export abstract class Equipment {
  static replayed = true;
  static settings: Readonly<Record<string, Param>> = {
    timeout: param.duration({ min: 1, description: 'How long to wait for an answer.' }),
  };

  timeout = 30_000;

  #tap = new DeviceTap(this.constructor.name);
  #queue: Promise<unknown> = Promise.resolve();

  init({ path }: Pick<InitContext, 'path'>): void {
    this.#tap = new DeviceTap(path);
  }

  /** Where it is, for messages: `snmp 192.0.2.5:161, outlet 3`. It must hold no secret. */
  protected abstract address(): string;

  /** `timeout`, scaled for a slow bench. */
  protected waitMs(): number {
    return Math.min(Math.ceil(scaled(this.timeout)), LONGEST_TIMER_MS);
  }

  /**
   * Every call that reaches the device goes through here. `what` completes "could not …";
   * `outcome` words the result for the log.
   */
  protected call<T>(
    what: string,
    work: (signal: AbortSignal) => Promise<T>,
    outcome: (result: T) => string = () => 'done',
  ): Promise<T> {
    const tap = this.#tap;
    return tap.during(what, (signal = new AbortController().signal) => {
      const turn = this.#queue.then(async () => {
        signal.throwIfAborted();
        tap.log('sent', what);
        try {
          const result = await work(signal);
          tap.exchanged();
          tap.log('heard', outcome(result));
          return result;
        } catch (error) {
          signal.throwIfAborted();
          if (!(error instanceof Fault)) throw error;
          tap.log('note', error.message);
          const message = `${tap.object} (${this.address()}): could not ${what}: ${error.message}`;
          throw new DeviceError(error.code, message, { object: tap.object, cause: error.cause });
        }
      });
      this.#queue = turn.catch(() => {});
      return turn;
    });
  }

  /** Runs one short request. It is told to stop when the test does, or when `timeout` has passed. */
  protected async request<T>(signal: AbortSignal, send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const limit = new AbortController();
    const stop = (): void => limit.abort();
    const timer = setTimeout(stop, this.waitMs());
    signal.addEventListener('abort', stop);
    try {
      return await send(limit.signal);
    } catch (error) {
      if (!limit.signal.aborted || error instanceof Fault) throw error;
      const waited = formatDuration(this.waitMs());
      throw new Fault('CONNECT', `no answer in ${waited}. Check that it is reachable, or raise <timeout>.`, error);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
    }
  }
}

/** One spelling of a host and port, so that two SUT files which mean the same thing claim the same. */
export function addressOf({ host, port }: Address): string {
  return formatAddress({ host: canonicalHost(host), port });
}

/** The end of what a device said, indented, to close a message with. */
export function quoted(text: string): string {
  const lines = text.trim().split(/\r*\n/).slice(-6);
  return text.trim() === '' ? ' (nothing)' : lines.map((line) => `\n    ${line}`).join('');
}
