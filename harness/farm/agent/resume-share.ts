// Continues a share that another assignment began: finished results are kept, and the rest runs here.

import type { RunEvent } from '../../model/events.ts';
import type { TestResult } from '../../model/record.ts';
import { isPass } from '../../model/status.ts';
import { type PlanNode, type TestNode, testsOf } from '../../plan/tree.ts';
import { readResumeState } from '../../results/resume-state.ts';
import type { BenchRun } from '../../scheduler/bench-run.ts';

/** What the record is made of. Steps and console lines are most of a run, and play no part in it. */
const OF_RESULTS = new Set(['planned', 'attempt-start', 'attempt-end', 'test-end', 'property', 'mark']);

/** Returns the tests that had passed, and run again because the remaining tests depend on them. */
function reopenNeeded(benchRun: BenchRun, nodes: readonly PlanNode[], secretSetters: ReadonlySet<unknown>): TestNode[] {
  const { tracker } = benchRun.run;
  const resultOf = ({ id, repetition }: TestNode): TestResult | undefined => tracker.known({ id, repetition });
  const tests = nodes.flatMap(testsOf);
  const due = new Set(tests.filter((test) => !tracker.isKept(resultOf(test)?.key ?? 0)));
  const reopened: TestNode[] = [];
  const reopen = (test: TestNode, result: TestResult): void => {
    if (due.has(test) || !isPass(result.status)) return;
    tracker.reopen(result.key);
    reopened.push(test);
    due.add(test);
  };
  // A secret was not stored, so it must be set again.
  for (const test of due.size > 0 ? tests : []) {
    const result = resultOf(test);
    if (result && secretSetters.has(result.key)) reopen(test, result);
  }
  // The set grows as it is walked, so this follows chains of dependencies.
  for (const { needs = [] } of due) {
    for (const needed of needs.flatMap(({ tests, always }) => (always ? [] : tests))) {
      const result = resultOf(needed);
      // It prepared another bench for its dependants, and not this one.
      if (result && result.bench !== benchRun.name) reopen(needed, result);
    }
  }
  return reopened;
}

/** `batches` are the share's events so far. Adds what was decided about its groups to `marks`. */
export async function resumeShare(
  benchRun: BenchRun,
  nodes: readonly PlanNode[],
  batches: readonly string[],
  marks: Map<string, string>,
): Promise<void> {
  const { bus, tracker, folder } = benchRun.run;
  const events = batches
    .flatMap((batch) => batch.trimEnd().split('\n'))
    .flatMap((line): RunEvent[] => (line === '' ? [] : [JSON.parse(line)]))
    .filter(({ type }) => OF_RESULTS.has(type));
  const earlier = await readResumeState(folder, [bus.record.start, ...events]);
  for (const event of events) if (event.type !== 'property') bus.record.add(event);
  const results = earlier.record.tests().flatMap(({ key }) => bus.record.test(key) ?? []);
  // Those of fixtures, hooks and monitors are a bench's own, and were ended with their assignment.
  tracker.adopt(results.filter(({ role }) => !role));
  for (const [key, result] of earlier.provisional) tracker.reopen(key, result);
  for (const [mark, value] of earlier.marks) {
    const [kind, key, depth] = mark.split(':');
    if (kind !== 'fixture') marks.set([kind, key, depth, benchRun.name].join(':'), value);
  }
  const ofTests = earlier.properties.filter(({ test, summary }) => test !== undefined && !summary);
  for (const { name, value, secret } of ofTests.toSorted((a, b) => a.time - b.time))
    if (!secret) benchRun.setProperty(name, value, {});
  const reopened = reopenNeeded(benchRun, nodes, new Set(ofTests.flatMap(({ secret, test }) => (secret ? test : []))));
  if (reopened.length === 0) return;
  const names = reopened.map(({ name }) => name).join(', ');
  benchRun.notice('info', `These had passed, and run again here since what is left depends on them: ${names}.`);
}
