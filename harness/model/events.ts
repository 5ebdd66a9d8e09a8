// Events are the only record of a run: every report, resume and history is computed from them. They are a stored format. Add
// fields and types freely; a change of meaning needs a new JOURNAL_FORMAT. Readers ignore types and fields that they do not
// know. Secrets are masked before an event is published.
import type { Position } from '../problems.ts';
import type { BenchCabling, Roles } from './cabling.ts';
import type { Status } from './status.ts';

export const JOURNAL_FORMAT = 1;

export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json | undefined };

/** A place in a user's file, with the text of that line, so that a report needs no access to the file. */
export interface SourceLine extends Position {
  readonly text?: string;
}

/** One reason why an attempt did not pass. */
export interface Failure {
  /** Whose fault it is: the device's, the test code's or the lab's. */
  readonly status: 'failed' | 'error' | 'blocked' | 'interrupted';
  readonly message: string;
  /** The phase, if it was not the test's body: `set-up of configured`, `defer`. */
  readonly phase?: string;
  /** A device error's code: `CONNECT`, `TIMEOUT` and so on. */
  readonly code?: string;
  /** The path of the system object at fault. */
  readonly object?: string;
  /** The id of the failed set-up or `<before>` that blocks the test. Then the lab is not at fault. */
  readonly blockedBy?: string;
  readonly expected?: string;
  readonly actual?: string;
  /** Text in fixed columns, to show below the message: a diff, or output with a place marked. */
  readonly detail?: string;
  readonly source?: SourceLine;
  /** The frames in the user's code. */
  readonly stack?: string;
}

/** What happens inside an attempt. `step` is the step that it happens in, numbered from 1 in each attempt. */
export type Entry = { readonly step?: number } & (
  | { readonly type: 'step-start'; readonly step: number; readonly parent?: number; readonly title: string }
  | {
      readonly type: 'step-end';
      readonly step: number;
      readonly status: Status;
      readonly durationMs: number;
      readonly message?: string;
    }
  | { readonly type: 'log'; readonly level: 'debug' | 'info' | 'warn' | 'fail'; readonly message: string }
  | ({ readonly type: 'check' } & Check)
  | ({ readonly type: 'measure' } & Measurement)
  | {
      readonly type: 'attachment';
      readonly name: string;
      readonly contentType: string;
      /** Relative to the run's folder, with forward slashes. */
      readonly file: string;
      readonly bytes: number;
    }
  | { readonly type: 'output'; readonly stream: 'stdout' | 'stderr'; readonly text: string }
  | {
      readonly type: 'console';
      /** The path of the console in the SUT file. */
      readonly object: string;
      /** Output of the device, input from labrig, or a note such as "connected". */
      readonly direction: 'heard' | 'sent' | 'note';
      /** Whole lines, joined by `\n`. */
      readonly text: string;
    }
);

export interface Check {
  /** What was checked, as a phrase: `toContain`, `counter "CRC errors" is at most 0`. */
  readonly title: string;
  readonly status: 'passed' | 'warning' | 'failed';
  readonly expected?: string;
  readonly actual?: string;
  readonly message?: string;
  readonly detail?: string;
  readonly source?: SourceLine;
  /** The code of the device error that made it fail. */
  readonly code?: string;
}

export interface Measurement {
  readonly name: string;
  /** Null if the value was not a finite number. */
  readonly value: number | null;
  readonly unit?: string;
  readonly min?: number;
  readonly max?: number;
  readonly status: 'passed' | 'failed';
  /** It has a `maxRise` or `maxDrop`. `min` and `max` include the limits that those gave. */
  readonly trend?: boolean;
}

/** The descriptive fields of a test or suite. */
export interface Labels {
  readonly title?: string;
  readonly description?: string;
  readonly tags?: readonly string[];
  readonly owner?: string;
  /** Ids in a test-management system. */
  readonly ids?: readonly string[];
}

/** One planned result: a test on a bench, in one repetition. */
export interface PlannedTest extends Labels {
  /** Names this result in the other events of this journal. */
  readonly key: number;
  /** Its place in the plan. Results sort by it first. */
  readonly order: number;
  /** In a shard: its place in the whole plan, by which the shards are put together again. */
  readonly place?: number;
  /** The names of its suites and its own, joined by `/`. The same in every run. */
  readonly id: string;
  readonly name: string;
  /** Outermost first. */
  readonly suites: readonly string[];
  readonly bench?: string;
  /** From 1, where the test is repeated. */
  readonly repetition?: number;
  /** Set if this is the result of a fixture, hook or monitor that went wrong, and not of a test. */
  readonly role?: 'fixture' | 'hook' | 'monitor';
  /** Set if this is a case that a test reported, and no test of the plan: the key of that test. */
  readonly caseOf?: number;
  readonly params?: Readonly<Record<string, string>>;
  /** The paths of the system objects that it uses. */
  readonly objects?: readonly string[];
  readonly knownIssue?: string;
  readonly source?: Position;
}

/** An input file as the run saw it. */
export interface SourceFile {
  readonly file: string;
  /** Resolved, with secrets masked. */
  readonly text: string;
}

/** @internal One of the original runs in a merged run. */
export interface MergedPart {
  /** Its own, then those of the earlier merges that it went through. */
  readonly ids: readonly string[];
  readonly plan: string;
  readonly shard?: readonly [part: number, parts: number];
  /** It was interrupted. */
  readonly cut?: boolean;
  readonly rerunOf?: string;
}

export interface RunStart {
  readonly type: 'run-start';
  readonly format: number;
  readonly id: string;
  /** The plan's name. */
  readonly name: string;
  /** labrig's version. */
  readonly version: string;
  readonly host: string;
  readonly user: string;
  /** The folder that the command was started in. */
  readonly cwd: string;
  readonly seed: number;
  readonly plan?: SourceFile;
  readonly benches: readonly (SourceFile & { readonly name: string })[];
  /** More statuses that count as failures. */
  readonly failOn?: readonly Status[];
  /** Set if it was made by merging runs: their ids, the earliest first. */
  readonly mergedFrom?: readonly string[];
  /** @internal */
  readonly parts?: readonly MergedPart[];
  /** @internal The files that were in its folder before the run. */
  readonly strangers?: readonly string[];
  /** Set if its benches are elsewhere: the place, such as a farm's URL less its password. */
  readonly remote?: string;
  /** Set if it is a replay, which touched no device: the recording's folder. */
  readonly replay?: string;
  /** What it takes to run this again. For labrig's own use. */
  readonly request?: Json;
}

/** An entry belongs to an attempt, or to the run as a whole where `test` is absent. */
export type EntryEvent = Entry & { readonly test?: number; readonly attempt?: number; readonly bench?: string };

/** A device was lost, and this is what was done about it. */
export interface RecoveryReport {
  /** The path of the object that holds the `<recovery>`. */
  readonly object: string;
  readonly bench?: string;
  /** The result whose attempt found the device lost. */
  readonly after?: number;
  readonly cause: string;
  /** The remedies that were tried, in order. `message` says what was still wrong after one. */
  readonly steps: readonly { readonly name: string; readonly durationMs: number; readonly message?: string }[];
  readonly recovered: boolean;
  readonly durationMs: number;
}

/** An earlier run, as history names it. */
export interface PastRun {
  readonly id: string;
  readonly time: number;
  readonly folder?: string;
  /** Its summary properties. */
  readonly properties: readonly { readonly name: string; readonly value: string; readonly bench?: string }[];
}

/** What earlier runs say about a test that has failed on a bench. Each `run` is an index into the event's `runs`. */
export interface FailureHistory {
  readonly id: string;
  readonly bench?: string;
  readonly mark: 'new' | 'persistent' | 'flaky';
  /** Set if it fails on this bench only: the benches on which it passes. */
  readonly passesOn?: readonly string[];
  /** In how many runs in a row it has failed, this one included. */
  readonly streak: number;
  /** The last run in which it passed on this bench. */
  readonly lastGood?: number;
  /** Its earlier results on this bench, the latest first. */
  readonly recent: readonly { readonly run: number; readonly status: Status }[];
}

/** The earlier values of a measurement of this run, the latest first. */
export interface MeasurementHistory {
  readonly id: string;
  readonly bench?: string;
  readonly name: string;
  readonly unit?: string;
  readonly values: readonly { readonly run: number; readonly value: number }[];
}

/** Results of this run whose tests had the same statuses in earlier runs, each on its own bench. */
export interface RecentResults {
  /** One for each of the event's `runs`: the first letter of the status there, or `-`. It may end early. */
  readonly letters: string;
  /** Ranges, with both ends included. */
  readonly keys: readonly (readonly [first: number, last: number])[];
}

/** A run compared with the earlier runs of its plan. */
export interface HistoryReport {
  readonly runs: readonly PastRun[];
  /** The last run in which all went well, where this one has failures. */
  readonly lastGood?: number;
  readonly failures: readonly FailureHistory[];
  readonly measurements: readonly MeasurementHistory[];
  /** Of every result that has a past, whatever its status. */
  readonly recent?: readonly RecentResults[];
}

/** A note that a person added to a result. */
export interface Annotation {
  /** The note, or the reason for the new status. */
  readonly text: string;
  readonly by: string;
  /** Set if it reclassifies the result. The last one holds, until the test runs again. */
  readonly status?: Status;
}

/** @internal The test that a skipped test depends on, and its status. */
export interface UnmetNeed {
  readonly name: string;
  readonly status: Status;
}

export type EventBody =
  | RunStart
  /** An interrupted run continues. Until the next `run-end` it counts as unfinished. */
  | { readonly type: 'run-resume' }
  /** The run was paused, or goes on. */
  | { readonly type: 'pause'; readonly paused: boolean }
  /** What the scheduler decided about a group, so that a resume decides the same. For labrig's own use. */
  | { readonly type: 'mark'; readonly mark: string; readonly value: string }
  /** Planned results. One with a known key replaces that description, and keeps its attempts. Loops may add more later. */
  | { readonly type: 'planned'; readonly tests: readonly PlannedTest[] }
  | { readonly type: 'suite'; readonly id: string; readonly labels: Labels }
  /** Of a bench that has cables, or had them before a resume. The last one holds. */
  | ({ readonly type: 'cabling'; readonly bench: string } & BenchCabling)
  | {
      readonly type: 'attempt-start';
      readonly test: number;
      /** From 1. */
      readonly attempt: number;
      /** Where they were only known at run time. */
      readonly params?: Readonly<Record<string, string>>;
      /** Where the test asks for a shape. Another attempt may get other objects, on another bench or after a resume. */
      readonly roles?: Roles;
    }
  | EntryEvent
  /**
   * The attempt's first device failure, stored at once in case the run is killed before the attempt ends. For labrig's own
   * use.
   */
  | { readonly type: 'failing'; readonly test: number; readonly attempt: number; readonly message: string }
  | {
      readonly type: 'attempt-end';
      readonly test: number;
      readonly attempt: number;
      readonly status: Status;
      readonly durationMs: number;
      readonly message?: string;
      /** In the order in which they happened. */
      readonly failures?: readonly Failure[];
    }
  /**
   * A test's result. A skipped or blocked test may have had no attempt. The last one counts: a resume, a pass rate or a late
   * failure can add another, with an `attempt-end` before it.
   */
  | {
      readonly type: 'test-end';
      readonly test: number;
      readonly status: Status;
      readonly message?: string;
      /** @internal */
      readonly unmet?: UnmetNeed;
      /** As in `Failure`. */
      readonly blockedBy?: string;
    }
  /**
   * A run property. A `summary` one, such as the firmware version, is shown at the top of the report and kept in history.
   */
  | {
      readonly type: 'property';
      readonly name: string;
      readonly value: string;
      readonly summary?: boolean;
      /** Its value is masked, in whole or in part. */
      readonly secret?: boolean;
      readonly bench?: string;
      readonly test?: number;
    }
  /** May come after `run-end`. */
  | ({ readonly type: 'annotation'; readonly test: number } & Annotation)
  | ({ readonly type: 'recovery' } & RecoveryReport)
  /** Comes before `run-end`, where the run has failures, measurements or a past. The last one holds. */
  | ({ readonly type: 'history' } & HistoryReport)
  /** The run has begun (`open`) or ceased to wait for a person's answer. Several questions may be open at a time. */
  | { readonly type: 'question'; readonly text: string; readonly open: boolean; readonly bench?: string }
  /** Something about the run as a whole that its reader should know. */
  | {
      readonly type: 'notice';
      readonly level: 'info' | 'warn' | 'error';
      readonly message: string;
      readonly bench?: string;
    }
  | {
      readonly type: 'run-end';
      readonly exitStatus: number;
      /** Why it ended before its plan did. */
      readonly stopped?: string;
      /** It lacks results that it cannot name, as a merge without one of its shards does. It cannot pass. */
      readonly partial?: boolean;
    };

export type RunEvent = EventBody & {
  /** In milliseconds since 1970, UTC. */
  readonly time: number;
  /** @internal Counts the events that came from elsewhere, from 1. */
  readonly relayed?: number;
};
