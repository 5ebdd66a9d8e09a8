// What all benches of a run share.

import type { Operator } from '../model/operator.ts';
import type { Outcome } from '../model/outcome.ts';
import type { RunRequest } from '../model/request.ts';
import type { ExecUnit } from '../model/slots.ts';
import type { Group, PlanNode } from '../plan/tree.ts';
import type { EventBus } from '../results/event-bus/event-bus.ts';
import type { Baselines } from '../results/history/baselines.ts';
import type { Log } from '../results/log.ts';
import type { ResumeState } from '../results/resume-state.ts';
import type { Control } from './control/control.ts';
import type { FailureLimit } from './control/failure-limit.ts';
import type { PreparedBench } from './prepared-bench.ts';
import type { Recording } from './recording.ts';
import type { ResourceQueue } from './resource-queue.ts';
import type { ResultTracker } from './result-tracker.ts';
import type { Spread } from './spread.ts';

export interface RunOutput {
  readonly folder: string;
  readonly control: Control;
  readonly log: Log;
  readonly bus: EventBus;
  /** labrig itself has failed. */
  broken(error: unknown): void;
}

/** Supplies a bench with the children of one group, some at a time. The supplier has locked the bench. */
export interface SuiteSource {
  readonly group: Group;
  /** Undefined when there are no more. `halt` is the outcome that a test would get now without running. */
  next(halt: Outcome | undefined): Promise<readonly PlanNode[] | undefined>;
}

export interface RunContext extends RunOutput {
  readonly request: RunRequest;
  readonly props: Readonly<Record<string, string>>;
  readonly tracker: ResultTracker;
  readonly queue: ResourceQueue;
  readonly execUnits: readonly ExecUnit[];
  readonly baselines: Pick<Baselines, 'of'>;
  readonly operator: Operator | undefined;
  readonly limit: FailureLimit | undefined;
  /** Set if the suites are spread over the benches. */
  readonly spread: Spread | undefined;
  /** Set if this is one bench's part of a farm's run. */
  readonly suiteSource?: SuiteSource;
  /** Set if the run is resumed. */
  readonly earlier: ResumeState | undefined;
  /** Set if the run records or replays. */
  readonly recordingFor?: (run: RunContext, bench: PreparedBench) => Recording;
  /** Numbers the steps that belong to no test. */
  nextStep(): number;
}

export function noticeOn(
  run: RunOutput,
  bench: string | undefined,
  level: 'info' | 'warn' | 'error',
  message: string,
): void {
  run.log.write(level, message, { bench });
  run.bus.notice(level, message, bench);
}
