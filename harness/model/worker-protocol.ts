// The messages between the scheduler and a test worker. A worker holds one bench's system objects and runs users' code: in a
// process of its own, or in the scheduler's if isolation is `none`.

import type { Position, Problem } from '../problems.ts';
import type { Baseline } from './baseline.ts';
import type { BenchRequirements } from './bench-requirements.ts';
import type { Entry, Failure, Json, Labels } from './events.ts';
import type { Exports } from './exported-tests.ts';
import type { Question } from './operator.ts';
import type { Outcome } from './outcome.ts';
import type { RecordingUpdate, Script } from './recording-format.ts';
import type { Assignments, MatchResult, Shape } from './shape.ts';
import type { CaseResult } from './slots.ts';
import type { SutSnapshot } from './sut-node.ts';
import type { TestIdentity } from './test-context.ts';
import type { XmlElement } from './xml-element.ts';

/** A definition, by a route that holds in any process: an export, then the options to follow from it. */
export interface CodeRef {
  readonly file: string;
  readonly name: string;
  /** It asks for nothing, so there is nothing to check. */
  readonly plain?: boolean;
  /** A number is the index of a monitor. */
  readonly via?: readonly ('fixture' | 'fallback' | 'parent' | number)[];
}

export type Code =
  | { readonly kind: 'module'; readonly ref: CodeRef }
  | { readonly kind: 'steps'; readonly steps: readonly XmlElement[] }
  /** Run by another exec-unit. The worker only checks and provides the objects at these paths. */
  | {
      readonly kind: 'foreign';
      readonly objects: readonly string[];
      /** The run properties that its element reads with no default. */
      readonly awaits?: readonly { readonly name: string; readonly at?: Position }[];
    };

export interface GivenValue {
  /** Absent if it depends on a run property, and so cannot be known yet. */
  readonly text?: string;
  readonly at?: Position;
}

/** Code with all that a plan gave it. */
export interface Call {
  readonly code: Code;
  readonly values: Readonly<Record<string, GivenValue>>;
  /** Roles bound to other objects than the code names. */
  readonly bind?: Readonly<Record<string, string>>;
  /** What plays the roles that were found by matching. It goes before `bind`, which the match has followed. */
  readonly assigned?: Assignments;
  /** Where the plan asks for it. */
  readonly at?: Position;
}

/** What a check of a call found out, with no device touched. */
export interface Checked {
  readonly problems: readonly Problem[];
  /** Why it cannot run on this bench, where it says so itself. */
  readonly skip?: string;
  /** The paths of the objects that it asks for. */
  readonly objects: readonly string[];
  /** Where there is no SUT file: the paths that any bench must have for it. */
  readonly wants?: readonly string[];
  /** The paths of those objects, and of all objects inside them. */
  readonly usedObjects: readonly string[];
  readonly claims: readonly string[];
  /** Its parameters as a report shows them. */
  readonly params: Readonly<Record<string, string>>;
  /** The names of the values that it reads. */
  readonly reads: readonly string[];
  /** The run properties that its XML steps set. */
  readonly saves?: readonly string[];
  /** The run properties that its XML steps read. */
  readonly awaits?: readonly { readonly name: string; readonly at: Position }[];
  readonly roles: readonly string[];
  /** What it says about each role. For a whole call, what its fixtures and monitors say too. */
  readonly needs?: Shape;
  /** The part of the match that it is given. */
  readonly assigned?: Assignments;
  /** The parameters that are secret. */
  readonly secrets?: readonly string[];
  /** A mistake prevented the check, so its `reads` and `roles` are not known. */
  readonly unread?: boolean;
  /** A monitor's own pause between turns. */
  readonly everyMs?: number;
  readonly timeoutMs?: number;
}

export interface CheckedFixture extends Checked, Pick<Labels, 'description'> {
  /** The same for the same fixture, within one check. */
  readonly id: number;
  readonly name: string;
  readonly ref: CodeRef;
  readonly at?: Position;
  readonly hasFailTearDown: boolean;
  readonly hasHolds: boolean;
}

export interface CheckedMonitor extends Checked {
  readonly name: string;
  readonly ref: CodeRef;
}

export interface CheckRequest extends Call {
  /** A plan's choice instead of the code's own; null for none. */
  readonly fixture?: CodeRef | null;
  readonly fallback?: CodeRef | null;
}

export interface CheckedCall extends Checked {
  /** From the root of the tree down to the test's own. */
  readonly fixtures: readonly CheckedFixture[];
  /** The same for the fixture to fall back to. Empty is the root; absent is no such fixture. */
  readonly fallback?: readonly CheckedFixture[];
  readonly monitors: readonly CheckedMonitor[];
  /** Where it asks for a shape: the path of the object or cable that plays each role. */
  readonly match?: Readonly<Record<string, string>>;
  /** It is skipped because the bench lacks its shape. */
  readonly unmatched?: boolean;
}

export type FixtureMethod = 'setUp' | 'holds' | 'tearDown' | 'failTearDown';

export type LastSeen = 'working' | 'lost';

/** An object that could not be reached, and need not be waited for again. */
export interface DownObject {
  readonly failure: Failure;
  /** It failed in `init`, so nothing that holds it can be built. */
  readonly atInit: boolean;
}

/** What only a test's own body has. */
export interface BodyOptions {
  readonly expectError?: string;
  /** How many checks may fail: a count, or a share of all its checks. */
  readonly tolerance?: { readonly count: number } | { readonly share: number };
  readonly hold?: 'always' | 'on-failure';
}

export type Action =
  | {
      readonly do: 'call';
      readonly call: Call;
      readonly method?: FixtureMethod;
      readonly holdOnFailure?: boolean;
      readonly body?: BodyOptions;
    }
  /** Calls a method of a system object, for an exec-unit. */
  | { readonly do: 'invoke'; readonly path: string; readonly method: string; readonly args: readonly Json[] }
  /** The attempt is over: tells the drivers, and closes the objects that live for one test. */
  | { readonly do: 'finish'; readonly outcome: Outcome; readonly closing: readonly string[] }
  /** A health check; with `step`, that recovery step first. `path` is the device's `<recovery>`. */
  | { readonly do: 'recover'; readonly path: string; readonly device: string; readonly step?: number }
  | { readonly do: 'close' };

export interface TaskRequest {
  readonly action: Action;
  /** The key of the result that a failure is added to if it comes after the task. */
  readonly owner?: number;
  readonly test: TestIdentity;
  /** What it is, for messages: `set-up of configured`. Absent for a test's body. */
  readonly phase?: string;
  /** It takes the console lines and alarms of these objects. */
  readonly usedObjects: readonly string[];
  /** Runs beside a test, as a monitor does, and leaves the console lines to that. */
  readonly beside?: boolean;
  /** The objects that earlier parts of this attempt have had a good exchange with. */
  readonly exchanged: readonly string[];
  readonly down: readonly DownObject[];
  /** How the run last found each of `usedObjects`, in any worker. */
  readonly lastSeen?: Readonly<Record<string, LastSeen>>;
  /** In a replay: what was recorded of it. */
  readonly script?: Script;
}

/** A further test of a batch. The rest of its request is the first one's. */
export interface Follower extends Pick<TaskRequest, 'owner' | 'test'> {
  /** Most differ from the one before only in the name of their export, and then this is that name. */
  readonly action: Action | string;
}

export function requestAfter(before: TaskRequest, { action, owner, test }: Follower): TaskRequest {
  const { usedObjects, exchanged, down } = before;
  return {
    action: typeof action === 'string' ? withExport(before.action, action) : action,
    owner,
    test,
    usedObjects,
    exchanged,
    down,
  };
}

function withExport(action: Action, name: string): Action {
  if (action.do !== 'call' || action.call.code.kind !== 'module') throw new Error('A batch holds only exports.');
  const { code, values, bind, assigned } = action.call;
  return {
    do: 'call',
    call: { code: { kind: 'module', ref: { file: code.ref.file, name } }, values, bind, assigned },
    body: action.body,
  };
}

export interface TaskResult {
  readonly outcome: Outcome;
  readonly exchanged: readonly string[];
  /** What an `invoke` or a fixture's `holds` returned. */
  readonly value?: Json;
  /** It failed while its objects were being built. */
  readonly atInit?: boolean;
  /** Some of its code never returned, so the worker must be replaced. */
  readonly stuck?: boolean;
  /** It switched power, so what was down may be up. */
  readonly powered?: boolean;
}

export interface WorkerSetup {
  readonly sut?: SutSnapshot;
  /** From `-D`, `--props` and labrig.xml. */
  readonly props: Readonly<Record<string, string>>;
  readonly secrets: readonly string[];
  readonly seed: number;
  readonly timeoutFactor: number;
  /** Ask the operator before each step. */
  readonly stepByStep?: boolean;
  readonly recording?: 'record' | 'replay';
}

/** Asks for the rows of an export that a `<data>` names. */
export interface RowsRequest extends CodeRef {
  readonly params: Readonly<Record<string, string>>;
  readonly seed: number;
  readonly place: string;
}

export type Query =
  | ({ readonly ask: 'rows' } & RowsRequest)
  | { readonly ask: 'describe'; readonly file: string }
  | { readonly ask: 'check'; readonly calls: readonly CheckRequest[] }
  /** `tests` are the shapes of the tests that will share the match. */
  | { readonly ask: 'match'; readonly shape: Shape; readonly tests: readonly Shape[] }
  /** With no `paths`, for all objects. */
  | { readonly ask: 'survey'; readonly paths?: readonly string[] }
  /** Touches the devices. With `repair`, one that fails gets the steps of its `<recovery>`. */
  | { readonly ask: 'health'; readonly repair: boolean }
  /** Loads what the built-in drivers will need. `words` are the classes, protocols and dialects that a SUT file names. */
  | { readonly ask: 'preload'; readonly words: readonly string[] }
  /** Which of these run properties the loaded code could set. */
  | { readonly ask: 'settable'; readonly names: readonly string[] };

export interface Health {
  /** What is wrong with the bench. */
  readonly fault?: string;
  /** That is a refused login, which must not be tried again soon: it could lock the account. */
  readonly refused?: boolean;
  /**
   * Some objects could not be built, for example because their drivers only come with a run. A pass says nothing about them.
   */
  readonly partial?: boolean;
  /** What was done to recover devices. */
  readonly repairs: readonly string[];
}

export interface Answers {
  readonly rows: { readonly rows: readonly Readonly<Record<string, string>>[]; readonly at: Position };
  readonly describe: Exports;
  readonly check: readonly CheckedCall[];
  readonly match: MatchResult;
  readonly survey: BenchRequirements & { readonly problems: readonly Problem[] };
  readonly health: Health;
  readonly preload: undefined;
  readonly settable: readonly string[];
}

export type Abort =
  { readonly why: 'timeout'; readonly ms: number } | { readonly why: 'stop'; readonly failure: Failure };

export type ToWorker =
  | { readonly type: 'setup'; readonly setup: WorkerSetup }
  /** For a worker that was started before its run was known. */
  | { readonly type: 'move'; readonly cwd: string; readonly env: Readonly<Record<string, string>> }
  | { readonly type: 'folder'; readonly folder: string }
  | { readonly type: 'query'; readonly id: number; readonly query: Query }
  /** `followers` take the ids after `id`. */
  | {
      readonly type: 'task';
      readonly id: number;
      readonly request: TaskRequest;
      readonly followers?: readonly Follower[];
    }
  | { readonly type: 'abort'; readonly id: number; readonly abort: Abort }
  | { readonly type: 'answer'; readonly id: number; readonly answer?: string }
  | { readonly type: 'baseline'; readonly id: number; readonly baseline: Baseline }
  | { readonly type: 'properties'; readonly properties: Readonly<Record<string, string>> }
  /** `idle` once no test is running on the bench. */
  | { readonly type: 'pause'; readonly paused: boolean; readonly idle?: boolean }
  /** The process ends itself once the time in this file has passed. */
  | { readonly type: 'lease'; readonly file: string }
  | { readonly type: 'exit' };

/** The cases of one output. `skipped` is the reason, if none of them ran. */
export interface ReportedCases {
  readonly cases: readonly CaseResult[];
  readonly skipped?: string;
}

/** `task` is absent where something belongs to no task. */
export type FromWorker =
  | { readonly type: 'reply'; readonly id: number; readonly value?: unknown; readonly problems?: readonly Problem[] }
  | { readonly type: 'entry'; readonly task?: number; readonly entry: Entry }
  | ({ readonly type: 'cases'; readonly task: number } & ReportedCases)
  /** Sent at once, so that it outlives a crash. */
  | { readonly type: 'failure'; readonly task: number; readonly failure: Failure }
  /** A failure that came after its task had ended, or from code that belongs to none. */
  | { readonly type: 'late-failure'; readonly owner?: number; readonly failure: Failure }
  | { readonly type: 'phase'; readonly task: number; readonly phase?: string; readonly cleanUp: boolean }
  /** How many clean-ups a task has yet to run. */
  | { readonly type: 'defers'; readonly task: number; readonly count: number }
  /** It waits for a person, so its clock stops. */
  | { readonly type: 'held'; readonly task: number; readonly held: boolean }
  /** It has started, so it may be the cause of any crash from now on. */
  | { readonly type: 'started'; readonly task: number }
  /** The abort was received, so the process is not in an endless loop. */
  | { readonly type: 'aborted'; readonly task: number }
  /** In a batch: it has passed with no warning, and the next one has started. */
  | { readonly type: 'passed'; readonly task: number; readonly ms: number }
  | { readonly type: 'done'; readonly task: number; readonly result: TaskResult }
  | { readonly type: 'ask'; readonly task: number; readonly id: number; readonly question: Question }
  | {
      readonly type: 'property';
      readonly owner?: number;
      readonly name: string;
      readonly value: string;
      readonly summary?: boolean;
    }
  /** Asks what history says of a measurement of the result `owner`. */
  | {
      readonly type: 'baseline';
      readonly id: number;
      readonly task?: number;
      readonly owner?: number;
      readonly name: string;
      readonly unit?: string;
    }
  | { readonly type: 'recorded'; readonly task: number; readonly update: RecordingUpdate }
  | { readonly type: 'secrets'; readonly secrets: readonly string[] }
  /** A bug in labrig. */
  | { readonly type: 'broken'; readonly stack: string };

export const NEEDS_NOTHING: CheckedCall = {
  problems: [],
  objects: [],
  usedObjects: [],
  claims: [],
  params: {},
  reads: [],
  roles: [],
  fixtures: [],
  monitors: [],
};

/** How a problem says that its only cause is the lack of a SUT file. */
export const NO_BENCH = 'the run has no SUT file';
