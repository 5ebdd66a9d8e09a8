// What every report says about a run and its results, in the same words.

import { groupBy } from '../../harness/group-by.ts';
import { type Failure, type RunRecord, STATUSES, type Status, type TestResult } from '../../harness/plugin-api.ts';
import { firstFew, formatCount, plural, type Verdict, verdictOfExit } from '../../harness/wording.ts';
import { headline, oneLine } from './text.ts';

const MOST_NAMED = 3;

export function verdictOf(record: RunRecord): Verdict {
  const verdict = verdictOfExit(record.exitStatus());
  // A run that never ended may have had more results than its journal lists.
  return verdict === 'passed' && !record.end ? 'incomplete' : verdict;
}

/** The plan's name, which says so where no device was touched. `most` shortens the name, and never that mark. */
export function titleOf({ start }: RunRecord, most?: number): string {
  const name = most === undefined ? start.name : headline(start.name, most);
  return start.replay === undefined ? name : `${name} (replay)`;
}

/** Why the run did not reach the end of its plan, if it did not. */
export function cutShort(record: RunRecord): string | undefined {
  if (!record.end) return 'The run has not ended: it is still going, or it was killed.';
  const reason = headline(record.end.stopped ?? '');
  if (reason) return reason.startsWith('The run ') ? reason : `The run was stopped: ${reason}`;
  return verdictOf(record) === 'broken' ? 'labrig itself failed.' : undefined;
}

export function runDurationMs(record: RunRecord): number {
  return record.lastTime - record.start.time;
}

/** The statuses that occur, with how often: `3 passed`. */
export function tally(counts: Readonly<Partial<Record<Status, number>>>): { status: Status; text: string }[] {
  return STATUSES.filter((status) => counts[status]).map((status) => ({
    status,
    text: `${formatCount(counts[status] ?? 0)} ${status}`,
  }));
}

/** Whether this result fails the run. */
export function fails({ status }: TestResult, record: RunRecord): boolean {
  return status === 'failed' || status === 'error' || (record.start.failOn?.includes(status) ?? false);
}

/** What tells a result from others of the same test: its bench where there are several, and its repetition. */
export function variantOf({ bench, repetition }: TestResult, record: RunRecord): string {
  const where = bench !== undefined && (record.benches.length > 1 || record.start.remote) ? ` [${oneLine(bench)}]` : '';
  return repetition === undefined ? where : `${where} #${repetition}`;
}

export function labelOf(test: TestResult, record: RunRecord): string {
  return `${oneLine(test.id)}${test.role ? ` (${test.role})` : ''}${variantOf(test, record)}`;
}

export function failuresOf(test: TestResult): readonly Failure[] {
  return test.attempts.at(-1)?.failures ?? [];
}

export function reasonOf(test: TestResult): string {
  return test.message ?? test.attempts.at(-1)?.message ?? failuresOf(test)[0]?.message ?? '';
}

/** The same for blocked tests that one fault in the lab let down. */
export function causeOf(test: TestResult): string {
  const [failure] = failuresOf(test);
  // Two refusals by one object may have two reasons.
  const fault =
    failure?.object && failure.code && failure.code !== 'REJECTED'
      ? `${failure.object}\0${failure.code}`
      : headline(reasonOf(test));
  return `${test.bench ?? ''}\0${fault}`;
}

export type Group = [TestResult, ...TestResult[]];

/** In the order in which each key first occurs. */
export function groupsOf(tests: Iterable<TestResult>, keyOf: (test: TestResult) => string): Group[] {
  return [...groupBy(tests, keyOf).values()];
}

export interface Trouble {
  /** The results that fail the run, or were interrupted. */
  readonly failing: TestResult[];
  /** The tests that the lab has blocked, by cause. */
  readonly blocked: Group[];
  /** The tests that a failed set-up or `<before>` has blocked, by its result. */
  readonly blockedUnder: ReadonlyMap<TestResult, Group>;
}

/** What a reader has to look into. */
export function troubleOf(record: RunRecord): Trouble {
  const tests = record.tests();
  const failing = tests.filter(
    (test) => test.status !== 'blocked' && (fails(test, record) || test.status === 'interrupted'),
  );
  const setUps = groupBy(
    failing.filter(({ role }) => role),
    ({ id, bench }) => `${bench}\0${id}`,
  );
  const blockerOf = ({ blockedBy, bench, order }: TestResult): TestResult | undefined => {
    const named = blockedBy === undefined ? undefined : setUps.get(`${bench}\0${blockedBy}`);
    return named?.findLast((each) => each.order <= order) ?? named?.[0];
  };
  const byBlocker = groupBy(
    tests.filter((test) => test.status === 'blocked'),
    blockerOf,
  );
  const blocked = groupsOf(byBlocker.get(undefined) ?? [], causeOf);
  byBlocker.delete(undefined);
  return { failing, blocked, blockedUnder: byBlocker as Map<TestResult, Group> };
}

/** `blocks 3 tests: a, b, c` */
export function blocksText(group: Group, record: RunRecord): string {
  return `blocks ${plural(group.length, 'test')}: ${namesOf(group, record)}`;
}

export function namesOf(group: Group, record: RunRecord): string {
  const names = group.slice(0, MOST_NAMED).map((test) => headline(labelOf(test, record)));
  return firstFew(names, MOST_NAMED, group.length);
}
