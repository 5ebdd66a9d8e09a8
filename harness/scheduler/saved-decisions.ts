// Stores what is decided about a group as it runs. A resumed run must decide the same, though the run properties have
// changed.
import { createHash } from 'node:crypto';
import type { TestResult } from '../model/record.ts';
import { ancestorsOf, type Group, type PlanNode, testsOf } from '../plan/tree.ts';
import { mask, maskAll } from '../secrets/secrets.ts';
import type { BenchContext } from './bench-context.ts';
import type { Context } from './group-context.ts';

/** The branch that was taken, the list or count that a loop began with, its number of rounds, the end of a suite. */
export type MarkKind = 'branch' | 'rounds-of' | 'rounds' | 'closed';

export interface Mark {
  /** Its value before the run was interrupted. */
  readonly earlier: string | undefined;
  /** The same for this group and round after a resume. */
  readonly name: string;
  set(value: string): void;
}

/** A group in one round is identified by its depth and its first result, which most edits of the plan do not change. */
export function markOf(benchRun: BenchContext, kind: MarkKind, group: Group, { planned }: Context): Mark {
  const [first] = testsOf(group);
  if (!first) return { name: '', earlier: undefined, set() {} };
  const mark = [kind, planned.get(first)?.key, ancestorsOf(group).length, benchRun.name ?? ''].join(':');
  const earlier = benchRun.run.earlier?.marks.get(mark);
  return {
    name: mark,
    earlier,
    set(value) {
      if (value !== earlier && mask(value) === value) benchRun.bus.publish({ type: 'mark', mark, value });
    },
  };
}

/** Stands for `text` in the name of a mark. */
export function digest(text: string): string {
  return createHash('sha256').update(maskAll(text)).digest('hex').slice(0, 16);
}

/** Is set to the id of a test that uses the fixture while that is up, and to nothing once it is down. */
export function fixtureMark({ name = '' }: BenchContext, { key }: { readonly key: string }): string {
  return `fixture:${name}:${digest(key)}`;
}

export function resultsOf({ run }: BenchContext, node: PlanNode, planned: Context['planned']): TestResult[] {
  return testsOf(node).flatMap((test) => run.tracker.result(planned.get(test)?.key ?? 0) ?? []);
}

/** For how long one or more of these were running. */
export function timeSpent(results: readonly TestResult[]): number {
  let [spent, until] = [0, 0];
  for (const { startTime, durationMs } of results
    .flatMap((each) => each.attempts)
    .sort((a, b) => a.startTime - b.startTime)) {
    spent += Math.max(0, startTime + durationMs - Math.max(until, startTime));
    until = Math.max(until, startTime + durationMs);
  }
  return spent;
}
