import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compare } from '../../../../harness/results/history/compare.ts';

const STATUS = { P: 'passed', F: 'failed', B: 'blocked', K: 'known-issue', M: 'passed' };

/** A letter for each run, the oldest first; `M` passed at a retry, and `-` did not run there. */
async function history(benches) {
  const runs = [...benches.a].map((_, n) => {
    const tests = Object.entries(benches)
      .filter(([, letters]) => letters[n] !== '-')
      .map(([bench, letters]) => ({ id: 't', bench, status: STATUS[letters[n]], mixed: letters[n] === 'M' }));
    return {
      id: `r${n}`,
      time: n,
      properties: [],
      tests,
      exitStatus: tests.every(({ status }) => status === 'passed') ? 0 : 1,
    };
  });
  const report = await compare(runs.at(-1), runs.toReversed());
  const [failure] = report.failures;
  return { ...failure, lastGood: report.runs[failure.lastGood]?.id };
}

test.each([
  ['F', 'new', undefined],
  ['PPF', 'new', 'r1'],
  ['PBBF', 'new', 'r0'],
  ['PFF', 'persistent', 'r0'],
  ['PFBF', 'persistent', 'r0'],
  ['KF', 'persistent', undefined],
  ['FPF', 'flaky', 'r1'],
  ['PMF', 'flaky', 'r1'],
  ['FPFFF', 'persistent', 'r1'],
  [`F${'P'.repeat(10)}F`, 'new', 'r10'],
  [`P${'F'.repeat(200)}`, 'persistent', 'r0'],
])('results %s are marked %s', async (a, mark, lastGood) => {
  expect(await history({ a })).toMatchObject({ mark, lastGood });
});

test.each([
  ['F', 'P', ['b']],
  ['-F', 'P-', ['b']],
  ['F', 'F', undefined],
  ['F', 'B', undefined],
  ['PF', 'P-', undefined],
])('with %s here and %s on another bench, it passes on %s', async (a, b, passesOn) => {
  expect((await history({ a, b })).passesOn).toEqual(passesOn);
});

test('a summary of format 1 gives its results, properties and measurements', async () => {
  const old = JSON.parse(readFileSync(new URL('../../../formats/samples/run-summary-1.json', import.meta.url), 'utf8'));
  const now = {
    ...old,
    id: 'now',
    time: old.time + 1,
    tests: old.tests.map((each) => ({ ...each, status: 'failed', mixed: false })),
  };
  expect(await compare(now, [old])).toMatchObject({
    runs: [{ id: old.id, properties: [{ name: 'firmware', value: '1.4.2' }] }],
    lastGood: 0,
    failures: [{ mark: 'new' }, { mark: 'flaky' }],
    measurements: [{ name: 'convergence', values: [{ run: 0, value: 120 }] }],
  });
});
