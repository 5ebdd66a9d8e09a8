import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sendOrder } from '../../../harness/scheduler/control/orders.ts';
import { project, repository } from '../../support/project.ts';
import { BOX, diaryOf, IMPORTS, noted } from './night.ts';

const CUT = {
  ...BOX,
  't.ts': `${IMPORTS}
    export const first = test({}, (_, { props }) => { note('first'); props.set('vlan', '7'); props.set('apiToken', 'tok-4711'); });
    export const waits = test({ params: { pin: param.secret({ default: '' }) } }, async (_, { params }) => { note('waiting'); await gate('open'); note('pin ' + params.pin); });
    export const last = test({}, (_, { props }) => note('vlan ' + props.get('vlan')));
    export const quick = test({}, () => {});
    export const watch = monitor({}, () => { if (!process.env.HEALED) { report.fail('link flapped'); note('flapped'); } });`,
  'plan.xml': '<plan><test ref="t.ts#first"/><test ref="t.ts#waits"/><test ref="t.ts#last"/></plan>',
};

async function cut(files, signal, ...args) {
  const { child, done } = files.start(['run', 'plan.xml', '--sut', 'bench.xml', '--out', 'out', ...args]);
  await noted(files, 'waiting');
  child.kill(signal);
  await done;
  files.write('open', '');
}

test('a resume works from any folder, names the secrets that it lacks, and says what has changed', async () => {
  const files = project({ ...CUT, 'elsewhere/readme.txt': '' });
  await cut(files, 'SIGKILL', '-D', 'pin=918273', '-D', 'password=hunter-two');
  files.write('bench.xml', BOX['bench.xml'].replace('one', 'changed'));
  files.write('plan.xml', CUT['plan.xml'].replace('<plan>', '<plan><test ref="t.ts#quick"/>'));
  const resume = (...args) =>
    files.start(['run', '--resume', '../out', ...args], { cwd: files.path('elsewhere') }).done;
  expect(await resume()).toMatchObject({ code: 2, stderr: expect.stringContaining('-D pin=… -D password=…') });
  const { code, output } = await resume('-D', 'pin=918273', '-D', 'password=hunter-two');
  expect(code, output).toBe(0);
  expect(output).toContain('Changed since the run began: plan.xml, bench.xml');
  expect(output).toContain('"apiToken" was a secret');
  expect(diaryOf(files)).toEqual(['first', 'waiting', 'waiting', 'pin 918273', 'vlan 7']);
  expect(files.stored('out').tests.map(({ name, attempts }) => `${name} ${attempts}`)).toEqual([
    'quick 1',
    'first 1',
    'waits 2',
    'last 1',
  ]);
  expect(files.read('out/journal.ndjson')).not.toMatch(/918273|hunter-two|tok-4711/);
});

test.skipIf(process.platform === 'win32')(
  'a run that a signal stopped is resumed, in the middle of a timed loop too',
  async () => {
    const files = project({
      ...CUT,
      'plan.xml':
        '<plan><loop duration="1h" count="3"><test ref="t.ts#quick"/><test ref="t.ts#waits"/></loop><test ref="t.ts#last"/></plan>',
    });
    await cut(files, 'SIGTERM');
    const { code, output } = await files.labrig('run', '--resume', 'out');
    expect(output).not.toContain('Changed');
    expect(files.stored('out').tests.map(({ status }) => status)).toEqual(Array(7).fill('passed'));
    expect(code).toBe(0);
  },
);

test('a suite that was stopped in a later round of its loop has its hooks again', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS}
      export const before = hook({}, () => note('before'));
      export const round = test({}, (_, { test }) => { if (test.repetition === 2) { note('waiting'); return gate('open'); } });`,
    'plan.xml': '<plan><before ref="t.ts#before"/><loop duration="1h" count="3"><test ref="t.ts#round"/></loop></plan>',
  });
  const { done } = files.start(['run', 'plan.xml', '--out', 'out']);
  await noted(files, 'waiting');
  await sendOrder(files.path('out'), 'finish');
  files.write('open', '');
  expect((await done).code).toBe(3);
  expect((await files.labrig('run', '--resume', 'out')).code).toBe(0);
  expect(files.stored('out').tests).toHaveLength(3);
  expect(diaryOf(files)).toEqual(['before', 'waiting', 'before']);
});

test('--stop-after passes over what a pass rate lets off, and counts anew on a resume', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} export const once = test({}, (_, { test }) => expect(test.repetition).toBe(2));`,
    'plan.xml': `<plan><test ref="t.ts#once" repeat="2" passRate="50%"/>${[...'abc'].map((name) => `<test ref="t.ts#once" name="${name}"/>`).join('')}</plan>`,
  });
  const statuses = (out) =>
    files
      .stored(out)
      .tests.map(({ status }) => status)
      .join();
  const { out } = await files.run('plan.xml', '--stop-after', '1');
  expect(statuses(out)).toBe('warning,passed,failed,not-run,not-run');
  await files.labrig('run', '--resume', out);
  expect(statuses(out)).toBe('warning,passed,failed,failed,not-run');
});

test('the fixtures that a kill left up are torn down, once, before they are set up again', async () => {
  const files = project({
    ...CUT,
    't.ts': `${IMPORTS}
      const outer = fixture({ use: { box: Box }, setUp() { note('outer up'); }, tearDown() { note('outer down'); } });
      const inner = fixture({ parent: outer, setUp() { note('inner up'); }, failTearDown() { note('inner cleared'); } });
      export const waits = test({ fixture: inner }, () => { note('waiting'); return gate('open'); });`,
    'plan.xml': '<plan><test ref="t.ts#waits"/></plan>',
  });
  await cut(files, 'SIGKILL');
  for (let times = 0; times < 2; times++) {
    const { code, output } = await files.labrig('run', '--resume', 'out');
    expect(code).toBe(0);
    expect(output.match(/Resumed/g), 'earlier notices are not told again').toHaveLength(1);
  }
  expect(diaryOf(files).slice(3).join()).toBe('inner cleared,outer down,outer up,inner up,waiting,outer down,closed');
});

test("what a suite's monitor saw before a kill still fails it", async () => {
  const files = project({ ...CUT, 'plan.xml': '<plan><monitor ref="t.ts#watch"/><test ref="t.ts#waits"/></plan>' });
  const { child, done } = files.start(['run', 'plan.xml', '--out', 'out']);
  await expect.poll(() => JSON.stringify(files.stored('out').events), { timeout: 45_000 }).toContain('link flapped');
  child.kill('SIGKILL');
  await done;
  files.write('open', '');
  expect((await files.start(['run', '--resume', 'out'], { env: { HEALED: 'yes' } }).done).code).toBe(1);
  expect(files.stored('out').tests.filter(({ role }) => role === 'monitor')).toMatchObject([{ status: 'failed' }]);
});

test('what is no run, and options that would make it another, are refused', async () => {
  const files = project({
    'empty/journal.ndjson': '',
    'odd/journal.ndjson': 'null\n',
    'new/journal.ndjson': '{"type":"run-start","format":99}\n',
  });
  const refusals = [
    [['--resume', 'nowhere'], 'holds no run'],
    [['--resume', 'empty'], 'holds no run'],
    [['--rerun-failed', 'odd'], 'journal.ndjson:1:1'],
    [['--resume', 'new'], 'Upgrade labrig'],
    [['--resume', 'empty', '--tags', 'smoke'], 'cannot be given a selection'],
  ];
  for (const [args, text] of refusals)
    expect(await files.labrig('run', ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(text) });
});

test('a journal of format 1 is read and resumed', async () => {
  const files = project();
  cpSync(join(repository, 'test/formats/samples/journal-1'), files.root, { recursive: true });
  const before = readFileSync(files.path('run/journal.ndjson'), 'utf8');
  const { code, output } = await files.labrig('run', '--resume', 'run');
  expect(
    files.stored('run').tests.map(({ name, status, attempts }) => `${name} ${status} ${attempts}`),
    output,
  ).toEqual([
    'finds the ports passed 1',
    'is slow failed 1',
    'checks 1 passed 1',
    'checks 2 passed 2',
    'checks 3 passed 1',
  ]);
  expect(files.read('run/journal.ndjson').startsWith(before.slice(0, before.lastIndexOf('\n')))).toBe(true);
  expect(output).not.toContain('Changed');
  expect(code).toBe(1);
});

test('--rerun-failed runs what went wrong with what that depends on, the same seed and the run properties', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} import { existsSync } from 'node:fs';
      export const fine = test({}, (_, { props }) => props.set('vlan', '7'));
      export const base = test({}, () => {});
      export const mended = test({ params: { vlan: param.int() } }, (_, { params, random }) => { note(params.vlan + random.name()); expect(existsSync('fix')).toBe(true); });`,
    'plan.xml': `<plan><test ref="t.ts#fine"/><test ref="t.ts#base"/>
      <test ref="t.ts#mended" dependsOn="base"><param name="vlan" value="\${vlan}"/></test>
      <test ref="t.ts#base" name="waiting" dependsOn="mended"/><test ref="t.ts#base" name="off" skip="no need"/></plan>`,
  });
  const first = await files.run('plan.xml');
  files.write('fix', '');
  const second = await files.run('--rerun-failed', first.out);
  expect(second.statuses, second.output).toEqual({ base: 'passed', mended: 'passed', waiting: 'passed' });
  expect(diaryOf(files)).toEqual([expect.stringMatching(/^7/), diaryOf(files)[0]]);
  expect(files.stored(first.out).events).toEqual(first.events);
  expect(await files.run('--rerun-failed', second.out)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Nothing failed'),
  });
});

test.each([
  ['a failed check', `report.fail('the link flapped'); await never();`],
  ['a thrown failure', `defer(never); throw new DeviceError('DISCONNECTED', 'the link flapped', { object: 'box' });`],
])('a test that had %s when the run was killed, and passes on the resume, is no clean pass', async (_, fails) => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} import { DeviceError } from 'labrig';
      export const flips = test({}, async (_, { defer }) => { if (process.env.FIRST) { ${fails} } });`,
  });
  const first = files.start(['run', 't.ts', '--out', 'out'], { env: { FIRST: '1' } });
  await expect.poll(() => JSON.stringify(files.stored('out').events), { timeout: 45_000 }).toContain('flapped');
  first.child.kill('SIGKILL');
  await first.done;
  await files.labrig('run', '--resume', 'out');
  expect(files.stored('out').tests).toMatchObject([
    {
      status: 'warning',
      attempts: 2,
      message: expect.stringMatching(/attempt that was interrupted: .*the link flapped/),
    },
  ]);
});

test("a test that was skipped for another's failure is run again and merged, whatever a secret masks", async () => {
  const files = project({
    't.ts': `import { expect, test } from 'labrig';
      export const base = test({}, () => expect(process.env.BROKEN).toBeUndefined());
      export const top = test({}, () => {});`,
    'plan.xml': '<plan><test ref="t.ts#base"/><test ref="t.ts#top" dependsOn="base"/></plan>',
  });
  const secret = ['-D', 'password=pass'];
  await files.start(['run', 'plan.xml', '--out', 'night', ...secret], { env: { BROKEN: '1' } }).done;
  expect(files.stored('night').tests[1]).toMatchObject({ status: 'skipped', message: expect.stringContaining('***') });
  expect((await files.run('--rerun-failed', 'night', ...secret)).statuses).toEqual({ base: 'passed', top: 'passed' });
  await files.labrig('run', 'plan.xml', '--name', 'base', '--out', 'alone');
  const { output } = await files.labrig('report', 'night', 'alone', '--out', 'both');
  expect(files.stored('both').statuses, output).toEqual({ base: 'passed', top: 'not-run' });
});

test('a run is stored before a reporter hears of it, so a kill at that moment leaves a run to resume', async () => {
  const files = project({
    't.ts': `${IMPORTS} export const one = test({}, () => {});`,
    'kill.ts': `export class Kill { start() { if (process.env.KILL) process.kill(process.pid, 'SIGKILL'); } }`,
    'plan.xml':
      '<plan><plugins><reporter><class>./kill.ts#Kill</class></reporter></plugins><test ref="t.ts#one"/></plan>',
  });
  const cut = await files.start(['run', 'plan.xml', '--out', 'out'], { env: { KILL: '1' } }).done;
  expect(cut.signal).toBe('SIGKILL');
  expect(files.stored('out').events.map(({ type }) => type)).toEqual(['run-start']);
  const { code, output } = await files.labrig('run', '--resume', 'out');
  expect([code, files.stored('out').statuses], output).toEqual([0, { one: 'passed' }]);
});
