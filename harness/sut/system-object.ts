// What labrig looks for in a driver. Any class with a no-argument constructor serves: all of this is optional.

import type { Status } from '../model/status.ts';
import type { SutValues, TestIdentity } from '../model/test-context.ts';
import type { Kind } from '../values/capability.ts';

/** A bench: the system objects of one SUT file, each built when it is first asked for. */
export interface Bench extends SutValues {
  get<T>(path: string, kind: Kind<T>): Promise<T>;
  get(path: string): Promise<unknown>;
  /** Closes what was built, in reverse order. */
  close(): Promise<void>;
}

export interface InitContext {
  /** The object's own path in the SUT file, such as `dut/cli`. */
  readonly path: string;
  readonly sut: SutValues;
}

export interface SystemObject {
  /** Called once its settings are applied and its children have had theirs. No device is touched before it. */
  init?(context: InitContext): void | Promise<void>;
  close?(): void | Promise<void>;
  /**
   * Names the physical things that only one test, and one run, may drive at a time: `tcp:10.0.0.7:2003`,
   * `serial:/dev/ttyUSB0`. Called before `init`, so it reads settings alone.
   */
  claims?(): readonly string[];
  /** True for a simulator that each run has to itself. A bench of such, with no claims, is not locked. */
  isPrivate?(): boolean;
  /** Says what is wrong with its settings taken together, a sentence for each mistake. Touches no device. */
  validate?(): readonly string[];
  /** For `labrig doctor`, after `init`: a harmless look at the device. Throws if it is down; any text is shown. */
  probe?(): unknown;
  /** A test that uses it is about to begin. */
  onTestStart?(test: TestIdentity): unknown;
  /** A hook, or a fixture's set-up or tear-down, that uses it is about to begin. */
  onHookStart?(): unknown;
  /** A test's attempt is over, clean-up included. */
  onTestEnd?(result: TestIdentity & { readonly status: Status; readonly message?: string }): unknown;
  /** A test that uses it has failed, and nothing has been cleaned up yet: `report.attach` what would explain it. */
  diagnose?(): unknown;
  /** The run was paused in a test that uses it, and goes on. */
  onPause?(): unknown;
  onResume?(): unknown;
}
