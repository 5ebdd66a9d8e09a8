// How drivers and waits are recorded and replayed. In a plain run there is no interceptor, and harness/replay is not loaded.

import type { Json } from '../model/events.ts';
import type { Asked } from '../model/recording-format.ts';
import type { Capability } from '../values/capability.ts';
import { pause } from './pause.ts';

export interface InterceptedCall extends Asked {
  readonly secret?: boolean;
  /** The caller's own. */
  readonly signal?: AbortSignal;
  readonly onLine?: (line: string) => void;
  /** A function of the caller's that the call may run. Its calls are recorded separately. */
  readonly callBack?: () => unknown;
  /** Writes the console log of a replayed call that succeeded. */
  show?(result: unknown): void;
}

/** The functions to use instead of the caller's. */
export type Callbacks = Pick<InterceptedCall, 'onLine' | 'callBack'>;

/** The clock of one poll or loop. */
export interface PollClock {
  /** Asked once after each try. */
  isOver(): boolean;
  /** Lets time go by, but not past the end. Throws the signal's reason once it is aborted. */
  pause(ms: number, signal: AbortSignal | undefined): Promise<void>;
}

export interface CallInterceptor {
  readonly replaying: boolean;
  /** Records `live`, or answers instead of it. What `live` does inside is not recorded. */
  call<T>(asked: InterceptedCall, live: (callbacks: Callbacks) => Promise<T>): Promise<T>;
  /** The same for a method that may or may not give a promise. A replay gives one where `live` did. */
  invoke(asked: InterceptedCall, live: () => unknown): unknown;
  /** A value that costs no traffic, and that a replay may read more or less often. */
  read<T extends Json | undefined>(what: string, live: () => T): T;
  wait(what: string, live: PollClock): PollClock;
  /** Runs an object's `init` or `close`, which a replay may reach under another test. */
  during<T>(part: string, work: () => Promise<T>): Promise<T>;
  /** Takes over the methods of a new object that reaches hardware by other means than a `Cli`. */
  adopt(path: string, object: object, children: readonly object[]): void;
  /** Reads a `${live:…}` value. */
  liveValue(path: string, source: object, property: string, live: () => Promise<string>): Promise<string>;
}

/** A built-in capability, with what the core must know about the objects that have it. */
export interface DeviceCapability extends Capability<unknown> {
  /** After a call, a device that was down may be up. */
  readonly switchesPower?: boolean;
  /** `methods`: each call of its methods is recorded. `itself`: the driver calls the interceptor on its own. */
  readonly recorded: 'methods' | 'itself';
  /** Records or replays one call, where its arguments and result do not describe it. */
  intercept?(interceptor: CallInterceptor, asked: Asked, args: readonly unknown[], live: () => unknown): unknown;
}

export let interceptor: CallInterceptor | undefined;

export function setInterceptor(value: CallInterceptor | undefined): void {
  interceptor = value;
}

/** In a replay it expires after as many tries as in the recording, without waiting. */
export function pollClock(what: string, ms: number): PollClock {
  const deadline = performance.now() + ms;
  const live: PollClock = {
    isOver: () => performance.now() >= deadline,
    pause: (most, signal) => pause(Math.max(0, Math.min(most, deadline - performance.now())), signal),
  };
  return interceptor?.wait(what, live) ?? live;
}

/** A pause for a device, which a replay skips. */
export function pauseForDevice(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return pollClock(PAUSE, Number.POSITIVE_INFINITY).pause(ms, signal);
}

export const PAUSE = 'a pause';
