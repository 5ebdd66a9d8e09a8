import { expect, test } from 'vitest';
import { EventMerger } from '../../../../harness/farm/client/event-merger.ts';

const TEST = { order: 0, id: 'a', name: 'a', suites: [] };
const CHECK = { type: 'check', test: 1, status: 'failed', title: 'link is up' };
const told = (assignment, ...events) => ({ type: 'events', assignment, share: 0, events });
const LOST = { type: 'left', assignment: 1, cause: 'The bench was lost.', time: 0 };

/** The result of a test whose first attempt goes as `news` says, and whose second passes on another bench. */
function resultAfter(...news) {
  const collector = new EventMerger({ start: { time: 0 }, events: [], lists: [[TEST]], shares: [{ list: 0 }] });
  collector.begin();
  return [
    told(1, { type: 'planned', tests: [{ ...TEST, key: 1 }] }, { type: 'attempt-start', test: 1, attempt: 1 }),
    ...news,
    told(2, { type: 'attempt-start', test: 1, attempt: 2 }),
    told(2, { type: 'attempt-end', test: 1, attempt: 2, status: 'passed' }),
    told(2, { type: 'test-end', test: 1, status: 'passed' }),
  ]
    .flatMap((each) => collector.take(each))
    .at(-1);
}

test('a pass after a lost attempt that had found nothing is a pass', () => {
  expect(resultAfter(LOST).status).toBe('passed');
});

test('a pass is a warning where a check had failed before the bench was lost or its worker stopped', () => {
  const failures = [{ status: 'failed', message: 'link is up' }, { status: 'interrupted' }];
  const stopped = told(1, { type: 'attempt-end', test: 1, attempt: 1, status: 'interrupted', failures });
  for (const result of [resultAfter(told(1, CHECK), LOST), resultAfter(stopped)])
    expect(result).toMatchObject({ status: 'warning', message: expect.stringContaining('link is up') });
});

test("a hook's failed check outlives its bench, unless the hook has had its result", () => {
  const check = { ...CHECK, test: undefined, bench: 'b' };
  const endsOf = (...news) => {
    const collector = new EventMerger({ start: { time: 0 }, events: [], lists: [[]], shares: [{ list: 0 }] });
    collector.begin();
    const events = [...news, { type: 'over', time: 0 }].flatMap((each) => collector.take(each));
    return events.filter(({ type }) => type === 'test-end').map(({ status, message }) => [status, message]);
  };
  expect(endsOf(told(1, check), LOST)).toEqual([['warning', expect.stringContaining('link is up')]]);
  expect(endsOf(told(2, check), LOST)).toEqual([]);
  const result = [
    { type: 'planned', tests: [{ ...TEST, role: 'hook', key: 1 }] },
    { type: 'attempt-start', test: 1, attempt: 1 },
    { type: 'attempt-end', test: 1, attempt: 1, status: 'failed' },
    { type: 'test-end', test: 1, status: 'failed' },
  ];
  expect(endsOf(told(1, check, ...result), LOST)).toEqual([['failed', undefined]]);
});

test('a suite that no bench will end is blocked, though each of its tests has passed', () => {
  const unserved = { type: 'unserved', share: 0, status: 'blocked', message: 'No bench is left.', time: 0 };
  const collector = new EventMerger({ start: { time: 0 }, events: [], lists: [[TEST]], shares: [{ list: 0 }] });
  collector.begin();
  collector.take(
    told(1, { type: 'planned', tests: [{ ...TEST, key: 1 }] }, { type: 'test-end', test: 1, status: 'passed' }),
  );
  expect([LOST, unserved].flatMap((each) => collector.take(each))).toMatchObject([
    { type: 'planned', tests: [{ key: 2, role: 'hook' }] },
    { type: 'test-end', test: 2, status: 'blocked' },
  ]);
});
