// What labrig looks for in the class of a <recovery>: a health check, and recovery steps.

import type { Kind } from '../values/capability.ts';
import type { Duration } from '../values/duration.ts';

/** The object that holds a `<recovery>`. Paths start from it: `.` is itself, and a leading `/` is the file's root. */
export interface GuardedDevice {
  has(path: string): boolean;
  /** Builds the object if need be, so it throws where that connects to a device that is down. */
  get<T>(path: string, kind: Kind<T>): Promise<T>;
}

/** One recovery step. */
export interface Remedy {
  readonly name: string;
  /** The device forgets what was set up on it, so its fixtures are set up again. */
  readonly restarts?: boolean;
  /** For how long the health check is repeated afterwards. Without it, it is made once. */
  readonly wait?: Duration;
  apply(device: GuardedDevice): unknown;
}

/** It names its objects by path, and does not hold them: an object whose child is down cannot be built. */
export interface RecoveryDriver {
  /** The objects that it gets, by path. They are checked and locked before the run. Without it, the whole device is. */
  uses?(device: Pick<GuardedDevice, 'has'>): Readonly<Record<string, Kind>>;
  /** Throws if the device is not fit for a test. */
  checkHealth(device: GuardedDevice): unknown;
  /** The mildest first. Also called before `init`, so it reads settings alone. */
  ladder?(device: Pick<GuardedDevice, 'has'>): readonly Remedy[];
  /** Check before each test too, and not only after trouble. */
  readonly checkEachTest?: boolean;
}

/** The path from the root, of one that is written from `device`. */
export function pathFrom(device: string, path: string): string {
  if (path.startsWith('/')) return path;
  return path === '.' ? device : `${device}/${path}`;
}

export function isWithin(device: string, path: string): boolean {
  return device === '' || path === device || path.startsWith(`${device}/`);
}
