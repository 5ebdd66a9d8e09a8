// What a recording holds. A stored format: docs/replay.md describes it, and replay/files.ts writes it.

import type { Position } from '../problems.ts';
import type { Failure, Json } from './events.ts';

export const RECORDING_FORMAT = 1;

export interface RecordedError {
  readonly name: string;
  readonly message: string;
  readonly code?: string;
  readonly object?: string;
  /** Where labrig itself ended the call with a verdict, as at the timeout of a step. */
  readonly status?: Failure['status'];
  readonly cause?: RecordedError;
}

/** What is asked of a system object. A replay must ask the same. */
export interface Asked {
  /** The object's path. */
  readonly on: string;
  readonly call: string;
  readonly send?: string;
  /** The options that change what the call does. */
  readonly with?: string;
}

export interface RecordedCall extends Asked {
  result?: Json;
  error?: RecordedError;
  /** What its `onLine` got, where that is not the output. */
  lines?: string[];
  /** What the console showed, where no result describes it. */
  console?: string[];
  alarms?: Failure[];
  /** Its text is withheld, but for the secrets that have a name. */
  secret?: boolean;
  /** It called the function that it was given. */
  calledBack?: boolean;
  /** Its caller's own signal ended it. */
  givenUp?: boolean;
  /** It gave no promise. */
  atOnce?: boolean;
  /** It had no end. */
  unfinished?: boolean;
  /** The attempt had not yet had a good exchange with the object, so losing it is the lab's fault. */
  unreached?: boolean;
  /** How many later calls began before it ended. */
  outlasts?: number;
  /** Where it was read from. */
  readonly at?: Position;
}

/** A poll, a timed loop or a pause. */
export interface RecordedWait {
  readonly for: string;
  /** How often it looked at the clock. */
  tries: number;
  ranOut?: boolean;
  /** The error that ended its last pause. */
  error?: RecordedError;
}

/** One section of code: a task's body, its defers, a driver's `init`. */
export interface Part {
  readonly part?: string;
  readonly calls: RecordedCall[];
  readonly waits: RecordedWait[];
  /** The values that were read with no traffic, such as a console's prompt, by what was read. */
  readings?: Record<string, Json[]>;
  /** Its calls overlapped, so their order is not fixed. */
  anyOrder?: boolean;
  /** Alarms that came before any call. */
  alarms?: Failure[];
  /** The timeout or the stop that ended it. */
  cut?: Failure;
  readonly at?: Position;
}

/** One task: a test's body, a hook, a fixture's set-up, a monitor's turn, a health check. */
export interface RecordedTask {
  readonly task: string;
  /** A fixture's values. */
  readonly of?: string;
  readonly repetition?: number;
  readonly attempt: number;
  readonly time: string;
  /** The task's own part has no name. */
  readonly parts: Part[];
}

/** One file. */
export interface RecordingFile {
  /** The id of a test or a suite. Empty for what belongs to the bench. */
  readonly test: string;
  /** Why it never got to run. */
  readonly blocked?: string;
  readonly takes: RecordedTask[];
}

/** What a worker is given to replay one task. */
export interface Script {
  readonly parts: readonly Part[];
  /** For objects that were built or closed under another test. */
  readonly spare: readonly Part[];
  /** For messages. */
  readonly file: string;
}

/** A worker sends each change at once, so that a crash loses nothing. `part` counts the task's parts from 0. */
export type RecordingUpdate = { readonly part: number } & (
  | { readonly facts: Omit<Part, 'calls' | 'waits'> }
  | { readonly reading: string; readonly value: Json }
  | { readonly index: number; readonly call: RecordedCall }
  | { readonly index: number; readonly wait: RecordedWait }
);

/** The part for calls that belong to no test, such as those of a driver's timer. */
export const BACKGROUND = 'background';

export const isLifeOfObject = (part: string | undefined): boolean => /^(init|close) of /.test(part ?? '');
