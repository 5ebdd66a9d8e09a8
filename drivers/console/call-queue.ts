// The calls on one console: one at a time, each with its time limit, and errors that name the device.

import { DeviceTap } from '../../harness/testing/device-tap.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { lasting, scaled } from '../../harness/testing/scope.ts';
import type { Duration } from '../../harness/values/duration.ts';
import { LONGEST_TIMER_MS, toMilliseconds } from '../../harness/values/duration.ts';
import type { Call } from './commands.ts';
import { Connection } from './connection.ts';
import { CrashWatch } from './crash-watch.ts';
import { explain } from './failure.ts';
import type { KnownLogins } from './known-logins.ts';
import type { CliSettings } from './settings.ts';

export interface CallOptions {
  readonly timeout?: Duration;
  readonly signal?: AbortSignal;
  readonly secret?: boolean;
  /** After it the console may be away from its shell, or have no link. */
  readonly leaves?: 'shell' | 'link';
  /** It restarts the device by other means than its console, so an earlier crash does not end it. */
  readonly restarts?: boolean;
  /** It is made for a background command. */
  readonly aside?: boolean;
}

export class CallQueue {
  tap = new DeviceTap('cli');
  logins: KnownLogins = new Map();
  /** Undefined until the first call. */
  connected: Connection | undefined;
  /** Set while there are background commands. It runs in the call's turn. */
  beforeCall: ((call: Call, options: CallOptions) => Promise<void>) | undefined;
  readonly crashes = new CrashWatch(
    () => this.tap,
    () => void this.connected?.close().catch(() => {}),
  );
  readonly settings: CliSettings;
  #last: Promise<unknown> = Promise.resolve();
  #closing = new AbortController();
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(settings: CliSettings) {
    this.settings = settings;
  }

  get closed(): boolean {
    return this.#closing.signal.aborted;
  }

  reopen(): void {
    if (this.closed) this.#closing = new AbortController();
  }

  async close(): Promise<void> {
    const object = this.tap.object;
    this.#closing.abort(new DeviceError('DISCONNECTED', `${object} has been closed.`, { object }));
    clearTimeout(this.#idleTimer);
    this.crashes.reset();
    await this.connected?.close();
    await this.#last;
    await this.connected?.close();
  }

  /** Every call on the device goes through here, one at a time. `dummy` is what a dummy console gives. */
  run<T>(what: string, options: CallOptions, dummy: T, work: (call: Call) => Promise<T>): Promise<T> {
    const closed = this.#closing.signal;
    return this.tap.during(what, (testSignal) => {
      const timeout = scaled(toMilliseconds(options.timeout ?? this.settings.timeout));
      const turn = this.#last.then(async () => {
        const given = options.signal && testSignal ? AbortSignal.any([options.signal, testSignal]) : undefined;
        const signal = given ?? options.signal ?? testSignal;
        closed.throwIfAborted();
        signal?.throwIfAborted();
        if (this.settings.dummy) return dummy;
        const connection = this.connection;
        connection.closed = closed;
        try {
          return await this.crashes.during(signal, options.restarts, async (untilCrash) => {
            const call = { settings: this.settings, connection, timeout, signal: untilCrash };
            if (this.beforeCall) await this.beforeCall(call, options);
            return work(call);
          });
        } catch (error) {
          closed.throwIfAborted();
          throw error instanceof DeviceError ? this.explain(error, options) : error;
        } finally {
          this.#keepAwake();
        }
      });
      this.#last = turn.catch(() => undefined);
      return turn;
    });
  }

  get connection(): Connection {
    this.connected ??= new Connection(this.settings, this.tap, this.logins);
    this.connected.log.crashes = this.crashes;
    return this.connected;
  }

  explain(error: DeviceError, { secret }: CallOptions): DeviceError {
    return explain(
      error,
      this.tap.object,
      this.settings.describe(),
      secret || this.connected?.log.hidden ? undefined : this.connected?.live?.view,
    );
  }

  /** JSystem's `maxIdleTime`: an Enter now and then keeps the device from logging the session out. */
  #keepAwake(): void {
    if (this.settings.maxIdleTime <= 0) return;
    clearTimeout(this.#idleTimer);
    const pressEnter = (): Promise<void> =>
      this.run('a prompt', {}, undefined, async (call) => {
        const live = call.connection.inStep;
        if (live) await call.connection.nudge(live, call.timeout);
      });
    // It belongs to no test, and whatever fails here, the next command meets and reports.
    void lasting(() => {
      if (this.#closing.signal.aborted || !this.connected?.open) return;
      const delay = Math.min(this.settings.maxIdleTime, LONGEST_TIMER_MS);
      this.#idleTimer = setTimeout(() => pressEnter().catch(() => undefined), delay).unref();
    });
  }
}
