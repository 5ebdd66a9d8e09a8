/** A device with a `<recovery>`. */
export interface RecoverableDevice {
  readonly device: string;
  /** The path of its `<recovery>`. */
  readonly path: string;
  /** The objects that a recovery uses, and what it must hold for them. */
  readonly usedObjects: readonly string[];
  readonly claims: readonly string[];
  readonly recoverySteps: readonly { readonly name: string; readonly restarts: boolean; readonly waitMs: number }[];
  readonly checkEachTest: boolean;
}

export interface BenchRequirements {
  /** What no other run may hold at the same time. */
  readonly locks: readonly string[];
  readonly devices: readonly RecoverableDevice[];
}
