// A password may be a word that is in a test's id too, and so mask a part of it. No result may depend on that.
import { cpSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { compare } from '../../../harness/results/history/compare.ts';
import { project, repository } from '../../support/project.ts';
import { BOX, diaryOf, IMPORTS, noted } from './night.ts';

const SECRETS = ['-D', 'password=alice', '-D', 'rootPassword=robert'];
const FILES = {
  ...BOX,
  'other.xml': BOX['bench.xml'].replace('one', 'two'),
  't.ts': `${IMPORTS}
    const up = fixture({ setUp: () => note('set up'), tearDown: () => note('torn down') });
    export const good = test({}, () => {});
    export const bad = test({ fixture: up }, async () => {
      note('bad');
      if (process.env.HANG) await never();
      expect(1).toBe(2);
    });`,
  'plan.xml': `<plan>
    <suite name="as robert"><test ref="t.ts#bad" name="logs in"/></suite>
    <suite name="as alice"><test ref="t.ts#good" name="logs in"/></suite>
  </plan>`,
};
const PAIR = '<test ref="t.ts#good" name="as alice"/><test ref="t.ts#bad" name="as robert"/>';
const told = ({ tests }) => tests.map(({ id, repetition, status }) => `${id} ${repetition} ${status}`);
const BOTH = ['as ***/logs in 1 failed', 'as ***/logs in 2 passed'];

test('a resume runs the test that was cut, and first tears down its fixture', async () => {
  const files = project({ ...FILES, 'plan.xml': `<plan>${PAIR}</plan>` });
  const first = files.start(['run', 'plan.xml', '--out', 'out', ...SECRETS], { env: { HANG: '1' } });
  await noted(files, 'bad');
  await expect
    .poll(() => files.stored('out').events.some(({ type }) => type === 'mark'), { timeout: 45_000 })
    .toBe(true);
  first.child.kill('SIGKILL');
  await first.done;
  const { code, output } = await files.labrig('run', '--resume', 'out', ...SECRETS);
  expect([code, told(files.stored('out'))], output).toEqual([1, ['as *** 1 passed', 'as *** 2 failed']]);
  expect(diaryOf(files)).toEqual(['set up', 'bad', 'torn down', 'set up', 'bad', 'torn down']);
});

test('a run that is spread over benches has a result for each', async () => {
  const run = await project(FILES).run('plan.xml', '--spread', '--sut', 'bench.xml', '--sut', 'other.xml', ...SECRETS);
  expect([run.code, told(run)], run.output).toEqual([1, BOTH]);
});

test("one shard's pass does not replace another's failure", async () => {
  const files = project(FILES);
  const shards = [];
  for (const part of ['1/2', '2/2']) shards.push(await files.run('plan.xml', '--shard', part, ...SECRETS));
  expect(shards.map(({ tests }) => tests.length)).toEqual([1, 1]);
  const { output } = await files.labrig('report', ...shards.map(({ out }) => out), '--out', 'both');
  expect(told(files.stored('both')), output).toEqual(BOTH);
});

test('the rounds of a loop are told apart', async () => {
  const files = project({
    ...FILES,
    'set.ts': `import { hook } from 'labrig'; export const two = hook({}, (_, { props }) => props.set('n', '2'));`,
    'plan.xml': `<plan><before ref="set.ts#two"/><loop count="\${n}">${PAIR}</loop></plan>`,
  });
  const run = await files.run('plan.xml', ...SECRETS);
  expect(told(run).sort(), run.output).toEqual([1, 2, 3, 4].map((n) => `as *** ${n} ${n % 2 ? 'passed' : 'failed'}`));
});

test('a recording holds both', async () => {
  const files = project(FILES);
  await files.run('plan.xml', '--record', 'tape', ...SECRETS);
  const [file] = readdirSync(files.path('tape'), { recursive: true }).filter((name) => name.includes('logs'));
  expect(files.read(`tape/${file}`)).toMatch(/repetition.*2/);
  const replay = await files.run('plan.xml', '--replay', 'tape', ...SECRETS);
  expect(told(replay), replay.output).toEqual(BOTH);
});

test('--rerun-failed finds a test whose secret has changed or is declared, and names one that is gone', async () => {
  const plan = (name) => `<plan><test ref="pin.ts#pin" name="pin \${pin}"><param name="pin" value="48213"/></test>
    <test ref="t.ts#good"/><test ref="t.ts#bad" name="as robert"/><test ref="t.ts#bad" name="${name}"/></plan>`;
  const files = project({
    ...FILES,
    'pin.ts': `${IMPORTS} export const pin = test({ params: { pin: param.secret() } }, () => report.fail('no'));`,
    'plan.xml': plan('old'),
  });
  const night = await files.run('plan.xml', '-D', 'password=robert');
  files.write('plan.xml', plan('new'));
  const again = await files.run('--rerun-failed', night.out, '-D', 'password=other');
  expect(again.statuses, again.output).toEqual({ 'pin ***': 'failed', 'as robert': 'failed' });
  expect(again.output).toContain('the plan no longer has it: "old".');
});

describe('what a release stored that masked "admin" and "cisco" in ids', () => {
  function sample() {
    const files = project();
    cpSync(`${repository}/test/formats/samples/masked-ids-1`, files.root, { recursive: true });
    return files;
  }

  test('is resumed under its own ids, and keeps its results', async () => {
    const files = sample();
    const { output } = await files.labrig('run', '--resume', 'run');
    expect(
      files.stored('run').tests.map(({ id, status, attempts }) => `${id} ${status} ${attempts}`),
      output,
    ).toEqual(['login as *** passed 1', 'login as *** failed 1', '*** rate passed 1']);
    expect(output).toContain('2 of 3 results kept');
    expect(output).not.toContain('Changed');
  });

  test('is run again where it failed', async () => {
    const again = await sample().run('--rerun-failed', 'run');
    expect(again.statuses, again.output).toMatchObject({ 'login as cisco': 'failed' });
    expect(again.output).not.toContain('no longer has it');
  });

  test('is replayed, each test from its own repetition', async () => {
    const files = sample();
    const replay = (...args) => files.run('plan.xml', '--sut', 'bench.xml', '--replay', 'tape', ...args);
    const [all, one] = await Promise.all([replay(), replay('--name', 'login as cisco')]);
    expect(all.statuses, all.output).toEqual({
      'login as admin': 'passed',
      'login as cisco': 'failed',
      'admin rate': 'passed',
    });
    expect(one.statuses, one.output).toEqual({ 'login as cisco': 'failed' });
  });

  test('is the history of a test, unless it merged results that differ', async () => {
    const old = JSON.parse(sample().read('summary.json'));
    const tests = ['login as admin', 'login as cisco', 'admin rate'].map((id) => ({
      id,
      bench: 'bench',
      status: 'failed',
    }));
    const { failures } = await compare({ ...old, id: 'later', time: old.time + 1, tests }, [old]);
    expect(failures.map(({ lastGood, mark }) => `${lastGood} ${mark}`)).toEqual([
      'undefined new',
      'undefined new',
      '0 new',
    ]);
  });
});
