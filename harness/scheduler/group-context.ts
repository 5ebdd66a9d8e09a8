// What a test inherits at run time from the groups around it.

import type { PlannedTest } from '../model/events.ts';
import type { Outcome } from '../model/outcome.ts';
import type { Status } from '../model/status.ts';
import type { Runnable, TestNode } from '../plan/tree.ts';
import type { SlotKey } from './worker-slot.ts';

export interface Context {
  /** The planned result of each test in this round. */
  readonly planned: ReadonlyMap<TestNode, PlannedTest>;
  /** The variables of the run-time loops. */
  readonly variables: ReadonlyMap<string, string>;
  /** Aborted when the run is stopped or a suite's budget is spent. Its reason is a `Failure`. */
  readonly signal: AbortSignal;
  /** The outcome that a test gets without running, if it must not start. */
  halted(): Outcome | undefined;
  /** Called with each test's result. */
  onResult(status: Status): void;
  /** The outermost first. */
  readonly beforeEach: readonly Runnable[];
  /** The innermost first. */
  readonly afterEach: readonly Runnable[];
  /** Identifies the innermost suite, in this round. */
  readonly suite: object;
  /** Other tests may be running. */
  readonly amongOthers: boolean;
}

/** The context in which tests get `outcome` without running. */
export function haltedBy(context: Context, outcome: Outcome): Context {
  return { ...context, halted: () => context.halted() ?? outcome };
}

/** `own` identifies the attempt or the hook itself. */
export function slotKeyOf(
  { settings: { isolation } }: Pick<Runnable, 'settings'>,
  context: Context,
  own: object,
): SlotKey {
  return isolation === 'test' ? own : isolation === 'suite' ? context.suite : isolation;
}
