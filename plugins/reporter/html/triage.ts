// Sorts what went wrong in the order in which a reader should look at it, and groups it by cause.

import { groupBy } from '../../../harness/group-by.ts';
import type { PageData, RunRecord, TestResult } from '../../../harness/plugin-api.ts';
import { failureHistoryOf, historyTextOf } from '../history.ts';
import { causeOf, fails, failuresOf, type Group, groupsOf, reasonOf, troubleOf } from '../outcome.ts';
import { headline } from '../text.ts';
import type { ConsoleTail } from './console-tail.ts';

const MOST_CAUSES = 500;

const TITLES = [
  'New failures',
  'Failures',
  'Known failures',
  'Lab faults',
  'Cut short',
  'Not ended',
  'Warnings',
  'Passed on a retry',
  'Passed after an interruption',
  'Reclassified',
] as const;

export function recentByKey(record: RunRecord): Map<number, string> {
  const byKey = new Map<number, string>();
  for (const { letters, keys } of record.history?.recent ?? [])
    for (const [first, last] of keys)
      for (let key = first; key <= last && record.test(key); key++) byKey.set(key, letters);
  return byKey;
}

function sectionOf(test: TestResult, record: RunRecord): (typeof TITLES)[number] | undefined {
  if (test.status === 'blocked') return 'Lab faults';
  if (test.status === 'known-issue') return 'Known failures';
  if (fails(test, record)) {
    const mark = failureHistoryOf(test, record.history)?.mark;
    return mark === undefined ? 'Failures' : mark === 'new' ? 'New failures' : 'Known failures';
  }
  if (test.status === 'interrupted') return test.ended ? 'Cut short' : 'Not ended';
  if (test.status === 'not-run') return record.end && 'Cut short';
  if (test.status === 'warning') return 'Warnings';
  if (test.original) return 'Reclassified';
  if (test.status !== 'passed' || test.attempts.length < 2) return undefined;
  // A lost bench says nothing against the test.
  const cut = test.attempts
    .slice(0, -1)
    .every(({ status, failures = [] }) => status === 'interrupted' && failures.length < 2);
  return cut ? 'Passed after an interruption' : 'Passed on a retry';
}

function messageOf(test: TestResult): string {
  const earlier = test.attempts.slice(0, -1).findLast(({ message }) => message);
  const reason = reasonOf(test) || (earlier && `Attempt ${earlier.attempt} ${earlier.status}: ${earlier.message}`);
  return headline(reason ?? '') || (test.status === 'interrupted' && !test.ended ? 'No result yet' : test.status);
}

/** Numbers differ from test to test where the cause does not. "expected 1 to be 2" says too little without its place. */
function keyOf(test: TestResult): string {
  if (test.status === 'blocked') return causeOf(test);
  const [failure] = failuresOf(test);
  const place = failure?.expected === undefined ? '' : `${failure.source?.file}:${failure.source?.line}`;
  // A device error names its transport, which differs from bench to bench.
  const message = failure?.code ? messageOf(test).replace(/ \(.*?\):/, ':') : messageOf(test);
  return `${test.status}\0${place}\0${message.replace(/\b\d+\b/g, '0')}`;
}

export function triage(record: RunRecord, tests: readonly TestResult[], consoleTail: ConsoleTail): PageData.Section[] {
  const { blockedUnder } = troubleOf(record);
  const shownUnder = new Set([...blockedUnder.values()].flat());
  const listed = tests.filter((test) => !shownUnder.has(test));
  const titled = groupBy(listed, (test) => sectionOf(test, record));
  return TITLES.flatMap((title) => {
    const own = titled.get(title);
    if (!own) return [];
    // The product's faults come first, and of those the widest.
    const rank = ([{ status }]: Group): number => Number(status !== 'failed');
    const groups = groupsOf(own, keyOf).sort((a, b) => rank(a) - rank(b) || b.length - a.length);
    const causes = groups.slice(0, MOST_CAUSES).map((group): PageData.Cause => {
      const [first] = group;
      const known = first.status === 'known-issue' && first.knownIssue ? `known issue ${first.knownIssue}` : undefined;
      return {
        status: first.status,
        message: messageOf(first),
        keys: [...group, ...group.flatMap((test) => blockedUnder.get(test) ?? [])].map(({ key }) => key),
        history: historyTextOf(first, record) ?? (known && headline(known)),
        said: consoleTail.of(first.key),
      };
    });
    return [{ title, causes, count: own.length }];
  });
}
