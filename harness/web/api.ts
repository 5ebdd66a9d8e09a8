// The HTTP API of `labrig serve`, as types that the server and its pages share. docs/http-api.md tells the rest.
// A `file` is relative to the project's folder, with forward slashes. A secret arrives as `***`.

import type { LockState } from '../locks/lock-record.ts';
import type { BenchCabling } from '../model/cabling.ts';
import type { Annotation } from '../model/events.ts';
import type { Order } from '../scheduler/control/orders.ts';
import type { Diagnosis } from '../sut/doctor.ts';
import type { Address, Draft, DraftRequest, Mistake, Values } from './draft-api.ts';
import type { FarmChoice, FarmInfo, FarmState } from './farm-api.ts';
import type { RunRow, Trends } from './run-api.ts';

export type { OpenQuestion } from '../scheduler/control/questions.ts';
export type * from './draft-api.ts';
export type * from './run-api.ts';
export type { NewElement } from './server/xml-edit/edit.ts';

/** The body of every answer whose status is 400 or more. 409: the file changed on disk, or exists already. */
export interface ApiError {
  readonly error: string;
  readonly problems?: readonly Mistake[];
}

export interface ProjectInfo {
  readonly name: string;
  readonly version: string;
  readonly user: string;
  /** This token can neither change nor run anything. */
  readonly readOnly: boolean;
  readonly plans: readonly NamedFile[];
  readonly benches: readonly NamedFile[];
  /** What labrig.xml names. */
  readonly defaultPlan?: string;
  readonly defaultBenches: readonly string[];
  readonly farm?: FarmInfo;
  readonly problems: readonly Mistake[];
}

export interface NamedFile {
  readonly file: string;
  readonly name: string;
  readonly description?: string;
}

/** A test's parameter or a class's setting. Values are text, as a file would hold them. */
export interface Field {
  readonly name: string;
  /** `string`, `int`, `number`, `boolean`, `enum`, `list`, `file`, `date`, `duration`, `secret` or a user's own. */
  readonly type: string;
  readonly description?: string;
  readonly section?: string;
  readonly default?: string;
  readonly required: boolean;
  readonly secret?: boolean;
  /** For a list, those of its items. */
  readonly choices?: readonly string[];
  readonly min?: string;
  readonly max?: string;
  /** Its choices, or whether it applies, depend on other values: ask for the form again when one changes. */
  readonly dynamic?: boolean;
  /** Its condition does not hold. */
  readonly hidden?: boolean;
  /** What the plan gives it, where all its tests agree. */
  readonly value?: string;
  /** What is wrong with the value that was sent. */
  readonly problem?: string;
}

export interface CatalogTest {
  /** `file#export`, from the project's folder, or from its repository's. */
  readonly ref: string;
  readonly repository?: string;
  readonly name: string;
  readonly title?: string;
  readonly description?: string;
  readonly tags: readonly string[];
  /** The paths of the objects that it uses. */
  readonly objects: readonly string[];
  readonly fixture?: string;
  readonly params: readonly Field[];
}

export interface CatalogFixture {
  /** `file#export`, from the project's folder. */
  readonly ref: string;
  readonly name: string;
  readonly parent?: string;
  readonly description?: string;
}

export interface Catalog {
  readonly tests: readonly CatalogTest[];
  readonly fixtures: readonly CatalogFixture[];
  readonly problems: readonly Mistake[];
}

export interface DriverClass {
  /** What to write in `<class>` of the bench that was asked about. */
  readonly name: string;
  readonly settings: readonly Field[];
}

export interface ListedTest {
  readonly id: string;
  readonly name: string;
  readonly suites: readonly string[];
  readonly description?: string;
  readonly tags: readonly string[];
  readonly skip?: string;
  readonly manual?: boolean;
}

export interface PlanCheck {
  readonly problems: readonly Mistake[];
  readonly tests: readonly ListedTest[];
  /** The run form: the parameters of the chosen tests, and the plan's own. */
  readonly fields: readonly Field[];
  /** The parameters of each `<test ref>` of this file, with the values that it gets. */
  readonly forms: readonly { readonly at: Address; readonly fields: readonly Field[] }[];
}

/** An object, container or setting of a resolved bench. */
export interface BenchNode {
  readonly name: string;
  /** `dut/ports[@index='1']`; empty for the root. */
  readonly path: string;
  readonly class?: string;
  readonly ref?: string;
  /** Of a setting, resolved. */
  readonly value?: string;
  readonly secret?: boolean;
  /** Where it is written. */
  readonly origin: { readonly file: string; readonly line: number };
  /** It comes from another file or through a `ref`, and not from this file's element at this path. */
  readonly inherited: boolean;
  /** This file's own text for it, with variables as written. */
  readonly written?: string;
  /** What its class declares. The values are in `children`. */
  readonly settings?: readonly Field[];
  readonly children: readonly BenchNode[];
}

export interface BenchCheck {
  readonly problems: readonly Mistake[];
  readonly root?: BenchNode;
  /** Where it has cables. */
  readonly cabling?: BenchCabling;
}

export type Holder = Pick<LockState, 'id' | 'state' | 'user' | 'host' | 'purpose' | 'since' | 'until'>;

export interface RunChoice {
  readonly benches?: readonly string[];
  /** Ids of tests or suites. With none, all. */
  readonly tests?: readonly string[];
  readonly tags?: string;
  /** As with `-D`: send only those that the person changed. */
  readonly values?: Values;
  /** Sends it to the server's farm, instead of `benches`. */
  readonly farm?: FarmChoice;
}

interface Route<Request, Response> {
  /** The query of a GET; else the JSON body. */
  readonly request: Request;
  readonly response: Response;
}

type Nothing = Record<string, never>;
type Started = { readonly id: string };

/**
 * Also: `GET /api/runs/:id/events` (`RunStream`), and `GET /api/runs/:id/files/PATH` for a file of the run's folder,
 * such as `index.html` or an attachment. A read-only token gets 403 for all but GET.
 */
export interface Routes {
  'GET /api/project': Route<Nothing, ProjectInfo>;
  'GET /api/catalog': Route<Nothing, Catalog>;
  'POST /api/catalog/form': Route<{ ref: string; repository?: string; values: Values }, { fields: readonly Field[] }>;
  'GET /api/classes': Route<{ file: string }, { classes: readonly DriverClass[] }>;

  'GET /api/file': Route<{ file: string }, Draft>;
  /** Applies the edits, and saves nothing. Quick: it loads no code. */
  'POST /api/file/draft': Route<DraftRequest, Draft>;
  'POST /api/file/save': Route<DraftRequest & { version: string }, Draft>;
  /** A new plan or bench: empty, a copy of `from`, or with `extend` a bench that extends `from`. */
  'POST /api/file/create': Route<{ file: string; kind: Draft['kind']; from?: string; extend?: boolean }, Draft>;

  'GET /api/plan': Route<{ file: string }, PlanCheck>;
  'POST /api/plan/check': Route<DraftRequest & RunChoice, PlanCheck>;

  'GET /api/bench': Route<{ file: string }, BenchCheck>;
  'POST /api/bench/check': Route<DraftRequest, BenchCheck>;
  'POST /api/bench/doctor': Route<{ file: string }, { objects: readonly Diagnosis[] }>;
  'GET /api/bench/holders': Route<{ file: string }, { holders: readonly Holder[] }>;
  /** `duration` is such as `2h`. */
  'POST /api/bench/reserve': Route<{ file: string; duration: string; note?: string }, { holders: readonly Holder[] }>;
  'POST /api/bench/release': Route<{ file: string }, { holders: readonly Holder[] }>;
  /** A run that takes the bench to a fixture's `ref`, or with `none` out of the one that `from` names. */
  'POST /api/bench/fixture': Route<{ file: string; to: string; from?: string; values?: Values }, Started>;

  /** The latest first. */
  'GET /api/runs': Route<{ limit?: string }, { runs: readonly RunRow[] }>;
  /** Answers once the run has begun, or with 400 and its mistakes. */
  'POST /api/runs': Route<RunChoice & { plan: string; step?: boolean; pauseOnFailure?: boolean }, Started>;
  'GET /api/runs/:id': Route<Nothing, RunRow>;
  'POST /api/runs/:id/control': Route<{ order: Order }, Nothing>;
  /** A `confirm` takes `yes` or `no`. */
  'POST /api/runs/:id/answer': Route<{ question: string; answer: string }, Nothing>;
  /** Secrets are not stored, so `values` gives them again. */
  'POST /api/runs/:id/rerun': Route<{ values?: Values }, Started>;
  /** `test` is the result's key. */
  'POST /api/runs/:id/annotations': Route<Omit<Annotation, 'by'> & { test: number; by?: string }, Nothing>;
  'GET /api/history': Route<{ plan?: string; last?: string }, Trends>;

  /** 503 while its database is unavailable. */
  'GET /api/farm': Route<Nothing, FarmState>;
  /** Follows it into a folder of this project, unless it has one, and gives its id under `/api/runs`. */
  'POST /api/farm/runs/:id/attach': Route<Nothing, Started>;
  'POST /api/farm/runs/:id/cancel': Route<Nothing, Nothing>;
}
