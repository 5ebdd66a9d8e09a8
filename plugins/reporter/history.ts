// What history says of a failure, in the same words for every report.
import type { FailureHistory, HistoryReport, PastRun, RunRecord, TestResult } from '../../harness/plugin-api.ts';
import { headline, oneLine } from './text.ts';

const MOST_PROPERTIES = 3;

/** A report asks about each of what may be 100,000 failures. */
const indexes = new WeakMap<HistoryReport, ReadonlyMap<string, FailureHistory>>();

/** `2026-03-02_01-00-00-9f3c2a (firmware 1.4.2)` */
export function pastRunText({ id, properties }: PastRun, bench?: string): string {
  const facts = properties
    .filter((each) => bench === undefined || each.bench === undefined || each.bench === bench)
    .map(({ name, value }) => headline(`${name} ${value}`, 60));
  return `${oneLine(id)}${facts.length > 0 ? ` (${[...new Set(facts)].slice(0, MOST_PROPERTIES).join(', ')})` : ''}`;
}

export function failureHistoryOf(
  { id, bench, status }: TestResult,
  history: HistoryReport | undefined,
): FailureHistory | undefined {
  if (status !== 'failed' && status !== 'error') return undefined;
  if (!history) return undefined;
  const index = indexes.get(history) ?? new Map(history.failures.map((each) => [`${each.bench}\0${each.id}`, each]));
  indexes.set(history, index);
  return index.get(`${bench}\0${id}`);
}

/** Where history has no word on a failure it counts as new: better one message too many. */
export function isNewFailure(test: TestResult, { history }: RunRecord): boolean {
  if (test.status !== 'failed' && test.status !== 'error') return false;
  return (failureHistoryOf(test, history)?.mark ?? 'new') === 'new';
}

export function failureHistoryText(failure: FailureHistory, { runs }: HistoryReport): string {
  const { mark, streak, passesOn, lastGood, recent, bench } = failure;
  const good = runs[lastGood ?? -1];
  return [
    mark === 'persistent' ? `persistent (${streak} runs in a row)` : mark,
    ...(passesOn ? [`on this bench only (passes on ${oneLine(passesOn.join(', '))})`] : []),
    good
      ? `last good run ${pastRunText(good, bench)}`
      : recent.length > 0
        ? 'no good run on record'
        : 'no earlier result',
  ].join('; ');
}

export function historyTextOf(test: TestResult, { history }: RunRecord): string | undefined {
  const failure = failureHistoryOf(test, history);
  return failure && history && failureHistoryText(failure, history);
}
