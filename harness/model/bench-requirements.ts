/** A device with a `<recovery>`. */
export interface Guarded {
  readonly device: string;
  /** The path of its `<recovery>`. */
  readonly path: string;
  /** The objects that a recovery uses, and what it must hold for them. */
  readonly reach: readonly string[];
  readonly claims: readonly string[];
  readonly ladder: readonly { readonly name: string; readonly restarts: boolean; readonly waitMs: number }[];
  readonly checkEachTest: boolean;
}

export interface Survey {
  /** What no other run may hold meanwhile. */
  readonly locks: readonly string[];
  readonly devices: readonly Guarded[];
}
