// A bench's devices and cables, as a run stores them and as pages draw them.

export interface CableRecord {
  readonly path: string;
  readonly a: { readonly path: string; readonly port: string };
  readonly b: { readonly path: string; readonly port: string };
}

export interface BenchCabling {
  /** The paths of its devices, with or without a cable, in the file's order. */
  readonly devices: readonly string[];
  readonly cables: readonly CableRecord[];
}

/** The path of the object or cable that plays each role. */
export type Roles = Readonly<Record<string, string>>;
