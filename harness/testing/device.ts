// The base class of a driver: it gives each call a turn, a log, a time limit, a worded error and a recording.

import { AsyncLocalStorage } from 'node:async_hooks';
import { messageOf } from '../message-of.ts';
import { addSecret } from '../secrets/secrets.ts';
import { type Duration, formatDuration, LONGEST_TIMER_MS, toMilliseconds } from '../values/duration.ts';
import { type Param, param } from '../values/param.ts';
import { interceptor } from './call-interceptor.ts';
import { ATTACH, DeviceTap } from './device-tap.ts';
import { DeviceError, type DeviceErrorCode } from './errors.ts';
import { isLab } from './failure.ts';
import { onBehalfOf, scaled } from './scope.ts';
import { show } from './show.ts';

export interface CallOptions<T> {
  /** Instead of the object's `timeout`. With `Infinity` the work must limit its own time, and is always waited for. */
  readonly timeout?: Duration;
  /** What is sent, beyond what the call's name says. It is logged, and a replay compares it. */
  readonly sent?: string;
  /** Words the result for the log. */
  heard?(result: T): string;
  /**
   * The call only waits for something that the product must do, such as sending a log line. It does not wait for its
   * turn, and its timeout fails the test also where this object is the lab's.
   */
  readonly watching?: boolean;
}

/** How long work that was told to stop may take to end, and to give an error that says more than "no answer". */
const GRACE_MS = 500;
const LONGEST_RESULT = 2000;
const MOST_CAUSES = 5;

const NODE_ERRORS: readonly (readonly [RegExp, DeviceErrorCode])[] = [
  [/^(ECONNREFUSED|E(HOST|NET)(UNREACH|DOWN)|ENOTFOUND|EAI_AGAIN|ETIMEDOUT|UND_ERR_CONNECT_TIMEOUT)$/, 'CONNECT'],
  [/^(ECONNRESET|ECONNABORTED|EPIPE|ERR_STREAM_PREMATURE_CLOSE|UND_ERR_SOCKET)$/, 'DISCONNECTED'],
];

/** The error of a socket as a `DeviceError`, also where a library such as `fetch` has wrapped it. */
function asDeviceError(error: unknown, depth = 0): DeviceError | undefined {
  if (error instanceof DeviceError) return error;
  if (!(error instanceof Error) || depth > MOST_CAUSES) return undefined;
  const { code = '' } = error as NodeJS.ErrnoException;
  const [, known] = NODE_ERRORS.find(([pattern]) => pattern.test(code)) ?? [];
  if (!known) return asDeviceError(error.cause, depth + 1);
  const remedy = known === 'CONNECT' ? ' Check its power, cable and address.' : '';
  return new DeviceError(known, `${error.message || code}.${remedy}`, { cause: error });
}

function resultText(result: unknown): string {
  if (result === undefined) return 'done';
  if (result instanceof Uint8Array) return `${result.length} bytes`;
  return typeof result === 'string' ? result : show(result, LONGEST_RESULT);
}

/** The calls that the running code is inside of. A call that has ended takes itself out. */
const enclosing = new AsyncLocalStorage<readonly { device: Device | undefined }[]>();

export class Device {
  /** True for a part of the lab, whose errors block a test. `lab="…"` in the SUT file overrules it. */
  static lab: boolean | undefined;
  static settings: Readonly<Record<string, Param>> = {
    timeout: param.duration({ min: 1, description: 'How long to wait for an answer.' }),
  };

  timeout = 30_000;

  #tap = new DeviceTap(this.constructor.name);
  #queue: Promise<unknown> = Promise.resolve();
  #connecting = 0;

  /** @internal */
  [ATTACH](path: string): void {
    this.#tap = new DeviceTap(path);
  }

  /** Its path in the SUT file, such as `dut/meter`. */
  protected get objectPath(): string {
    return this.#tap.object;
  }

  /** Where it is, for messages: its `host` and `port` unless overridden. It must hold no secret. */
  protected describe(): string {
    return ['host', 'port']
      .map((name) => Reflect.get(this, name))
      .filter((part) => part && typeof part !== 'object')
      .join(':');
  }

  /** Adds whole lines to the object's console log, in the tests that use it now. */
  protected log(text: string): void {
    this.#tap.log('heard', text);
  }

  /** Fails the tests that use the object now, which go on. A `DeviceError` blocks them where the object is the lab's. */
  protected alarm(fault: string | DeviceError): void {
    const isOwnFault = typeof fault !== 'string' && isLab(this.#tap.object);
    this.#tap.alarm(`${this.#tap.object}: ${messageOf(fault)}`, isOwnFault ? 'blocked' : 'failed');
  }

  /** Masks a credential that was learned at run time, such as a session's token, in every log, report and recording. */
  protected addSecret(value: string): void {
    addSecret(value);
  }

  /**
   * Everything that reaches the device goes through here. `what` completes "could not …". `work` must stop when its
   * signal is aborted, and return plain data, since a replay gives its result without running it.
   */
  protected call<T>(what: string, work: (signal: AbortSignal) => Promise<T>, options: CallOptions<T> = {}): Promise<T> {
    const tap = this.#tap;
    const { sent, heard = resultText, watching } = options;
    const logSent = (): void => tap.log('sent', sent === undefined ? what : `${what}: ${sent}`);
    const logHeard = (result: T): void => {
      const text = heard(result);
      if (text !== '') tap.log('heard', text);
    };
    const perform = async (signal: AbortSignal): Promise<T> => {
      signal.throwIfAborted();
      logSent();
      const call: { device: Device | undefined } = { device: this };
      const calls = [...(enclosing.getStore() ?? []).filter(({ device }) => device), call];
      try {
        const limited = (): Promise<T> => this.limited(signal, work, options.timeout);
        const result = await enclosing.run(calls, () => onBehalfOf(tap.object, limited));
        tap.exchanged();
        logHeard(result);
        return result;
      } catch (error) {
        signal.throwIfAborted();
        throw this.#worded(error, what, watching);
      } finally {
        call.device = undefined;
      }
    };
    const inTurn = (signal = new AbortController().signal): Promise<T> => {
      if (watching || enclosing.getStore()?.some(({ device }) => device === this)) return perform(signal);
      const turn = this.#queue.then(() => perform(signal));
      this.#queue = turn.catch(() => {});
      return turn;
    };
    const live = (): Promise<T> => tap.during(what, inTurn, { watching });
    const show = (result: unknown): void => {
      logSent();
      logHeard(result as T);
    };
    return interceptor ? interceptor.call({ on: tap.object, call: what, send: sent, show }, live) : live();
  }

  /** Marks the part of a call that makes the connection. Time that runs out in it is `CONNECT`, not `TIMEOUT`. */
  protected async connecting<T>(connect: () => Promise<T>): Promise<T> {
    this.#connecting++;
    try {
      return await this.#tap.connecting(connect);
    } finally {
      this.#connecting--;
    }
  }

  /** A time limit in milliseconds, scaled for a slow bench. */
  protected limitMs(timeout: Duration = this.timeout): number {
    return Math.min(Math.ceil(scaled(toMilliseconds(timeout))), LONGEST_TIMER_MS);
  }

  /** Runs one part of a call with a time limit of its own. Its signal is aborted with `outer`, or when time is up. */
  protected async limited<T>(
    outer: AbortSignal,
    work: (signal: AbortSignal) => Promise<T>,
    timeout: Duration = this.timeout,
  ): Promise<T> {
    outer.throwIfAborted();
    if (timeout === Number.POSITIVE_INFINITY) return work(outer);
    const ms = this.limitMs(timeout);
    const controller = new AbortController();
    const { signal } = controller;
    let abandon: (reason: unknown) => void = () => {};
    const abandoned = new Promise<never>((_, reject) => {
      abandon = reject;
    });
    const stop = (reason: unknown): void => {
      clearTimeout(timer);
      timer = setTimeout(abandon, GRACE_MS, reason);
      controller.abort(reason);
    };
    const stopWithOuter = (): void => stop(outer.reason);
    let timer = setTimeout(() => {
      const message = `no answer in ${formatDuration(ms)}. Check that it is reachable, or raise <timeout>.`;
      stop(new DeviceError(this.#connecting > 0 ? 'CONNECT' : 'TIMEOUT', message));
    }, ms);
    outer.addEventListener('abort', stopWithOuter);
    try {
      const result = await Promise.race([work(signal), abandoned]);
      // Work that returns because it was stopped may have only a part of the answer.
      signal.throwIfAborted();
      return result;
    } catch (error) {
      // Stopping closes sockets, so a lost connection then says nothing.
      const isTelling = error instanceof DeviceError && error.code !== 'DISCONNECTED';
      throw signal.aborted && !isTelling ? signal.reason : error;
    } finally {
      clearTimeout(timer);
      outer.removeEventListener('abort', stopWithOuter);
    }
  }

  /** An error that names an object already, such as a child's, is left as it is. */
  #worded(error: unknown, what: string, watching = false): unknown {
    const fault = asDeviceError(error);
    if (!fault || fault.object !== undefined) return error;
    const { object } = this.#tap;
    this.#tap.log('note', messageOf(fault));
    const place = this.describe();
    const message = `${object}${place && ` (${place})`}: could not ${what}: ${fault.message}`;
    const blamed = watching && fault.code === 'TIMEOUT' ? undefined : object;
    return new DeviceError(fault.code, message, { object: blamed, cause: fault.cause });
  }
}
