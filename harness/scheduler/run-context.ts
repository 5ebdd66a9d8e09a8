// What all benches of a run share.

import type { Operator } from '../model/operator.ts';
import type { Outcome } from '../model/outcome.ts';
import type { RunRequest } from '../model/request.ts';
import type { ExecUnit } from '../model/slots.ts';
import type { Group, PlanNode } from '../plan/tree.ts';
import type { Publisher } from '../results/event-bus/event-bus.ts';
import type { Log } from '../results/log.ts';
import type { Earlier } from '../results/resume-state.ts';
import type { Control } from './control/control.ts';
import type { FailureLimit } from './control/failure-limit.ts';
import type { PreparedBench } from './prepared-bench.ts';
import type { Tape } from './recording.ts';
import type { Turns } from './resource-queue.ts';
import type { Ledger } from './result-tracker.ts';
import type { Spread } from './spread.ts';

export interface Sitting {
  readonly folder: string;
  readonly control: Control;
  readonly log: Log;
  readonly publisher: Publisher;
  /** labrig itself has failed. */
  broken(error: unknown): void;
}

/** Gives a bench the children of one group, some at a time. Whoever deals has locked the bench. */
export interface Dealer {
  readonly group: Group;
  /** Undefined when there are no more. `halt` is what a test would get now in the place of running. */
  next(halt: Outcome | undefined): Promise<readonly PlanNode[] | undefined>;
}

export interface RunContext extends Sitting {
  readonly request: RunRequest;
  readonly props: Readonly<Record<string, string>>;
  readonly ledger: Ledger;
  readonly turns: Turns;
  readonly execUnits: readonly ExecUnit[];
  readonly operator: Operator | undefined;
  readonly limit: FailureLimit | undefined;
  /** Set where the suites are spread over the benches. */
  readonly spread: Spread | undefined;
  /** Set where this is one bench's part in a run that is directed from elsewhere. */
  readonly dealer?: Dealer;
  /** Set where the run is resumed. */
  readonly earlier: Earlier | undefined;
  /** Set where the run records or replays. */
  readonly tapeFor?: (run: RunContext, bench: PreparedBench) => Tape;
  /** Numbers the steps that belong to no test. */
  nextStep(): number;
}

export function noticeOn(
  run: Sitting,
  bench: string | undefined,
  level: 'info' | 'warn' | 'error',
  message: string,
): void {
  run.log.write(level, message, { bench });
  run.publisher.notice(level, message, bench);
}
