// What test code, drivers and plugins are given about the running test and its bench.

export interface TestIdentity {
  readonly id: string;
  readonly name: string;
  /** From 1. */
  readonly attempt: number;
  readonly repetition?: number;
}

/** Run properties: what one test sets, later ones on that bench read, in any process. */
export interface Props {
  get(name: string): string | undefined;
  set(name: string, value: string | number | boolean): void;
}

/** Reads plain values of the SUT file. */
export interface SutValues {
  /** The text at `path`. Throws if there is none. */
  value(path: string): string;
  has(path: string): boolean;
}

export type Attachment = string | Uint8Array | { readonly file: string };
