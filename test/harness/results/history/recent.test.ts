import { expect, test } from 'vitest';
import { compare } from '../../../../harness/results/history/compare.ts';
import { readLetters } from '../../../../harness/results/history/recent.ts';
import { mergedHistory } from '../../../../harness/results/merge-run.ts';
import { newRun } from '../../../plugins/reporter/runs.ts';

const passes = (count, bench = 'a') =>
  Array.from({ length: count }, (_, n) => ({ key: n + 1, id: `t${n + 1}`, bench, status: 'passed' }));
const runOf = (time, tests) => ({ id: `r${time}`, time, properties: [], tests, exitStatus: 0 });

test('passed tests that fared alike share one entry, and each follows its own bench', async () => {
  const now = passes(1000);
  const bad = now.map((each) => (each.key === 500 ? { ...each, status: 'failed' } : each));
  const earlier = [runOf(4, bad), runOf(3, passes(1000, 'b')), runOf(2, passes(900)), runOf(1, now)];
  const { runs, recent } = await compare(runOf(5, now), earlier, now);
  expect(runs.map(({ id }) => id)).toEqual(['r4', 'r2', 'r1']);
  expect(recent.map(({ letters, keys }) => `${letters} ${keys.join(' ')}`)).toEqual([
    'ppp 1,499 501,900',
    'fpp 500,500',
    'p-p 901,1000',
  ]);
  expect(readLetters('f-k')).toEqual([
    { run: 0, status: 'failed' },
    { run: 2, status: 'known-issue' },
  ]);
});

test('a run in which all passed reads ten earlier runs, and a first run has no history', async () => {
  const now = passes(3);
  let read = 0;
  function* earlier() {
    for (;;) yield runOf(999 - ++read, now);
  }
  expect((await compare(runOf(999, now), earlier(), now)).recent).toEqual([{ letters: 'pppppppppp', keys: [[1, 3]] }]);
  expect(read).toBe(10);
  expect(await compare(runOf(999, now), [], now)).toBeUndefined();
});

test('a merged run keeps the past of each shard’s tests under their new keys', () => {
  const recordOf = (ids, letters) => {
    const run = newRun('.');
    for (const id of ids) run.test(id, 'passed');
    const recent = [{ letters, keys: [[0, 0]] }];
    if (letters) run.emit({ type: 'history', runs: [runOf(1, [])], failures: [], measurements: [], recent });
    return run.record;
  };
  const { recent } = mergedHistory([recordOf(['x'], 'p'), recordOf(['y'], 'f')], recordOf(['y', 'x']), (_, id) => id);
  expect(recent).toEqual([
    { letters: '-f', keys: [[0, 0]] },
    { letters: 'p', keys: [[1, 1]] },
  ]);
});
