// How a driver's traffic reaches the run: its console log, its alarms, and whose fault an error is.

import { addCallers } from '../loading/stack.ts';
import type { Failure } from '../model/events.ts';
import type { LastSeen } from '../model/worker-protocol.ts';
import { ENDED } from './errors.ts';
import { whileUnmet } from './failure.ts';
import { currentScope, surroundings, type Wait } from './scope.ts';

/** The method by which a driver that has a tap of its own learns its path. Global, since labrig may be loaded twice. */
export const ATTACH: unique symbol = Symbol.for('labrig.attach');

/** One for each device connection. Outside a run it does nothing but pass calls through. */
export class DeviceTap {
  /** The object's path in the SUT file. */
  readonly object: string;

  constructor(object: string) {
    this.object = object;
  }

  /**
   * Logs whole lines, joined by `\n`, in the test that uses the object now. Lines must be whole,
   * since secrets are masked in each call's text on its own.
   */
  log(direction: 'heard' | 'sent' | 'note', text: string): void {
    surroundings()?.emit({ type: 'console', object: this.object, direction, text }, this.object);
  }

  /** The device said something fatal, such as a kernel panic. Fails the test that uses it now. */
  alarm(message: string, status: 'failed' | 'blocked' = 'failed'): void {
    surroundings()?.fail({ status, message, object: this.object }, this.object);
  }

  /** The device took a request from the calling test. From now on, losing it is the product's fault. */
  exchanged(): void {
    currentScope()?.recorder.exchanged.add(this.object);
  }

  /** Whether a test, hook, fixture or monitor of a run is calling. */
  get inRun(): boolean {
    return currentScope() !== undefined;
  }

  /** Whether a failure to connect would block the caller. It would fail one that has had an exchange with the object. */
  get wouldBlock(): boolean {
    return currentScope()?.recorder.exchanged.has(this.object) === false;
  }

  /** How the run found the object before the calling test, in any worker. */
  get lastSeen(): LastSeen | undefined {
    return currentScope()?.recorder.lastSeen?.[this.object];
  }

  /** Tells of a fault of the lab that changes no status. */
  warn(message: string): void {
    currentScope()?.recorder.emit({ type: 'log', level: 'warn', message: `${this.object}: ${message}` });
  }

  /** A test whose time runs out during `waiting` gets `fault`, which is the lab's, and not a timeout of the device. */
  blockedDuring(fault: Failure, waiting: () => Promise<void>): Promise<void> {
    const recorder = currentScope()?.recorder;
    return recorder ? whileUnmet(recorder, fault, waiting) : waiting();
  }

  /** Wraps the part of a call that reaches the device. A test whose time runs out before it ever has is blocked. */
  async connecting<T>(connect: () => Promise<T>): Promise<T> {
    const waits = currentScope()?.recorder.waits;
    const wait = { object: this.object, what: 'a connection', since: performance.now(), connecting: true };
    waits?.add(wait);
    try {
      return await connect();
    } finally {
      waits?.delete(wait);
    }
  }

  /**
   * Wraps a call on the device, from the moment when it is asked for. A test that times out meanwhile
   * was waiting for `what`, and so has failed, not hung. Once `signal` is aborted nothing more may be sent.
   */
  async during<T>(
    what: string,
    call: (signal: AbortSignal | undefined) => Promise<T>,
    kind?: Pick<Wait, 'watching'>,
  ): Promise<T> {
    const scope = currentScope();
    if (!scope) return call(undefined);
    if (scope.signal.reason === ENDED)
      throw new Error(`It called ${this.object} after it had ended. Is an "await" missing?`);
    scope.signal.throwIfAborted();
    scope.recorder.admit?.(this.object);
    const wait = { object: this.object, what, since: performance.now(), watching: kind?.watching };
    scope.recorder.waits.add(wait);
    try {
      return await call(scope.signal);
    } catch (error) {
      if (error !== scope.signal.reason) addCallers(error);
      throw error;
    } finally {
      scope.recorder.waits.delete(wait);
    }
  }
}
