// All that a plugin may use. The built-in plugins import nothing else of the core, and `labrig` exports all of it
// but the types that are marked as internal.

export type { Check, Entry, Failure, Measurement, RunEvent } from './model/events.ts';
export type { Outcome } from './model/outcome.ts';
export type { RunRecord, TestResult } from './model/record.ts';
export type { RunHistory, RunSummary } from './model/run-summary.ts';
export type {
  Candidate,
  CaseResult,
  ExecContext,
  ExecUnit,
  FindContext,
  Finder,
  FoundTest,
  Job,
  ReadContext,
  ReportedRun,
  Reporter,
  SelectContext,
  Selector,
  Storage,
} from './model/slots.ts';
export { STATUSES, type Status } from './model/status.ts';
export { attributeOf, childrenNamed, type XmlElement } from './model/xml-element.ts';
export { tagExpression } from './plan/tags.ts';
export { displayPath, InputError, type Position, type Problem, suggest } from './problems.ts';
export { type CaseFormat, type ParsedCases, parseCases } from './testing/cases/parse-cases.ts';
export { type Duration, formatDuration } from './values/duration.ts';
export { type Param, param } from './values/param.ts';
export { readText } from './xml/decode.ts';
export { readXml } from './xml/read.ts';

// These types are left out of the shipped ones, and change from release to release.

/** @internal Short names for parts of `RunEvent`. */
export type { FailureHistory, HistoryReport, PastRun, SourceLine } from './model/events.ts';
/** @internal What the built-in report hands to its page. */
export type * as PageData from './web/view.ts';
