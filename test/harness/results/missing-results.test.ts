// What failed or never ran is not forgotten by a merge, a resume or a rerun.
import { expect, test } from 'vitest';
import { project } from '../../support/project.ts';
import { BOX, diaryOf, IMPORTS, until } from '../run/night.ts';

const lab = (plan, more = {}) =>
  project({
    ...BOX,
    't.ts': `${IMPORTS} import { existsSync } from 'node:fs';
      export const fine = test(() => new Promise((done) => setTimeout(done, 50)));
      export const mendable = test(() => expect(existsSync('mended')).toBe(true));
      export const fails = test(() => expect(1).toBe(2));
      export const waits = test(async () => { note('waiting'); await gate('open'); });
      export const lingers = hook(async () => { note('waiting'); await gate('open'); });
      export const flaps = hook(() => { if (process.env.FLAPS) report.fail('link flapped'); });
      export const flapsAndLingers = hook(async () => {
        if (process.env.FLAPS) report.fail('link flapped');
        note('waiting');
        await gate('open');
      });
      export const watch = monitor({}, () => { if (process.env.FLAPS) report.fail('link flapped'); });`,
    'plan.xml': `<plan name="night">${plan}</plan>`,
    ...more,
  });

const merge = async (files, out, ...runs) =>
  (await files.labrig('report', ...runs, '--out', out, '--exit-status')).code;

/** Kills it once `waiting` has been noted so many times. */
async function killed(files, times, args, env = {}) {
  const { child, done } = files.start(['run', ...args], { env });
  await until(() => diaryOf(files).length >= times);
  if (env.FLAPS) await until(() => files.read('out/journal.ndjson').includes('link flapped'));
  child.kill('SIGKILL');
  await done;
}

test('a test that was skipped for another is owed once that has passed', async () => {
  const files = lab('<test ref="t.ts#mendable"/><test ref="t.ts#fails" dependsOn="mendable"/>');
  await files.run('plan.xml');
  files.write('mended', '');
  await files.run('plan.xml', '--name', 'mendable');
  expect(await merge(files, 'all', 'results/1', 'results/2')).toBe(3);
  expect(files.stored('all').statuses).toEqual({ mendable: 'passed', fails: 'not-run' });
});

test('a resume runs what was skipped for a test that a budget cut', async () => {
  const files = lab(`<suite name="s" budget="1s"><test ref="t.ts#waits"/></suite>
    <test ref="t.ts#fine" dependsOn="waits"/><test ref="t.ts#fails" dependsOn="fine"/>`);
  const { out, statuses } = await files.run('plan.xml');
  expect(statuses).toEqual({ waits: 'interrupted', fine: 'skipped', fails: 'skipped' });
  files.write('open', '');
  await files.labrig('run', '--resume', out, '--timeout-factor', '100');
  expect(files.stored(out).statuses).toEqual({ waits: 'passed', fine: 'passed', fails: 'failed' });
});

test("one shard's monitor failure holds until that shard has run again", async () => {
  const files = lab(
    `<monitor ref="t.ts#watch"/>${['a', 'b', 'c'].map((name) => `<test name="${name}" ref="t.ts#fine"/>`).join('')}`,
  );
  const shard = (n, env) => files.start(['run', 'plan.xml', '--shard', `${n}/3`, '--out', `s${n}`], { env }).done;
  await shard(1, { FLAPS: '1' });
  await Promise.all([shard(2), shard(3)]);
  await merge(files, 's12', 's1', 's2');
  expect(await merge(files, 'night', 's12', 's3')).toBe(1);
  await files.labrig('run', '--rerun-failed', 's1', '--out', 'again');
  expect(await merge(files, 'mended', 's1', 's2', 's3', 'again')).toBe(0);
});

test("a monitor's failure outlives two kills", async () => {
  const files = lab('<monitor ref="t.ts#watch"/><test ref="t.ts#waits"/>');
  await killed(files, 1, ['plan.xml', '--out', 'out'], { FLAPS: '1' });
  await killed(files, 2, ['--resume', 'out']);
  files.write('open', '');
  expect((await files.labrig('run', '--resume', 'out')).code).toBe(1);
});

test('a rerun does not pass a run that was killed in its last hook', async () => {
  const files = lab('<after ref="t.ts#lingers"/><test ref="t.ts#fine"/>');
  await killed(files, 1, ['plan.xml', '--out', 'out']);
  expect(await files.labrig('run', '--rerun-failed', 'out')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--resume'),
  });
});

test("another plan's pass does not replace a failure of the same name, in a merge or a rerun", async () => {
  const plan = (ref, name = '') => `<plan ${name}><test name="smoke" ref="${ref}"/></plan>`;
  const files = lab('', { 'a/plan.xml': plan('../t.ts#fails'), 'b/plan.xml': plan('../t.ts#fine') });
  await files.run('a/plan.xml');
  await files.run('b/plan.xml');
  expect(await merge(files, 'all', 'results/1', 'results/2')).toBe(2);
  const other = lab('', { 'a/plan.xml': plan('../t.ts#fine', 'name="other"') });
  expect((await other.run('--rerun-failed', files.path('results/1'))).statuses).toEqual({ smoke: 'failed' });
});

test.each([
  ['is killed', '<after ref="t.ts#flapsAndLingers"/></suite>', 'warning', {}],
  ['is killed and fails again', '<after ref="t.ts#flapsAndLingers"/></suite>', 'error', { FLAPS: '1' }],
  ['has ended before the kill', '<after ref="t.ts#flaps"/></suite><test ref="t.ts#waits"/>', 'error', {}],
])('the failed check of a hook that %s counts once after resumes', async (_, rest, status, env) => {
  const files = lab(`<suite name="s"><test ref="t.ts#fine"/>${rest}`, { 'bench.xml': '<sut/>' });
  await killed(files, 1, ['plan.xml', '--sut', 'bench.xml', '--out', 'out'], { FLAPS: '1' });
  files.write('open', '');
  for (let round = 0; round < 2; round++) await files.start(['run', '--resume', 'out'], { env }).done;
  expect(files.stored('out').results.tests.filter((each) => each.status !== 'passed')).toMatchObject([
    { status, message: expect.stringContaining('link flapped') },
  ]);
});
