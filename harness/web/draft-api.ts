// The part of the HTTP API that edits a plan or a SUT file. api.ts has the routes.
import type { NewElement } from './server/xml-edit/edit.ts';

export interface Mistake {
  readonly message: string;
  readonly warning?: boolean;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** The element of the draft that it is about. */
  readonly at?: Address;
}

export type Values = Readonly<Record<string, string>>;

/** An element of a file: its place among its parent's elements, at each level. The root is `[]`. */
export type Address = readonly number[];

/** An element as it is written, with no include or variable resolved. */
export interface DraftElement {
  readonly name: string;
  readonly at: Address;
  readonly line: number;
  readonly attributes: Values;
  /** Of an element with no children. */
  readonly text?: string;
  readonly children: readonly DraftElement[];
}

/** Each address is as the edits before it left the file. To set a secret to `***` changes nothing. */
export type Edit =
  /** Null removes it. */
  | { readonly op: 'attribute'; readonly at: Address; readonly name: string; readonly value: string | null }
  | { readonly op: 'text'; readonly at: Address; readonly value: string }
  /** Before the child `index` of `into`, else last. */
  | { readonly op: 'add'; readonly into: Address; readonly index?: number; readonly element: NewElement }
  | { readonly op: 'remove'; readonly at: Address }
  /** `into` and `index` are as they were before the move. The comments above it go along. */
  | { readonly op: 'move'; readonly at: Address; readonly into: Address; readonly index?: number }
  /** Puts it, and the siblings after it up to `count` in all, into a new suite, loop or condition. */
  | { readonly op: 'wrap'; readonly at: Address; readonly count?: number; readonly element: NewElement }
  | { readonly op: 'unwrap'; readonly at: Address }
  /** Plans: sets or removes `skip`. */
  | { readonly op: 'switch'; readonly at: Address; readonly on: boolean; readonly reason?: string }
  /** Plans: sets, adds or (with null) removes that element's `<param>`. */
  | { readonly op: 'param'; readonly at: Address; readonly name: string; readonly value: string | null }
  /** Plans: adds a test of the catalog, with its path made relative to the plan. */
  | {
      readonly op: 'add-test';
      readonly into: Address;
      readonly index?: number;
      readonly ref: string;
      readonly repository?: string;
    }
  /**
   * Benches: gives `dut/cli/host` a value in this file, adding the elements on the way, and so overrides an inherited one.
   * `dut/pdu/class` makes an object. Null removes this file's element, and what it overrode holds again.
   */
  | { readonly op: 'setting'; readonly path: string; readonly value: string | null }
  /** The whole text. A secret that is still `***` keeps its value. */
  | { readonly op: 'source'; readonly text: string };

/** The server keeps no draft: a page sends all its edits since `version`, and undoes one by leaving it out. */
export interface DraftRequest {
  readonly file: string;
  /** Of the file as it was opened. Absent to open it. */
  readonly version?: string;
  readonly edits?: readonly Edit[];
}

export interface Draft {
  readonly file: string;
  readonly kind: 'plan' | 'bench';
  /** Of the file on disk. */
  readonly version: string;
  readonly text: string;
  /** Absent if the text is not well-formed; `problems` then says why. */
  readonly root?: DraftElement;
  readonly problems: readonly Mistake[];
}
