// What history says of one measurement, for `maxRise` and `maxDrop`.

/** One measurement of one test on one bench, named as history holds it. */
export interface Series {
  readonly bench?: string;
  readonly id: string;
  readonly name: string;
  readonly unit?: string;
}

/** Recordings hold these, so it is a stored format. */
export type Baseline =
  /** The medians of each run's lowest and of its highest value. */
  | { readonly runs: number; readonly low: number; readonly high: number }
  /** Why there is nothing to compare with. */
  | { readonly none: string }
  /** Why history could not be read. */
  | { readonly fault: string };
