// A group's budget, its limit on failures and its pass rate.

import { setMaxListeners } from 'node:events';
import type { Failure } from '../model/events.ts';
import { isExcusable, type Outcome } from '../model/outcome.ts';
import type { TestResult } from '../model/record.ts';
import { isFailure, isPass } from '../model/status.ts';
import { storedId } from '../plan/ids.ts';
import { type Group, nodesOf, testsOf } from '../plan/tree.ts';
import { Clock } from '../testing/clock.ts';
import { formatDuration } from '../values/duration.ts';
import { plural } from '../wording.ts';
import type { BenchContext } from './bench-context.ts';
import type { Context } from './group-context.ts';
import { resultsOf, timeSpent } from './saved-decisions.ts';

/** Adds the results of the later rounds that the group's run-time loops had before a resume. */
function withLaterRounds({ run }: BenchContext, first: readonly TestResult[], group: Group): TestResult[] {
  const results = new Set(first);
  const looped = new Set(
    nodesOf(group)
      .flatMap((node) => (node.type === 'group' && node.loop ? testsOf(node) : []))
      .map(({ id }) => storedId(id)),
  );
  for (const { id, bench, repetition = 1 } of first.filter(({ id }) => looped.delete(storedId(id)))) {
    for (let round = repetition + 1; ; round++) {
      const later = run.tracker.known({ id, bench, repetition: round });
      if (!later) break;
      results.add(later);
    }
  }
  return [...results];
}

/** The context for a group's children. `end` must follow. */
export function enterGroup(
  benchRun: BenchContext,
  group: Group,
  outer: Context,
): { readonly context: Context; end(): void } {
  const { hooks, budgetMs, stopAfter, name = 'the plan' } = group;
  let halt: Outcome | undefined;
  let failures = 0;
  const context: Context = {
    ...outer,
    halted: () => outer.halted() ?? halt,
    onResult(status) {
      if (isFailure(status) && ++failures === stopAfter) {
        const message = `${name} stopped after ${plural(failures, 'failure')}.`;
        halt ??= { status: 'not-run', message };
      }
      outer.onResult(status);
    },
    beforeEach: [...outer.beforeEach, ...(hooks?.beforeEach ?? [])],
    afterEach: [...(hooks?.afterEach ?? []), ...outer.afterEach],
    suite: group.name !== undefined || !group.parent ? {} : outer.suite,
    amongOthers: outer.amongOthers || group.parallel > 1,
  };
  if (budgetMs === undefined) return { context, end() {} };
  const aborter = new AbortController();
  const signal = AbortSignal.any([outer.signal, aborter.signal]);
  setMaxListeners(0, signal);
  const ms = budgetMs * benchRun.timeoutFactor;
  const spent = (): void => {
    const message = `The budget of ${formatDuration(ms)} for ${name} was spent.`;
    halt ??= { status: 'not-run', message };
    aborter.abort({ status: 'interrupted', message } satisfies Failure);
  };
  const { control, earlier } = benchRun.run;
  const leftMs =
    ms - (earlier ? timeSpent(withLaterRounds(benchRun, resultsOf(benchRun, group, outer.planned), group)) : 0);
  if (leftMs <= 0) spent();
  const clock = new Clock(Math.max(0, leftMs), spent);
  const unwatch = control.onPause((paused) => clock.hold(paused));
  const end = (): void => {
    unwatch();
    clock.stop();
  };
  return { context: { ...context, signal }, end };
}

/** Where enough repetitions passed, the others' failures become warnings. Their attempts stay on record as they were. */
export function applyPassRate(benchRun: BenchContext, { children }: Group, rate: number, { planned }: Context): void {
  const rounds = children.map((child) => resultsOf(benchRun, child, planned));
  const passed = rounds.filter(
    (results) =>
      results.some(({ status }) => isPass(status)) &&
      results.every(({ status }) => isPass(status) || status === 'skipped' || status === 'known-issue'),
  );
  if (passed.length < rate * rounds.length - 1e-9) return;
  const tally = `${passed.length} of ${rounds.length} repetitions passed, and ${Number((rate * 100).toFixed(2))}% must`;
  const { tracker, bus } = benchRun.run;
  const excused = new Set<number | undefined>();
  for (const { key, status, message, attempts } of rounds.flat()) {
    if (!isExcusable({ status, failures: attempts.at(-1)?.failures })) continue;
    tracker.end(key, { status: 'warning', message: `${tally}. This one failed: ${message}` });
    excused.add(key);
  }
  for (const { key, caseOf, status, message } of excused.size > 0 ? bus.record.tests() : []) {
    if (excused.has(caseOf) && status === 'failed') tracker.end(key, { status: 'warning', message });
  }
}
