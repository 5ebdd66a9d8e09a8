// What the groups around a test mean for it while they run.

import type { PlannedTest } from '../model/events.ts';
import type { Outcome } from '../model/outcome.ts';
import type { Status } from '../model/status.ts';
import type { Runnable, TestNode } from '../plan/tree.ts';
import type { SlotKey } from './worker-slot.ts';

export interface Context {
  /** The result that each test owes in this round. */
  readonly planned: ReadonlyMap<TestNode, PlannedTest>;
  /** Of the loops that go round at run time. */
  readonly variables: ReadonlyMap<string, string>;
  /** Aborted when the run is stopped or a suite's budget is spent. Its reason is a `Failure`. */
  readonly signal: AbortSignal;
  /** What a test gets in the place of running, where it must not start. */
  halted(): Outcome | undefined;
  /** Hears of each test's result. */
  onResult(status: Status): void;
  /** The outermost first. */
  readonly beforeEach: readonly Runnable[];
  /** The innermost first. */
  readonly afterEach: readonly Runnable[];
  /** Stands for the innermost suite, in this round. */
  readonly suite: object;
  /** Other tests may be running. */
  readonly amongOthers: boolean;
}

/** The context in which tests get `outcome` in the place of running. */
export function haltedBy(context: Context, outcome: Outcome): Context {
  return { ...context, halted: () => context.halted() ?? outcome };
}

/** `own` stands for the attempt or the hook itself. */
export function slotKeyOf(
  { settings: { isolation } }: Pick<Runnable, 'settings'>,
  context: Context,
  own: object,
): SlotKey {
  return isolation === 'test' ? own : isolation === 'suite' ? context.suite : isolation;
}
