// The five slots of the core. A plugin is a class that fills one; it is declared like a system object.

import type { Position } from '../problems.ts';
import type { Entry, Json, Labels, RunEvent } from './events.ts';
import type { Outcome } from './outcome.ts';
import type { RunRecord } from './record.ts';
import type { RunHistory } from './run-summary.ts';
import type { Attachment, Props } from './test-context.ts';
import type { XmlElement } from './xml-element.ts';

/** A test as a finder describes it. Plain data. */
export interface FoundTest extends Labels {
  /** Unique in its file. */
  readonly name: string;
  /** Tells exec-units what it is. `module` is an export made by `test()`, and `steps` is written in the plan. */
  readonly kind: string;
  /** Whatever its exec-unit needs to run it. */
  readonly data?: Json;
  readonly source?: Position;
  /** The paths of the system objects that its exec-unit will call. */
  readonly objects?: readonly string[];
  readonly timeoutMs?: number;
  /** Multiplies the timeout that the plan gives it. */
  readonly timeoutFactor?: number;
  /** False promises that it sets no run property, so that a misspelt `${name}` in the plan is found before the run. */
  readonly setsProps?: boolean;
  readonly retries?: number;
  readonly skip?: string;
  readonly knownIssue?: string;
  readonly resources?: readonly string[];
  readonly alone?: boolean;
  /** It runs only where it is named. */
  readonly manual?: boolean;
}

export interface FindContext {
  readonly isFolder: boolean;
  /** True if the plan or the command line names this very path, and false if it was met in a folder. */
  readonly named: boolean;
  /** From `-D`, `--props` and labrig.xml. */
  readonly props: Readonly<Record<string, string>>;
  /** Loads a TypeScript or JavaScript file in a worker process, and gives the tests that it exports. */
  exportedTests(file: string): Promise<readonly FoundTest[]>;
}

/** What an element of the plan may have. Anything else in it is reported as a mistake. */
export interface ElementRule {
  readonly attributes: readonly string[];
  readonly required?: readonly string[];
  /** The rule of each kind of child. */
  readonly children?: Readonly<Record<string, ElementRule>>;
  /** Its text means something. */
  readonly text?: boolean;
}

export interface ReadContext {
  /** The text with its `${…}` filled in, for what must be known before the run. Leave the rest to `ExecContext.fill`. */
  settle(text: string, at: Position): string;
}

/** Finds the tests in files and folders. Each path is offered to the finders in turn, the user's first. */
export interface Finder {
  /**
   * The tests at `path`, or undefined to leave it to the next finder. A folder that no finder takes is walked.
   * Throw an `InputError` for a mistake in the user's files.
   */
  find(
    path: string,
    context: FindContext,
  ): readonly FoundTest[] | undefined | Promise<readonly FoundTest[] | undefined>;
  /** The elements that it reads, by name. One of them is the whole body of a `<test>`. */
  readonly elements?: Readonly<Record<string, ElementRule>>;
  /** The test that such an element describes. It has been checked against its rule, and its `<test>` names it. */
  read?(element: XmlElement, context: ReadContext): Omit<FoundTest, 'name'> | Promise<Omit<FoundTest, 'name'>>;
}

/** A test of the plan, as selectors see it. */
export interface Candidate extends Labels {
  readonly id: string;
  readonly name: string;
  readonly suites: readonly string[];
  /** Its own, and those of its suites. */
  readonly tags: readonly string[];
  readonly repetition?: number;
  /** A manual test that the plan does not name. */
  readonly manual: boolean;
  /** The tests that it comes after. With `always` it runs without them too. */
  readonly dependsOn: readonly { readonly id: string; readonly always: boolean }[];
}

/** What the user asked to select. */
export interface Selection {
  /** @internal Whole ids of tests or suites, as the web runner ticks them. Unlike a name, `a` does not also mean `b/a`. */
  readonly ids?: readonly string[];
  /** An expression: `smoke and not slow`. */
  readonly tags?: string;
  /** Patterns for a test's name or id, one of which must match. */
  readonly names?: readonly string[];
  /** Patterns, none of which may match. */
  readonly excludes?: readonly string[];
  /** Files that list such patterns, one a line. */
  readonly includeFiles?: readonly string[];
  readonly excludeFiles?: readonly string[];
  /** Leaves out all that comes before the first test that this matches. */
  readonly from?: string;
  readonly shuffle?: boolean;
  /** One part of several: `2/5`. */
  readonly shard?: string;
}

export interface SelectContext {
  readonly selection: Selection;
  readonly seed: number;
  /** Says why a test is in or out, for `labrig list`. */
  explain(test: Candidate, reason: string): void;
  /** Tells the user about something that stops nothing, such as a pattern that matches no test. */
  warn(message: string, at?: Position): void;
}

/** Chooses among the plan's tests. Each selector gets what the one before it kept. */
export interface Selector {
  /** The tests to run, in the order wanted. Suites stay together, and what a test depends on is brought along. */
  select(tests: readonly Candidate[], context: SelectContext): readonly Candidate[] | Promise<readonly Candidate[]>;
}

/** One attempt at a test. */
export interface Job {
  readonly test: FoundTest;
  readonly id: string;
  readonly name: string;
  /** From 1. */
  readonly attempt: number;
  readonly bench?: string;
  /** The values that the plan and the command line give it. */
  readonly params: Readonly<Record<string, string>>;
}

/** One of the cases that a test ran by its own means. It gets a result of its own. */
export interface CaseResult extends Outcome {
  readonly name: string;
  /** What groups it inside the test, outermost first. */
  readonly suites?: readonly string[];
  readonly durationMs?: number;
  readonly entries?: readonly Entry[];
}

export interface ExecContext {
  /** Aborted at the test's timeout and when the run is stopped. The core then decides the status. */
  readonly signal: AbortSignal;
  /** The run's folder. */
  readonly folder: string;
  readonly props: Props;
  /** Adds an entry to the attempt. Steps are numbered from 1. */
  emit(entry: Entry): void;
  /** The bench's SUT file, absolute. */
  readonly sutFile?: string;
  /** A text of the plan with its `${…}` filled in as they stand now. */
  fill(text: string): string;
  /** Keeps a file with the attempt, with secrets masked. */
  attach(name: string, content: Attachment, contentType?: string): void;
  /** A new, empty folder. It is kept if the attempt fails, and else removed. */
  workFolder(): string;
  /** Reports a case. The test is then a suite of its cases, and cannot pass if one of them fails. */
  reportCase(result: CaseResult): void;
  /** Leaves the job to the next exec-unit that accepts it. For one that wraps another. */
  next(): Promise<Outcome>;
  /** Runs a `module` or `steps` test where the bench's objects live. */
  runOnBench(): Promise<Outcome>;
  /** Calls a method of one of the test's objects. Let an error of it pass: it carries the right status. */
  call(path: string, method: string, args?: readonly Json[]): Promise<Json | undefined>;
}

/** Runs a test. The core does all around it: fixtures, hooks, timeouts, retries and taking turns. */
export interface ExecUnit {
  /** @internal It only calls `runOnBench`, so the scheduler may skip the call. */
  readonly direct?: boolean;
  accepts(test: FoundTest): boolean;
  run(job: Job, context: ExecContext): Promise<Outcome>;
  /** When the run is over. */
  close?(): void | Promise<void>;
}

/** Keeps the events. Every storage gets all of them. An error of one stops the run, since results would be lost. */
export interface Storage {
  /** It writes `journal.ndjson` in the run's folder, instead of `JournalStorage`. */
  readonly journal?: boolean;
  /** Before the first event. After a resume, the run is one that it already holds a part of. */
  open?(run: {
    readonly id: string;
    readonly folder: string;
    readonly resumed: boolean;
    /** False if no storage writes the journal. */
    readonly journaled?: boolean;
    /** Aborted when somebody is waiting for the process to end, as after Ctrl-C. */
    readonly signal?: AbortSignal;
    /** Tells the user about a fault that costs no result. Absent if no run is going, as for an annotation. */
    notice?(level: 'info' | 'warn', message: string): void;
  }): void | Promise<void>;
  /** May buffer. */
  append(event: RunEvent): void | Promise<void>;
  /** Resolves when all that was appended would survive a power cut. */
  flush?(): void | Promise<void>;
  close?(): void | Promise<void>;
  /** The events of the run in `folder`. Reports, resume and history read the first storage that has this. */
  read?(folder: string): AsyncIterable<RunEvent>;
  /** The summaries of the runs of the project in the folder `root`. The last storage that has this is the one used. */
  history?(project: { readonly root: string }): RunHistory;
}

/** A run as reporters see it. */
export interface ReportedRun {
  /** The run's folder, absolute. Reports go here. */
  readonly folder: string;
  /** The results so far. It already holds the event that a reporter is being handed. */
  readonly record: RunRecord;
  /** How much the user asked to see. */
  readonly verbosity: 'quiet' | 'normal' | 'verbose';
  /** Aborted when somebody is waiting for the process to end, as after Ctrl-C. */
  readonly signal?: AbortSignal;
  /** True if `labrig report` asks for this report, and no run. */
  readonly stored?: boolean;
  /** Tells the user about something that changes no result. */
  notice?(level: 'info' | 'warn', message: string): void;
  /** All events so far, read back from storage. */
  events(): AsyncIterable<RunEvent>;
}

/** Turns events into something to read. One that throws or hangs is reported and dropped. */
export interface Reporter {
  /** How many milliseconds one call may wait before the reporter counts as hung: 15,000 unless given. */
  readonly timeout?: number;
  /** It sends the run elsewhere. It finishes after the others, and for a stored run only with `report --publish`. */
  readonly publishes?: boolean;
  /** It prints to the terminal. It finishes last, and `annotate` and `report --nagios` leave it out. */
  readonly terminal?: boolean;
  /** Before the first live event. After a resume, `run.record` already holds the earlier part. */
  start?(run: ReportedRun): void | Promise<void>;
  /** Each event, as it happens. */
  onEvent?(event: RunEvent, run: ReportedRun): void | Promise<void>;
  /**
   * After the last event, one reporter after the other. When a stored run is reported again this is the
   * only call, so a report that is a file is best written from `run` alone.
   */
  finish?(run: ReportedRun): void | Promise<void>;
}
