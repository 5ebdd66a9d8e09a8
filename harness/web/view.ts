// What a page is told about a run. A report holds this together with the script that reads it, so it is no stored format.
import type { BenchCabling } from '../model/cabling.ts';
import type {
  EntryEvent,
  FailureHistory,
  Labels,
  Measurement,
  PastRun,
  RecoveryReport,
  SourceFile,
} from '../model/events.ts';
import type { TestResult } from '../model/record.ts';
import type { Status, StatusCounts } from '../model/status.ts';

/** What many results have in common. */
export type Traits = Pick<TestResult, 'suites' | 'bench' | 'objects' | 'tags' | 'owner' | 'role'>;

/** An attempt of a result that has several. Other things may have happened between them. `bench` is one that it has left. */
export type Try = readonly [start: number, durationMs: number, status: Status, bench?: string];

/** A result in few bytes, since a page holds all of them. `start` counts from the start of the run. */
export type PackedRow = readonly [
  key: number,
  traits: number,
  name: string,
  status: Status,
  start: number,
  durationMs: number,
  attempts: number,
  repetition: number,
  reason?: string,
  tries?: readonly Try[],
];

/** Very many rows, in a form that a browser reads in half the time: a list for each field, and small numbers. */
export interface RowColumns {
  /** Each less the one before it, as are `starts`. */
  readonly keys: readonly number[];
  readonly traits: readonly number[];
  readonly names: readonly string[];
  readonly starts: readonly number[];
  readonly durations: readonly number[];
  /** Indexes into `outcomes`. */
  readonly outcome: readonly number[];
  readonly outcomes: readonly (readonly [
    status: Status,
    attempts: number,
    repetition: number,
    reason?: string,
    tries?: readonly Try[],
  ])[];
}

export type Spoken = Pick<Extract<EntryEvent, { type: 'console' }>, 'object' | 'direction' | 'text'>;

/** Results that went wrong for one reason. */
export interface Cause {
  readonly status: Status;
  readonly message: string;
  readonly keys: readonly number[];
  /** What history says of the first. */
  readonly history?: string;
  /** The last console lines before the first went wrong. */
  readonly said?: readonly Spoken[];
}

export interface Section {
  readonly title: string;
  readonly causes: readonly Cause[];
  /** How many results it has, those of causes that were left out included. */
  readonly count: number;
}

/** Some of an attempt's entries: the part that holds them, the number of the first, their size and their times. */
export type Piece = [part: string, first: number, size: number, from: number, to: number];

/** Where entries are. What consoles and programs `said` is kept apart, since it can be very much. */
export interface Pieces {
  readonly story: Piece[];
  readonly said: Piece[];
}

/** `n` numbers the entries of a run in order. `content` names the part that holds an attachment, in base64. */
export type Numbered = EntryEvent & { readonly n: number; readonly time: number; readonly content?: string };

export interface RunView {
  readonly id: string;
  readonly name: string;
  readonly verdict: 'passed' | 'failed' | 'incomplete' | 'stopped' | 'broken';
  readonly ended: boolean;
  /** Why it did not reach the end of its plan. */
  readonly cut?: string;
  /** Set if it was written during the run: when, and the longest time until it is written again. */
  readonly live?: { readonly time: number; readonly withinMs: number };
  readonly startTime: number;
  readonly lastTime: number;
  readonly counts: StatusCounts;
  readonly benches: readonly string[];
  /** Of the benches that have cables. */
  readonly cabling: readonly (readonly [bench: string, cabling: BenchCabling])[];
  /** Who ran it, where and with what. */
  readonly facts: readonly (readonly [string, string])[];
  readonly properties: readonly { name: string; value: string; bench?: string; summary?: boolean }[];
  readonly notices: readonly { level: 'info' | 'warn' | 'error'; message: string; bench?: string }[];
  readonly recoveries: readonly (RecoveryReport & { readonly time: number })[];
  readonly sections: readonly Section[];
  readonly pastRuns: readonly PastRun[];
  /** An index into `pastRuns`. */
  readonly lastGood?: number;
  readonly suites: readonly (readonly [string, Labels])[];
  readonly traits: readonly Traits[];
  readonly rows: readonly PackedRow[];
  /** Set if `rows` has only those of the first screen. All are in the part `rows`. */
  readonly moreRows?: boolean;
  /** The entries that belong to no test. */
  readonly outside: Pieces;
  /** The details of result `key` are in the part `tests-N`, where N is `key` divided by this, rounded down. */
  readonly testsPerPart: number;
  /** How the address of each part begins, where the parts are not in the page. */
  readonly partsPrefix?: string;
}

export interface TestDetail extends TestResult {
  /** By attempt. */
  readonly pieces?: Readonly<Record<number, Pieces>>;
  readonly history?: FailureHistory;
  readonly historyText?: string;
  /** Its earlier results, as the `letters` of the history event. */
  readonly recent?: string;
}

/** The values of one measurement of one test on one bench, over all its repetitions. */
export interface Series extends Pick<Measurement, 'name' | 'unit'> {
  readonly id: string;
  readonly bench?: string;
  /** The first result in which it was out of limits, or else the first. */
  key: number;
  readonly points: (Omit<Measurement, 'name' | 'unit'> & { readonly time: number; readonly key: number })[];
  /** The latest first. `run` is an index into `pastRuns`. */
  past?: readonly { readonly run: number; readonly value: number }[];
}

export interface RunFiles {
  readonly plan?: SourceFile;
  readonly benches: readonly (SourceFile & { readonly name: string })[];
}
