// Which status a test gets for what happens around it.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { bin, project } from '../../support/project.ts';
import { BOX, diaryOf, IMPORTS, noted } from './night.ts';

const DEVICE = `import { DeviceError } from 'labrig';
  const throws = (code) => () => { throw new DeviceError(code, 'dut: ' + code, { object: 'dut' }); };`;

const projectOf = (code, plan) =>
  project({ ...BOX, 't.ts': `${IMPORTS}${DEVICE}${code}`, 'plan.xml': `<plan>${plan}</plan>` });
const RUN = ['run', 'plan.xml', '--sut', 'bench.xml', '--out', 'out'];
const statusesOf = (files, out = 'out') => files.stored(out).tests.map(({ status }) => status);

const SLOW_TEAR_DOWN = `export const up = fixture({ use: { box: Box }, setUp() {}, async tearDown() {
    note('tearing down');
    await gate('open');
    expect(process.env.LEFT ?? 'nothing').toBe('nothing');
  } });
  export const t = test({ fixture: up }, () => { note('ran'); expect(process.env.BROKEN).toBeUndefined(); });`;

async function killedInTearDown(env) {
  const files = projectOf(SLOW_TEAR_DOWN, '<test ref="t.ts#t"/>');
  const { child, done } = files.start(RUN, { env });
  await noted(files, 'tearing down');
  child.kill('SIGKILL');
  await done;
  files.write('open', '');
  return files;
}

test.for([
  ['a tear-down that fails is still an error', {}, { LEFT: 'a VLAN' }, 'error', 1],
  ['a failure stays, though the test passes when it runs again', { BROKEN: '1' }, {}, 'failed', 1],
  ['a pass stays', {}, {}, 'passed', 0],
])('after a kill in a tear-down and a resume, %s', async ([, before, after, status, code]) => {
  const files = await killedInTearDown(before);
  expect(await files.start(['run', '--resume', 'out'], { env: after }).done).toMatchObject({ code });
  expect(statusesOf(files)).toEqual([status]);
  await files.labrig('run', '--resume', 'out');
  expect(diaryOf(files).filter((line) => line === 'ran')).toHaveLength(2);
});

test('--rerun-failed takes a test whose tear-down was killed', async () => {
  const files = await killedInTearDown({});
  await files.start(['run', '--rerun-failed', 'out', '--out', 'again'], { env: { LEFT: 'a VLAN' } }).done;
  expect(statusesOf(files, 'again')).toEqual(['error']);
});

test('a failed check in afterEach fails the test, cannot be excused, and has the fixtures set up again', async () => {
  const files = projectOf(
    `let ospf = 'Down';
    export const base = fixture({ setUp() { ospf = 'Full'; note('set up'); } });
    export const inner = fixture({ parent: base, setUp() {} });
    export const restored = hook({}, () => expect(ospf).toBe('Full'));
    export const flaps = test({}, () => { ospf = 'ExStart'; });
    export const innocent = test({}, () => {});`,
    `<suite name="s" fixture="t.ts#inner"><afterEach ref="t.ts#restored"/>
      <test ref="t.ts#flaps"/><test ref="t.ts#flaps" name="known" knownIssue="A-1"/><test ref="t.ts#innocent" repeat="2"/>
    </suite>`,
  );
  expect((await files.labrig(...RUN)).code).toBe(1);
  expect(statusesOf(files)).toEqual(['failed', 'failed', 'passed', 'passed']);
  expect(diaryOf(files)).toEqual(['set up', 'set up', 'set up']);
});

test('a host that is down in afterEach blocks a test that passed, and hides no failure', async () => {
  const files = projectOf(
    `export const collect = hook({}, throws('CONNECT'));
    export const passes = test({}, () => {}), fails = test({}, () => expect(1).toBe(2));`,
    '<afterEach ref="t.ts#collect"/><test ref="t.ts#passes"/><test ref="t.ts#fails"/>',
  );
  await files.labrig(...RUN);
  expect(statusesOf(files)).toEqual(['blocked', 'failed']);
  expect((await files.labrig('run', 'plan.xml', '--name', 'passes')).code).toBe(3);
});

test.for([
  ['a fixture', '<suite name="s" fixture="t.ts#up">', 's/set-up of up'],
  ['a <before>', '<suite name="s"><before ref="t.ts#first"/>', 's/before first'],
])('tests that %s blocks are shown under its failure, with their last good run', async ([, suite, id]) => {
  const files = projectOf(
    `const converges = () => expect(process.env.BGP ?? 'up').toBe('up');
    export const up = fixture({ setUp: converges }), first = hook({}, converges), t = test({}, () => {});`,
    `${suite}<test ref="t.ts#t" name="a"/><test ref="t.ts#t" name="b"/></suite>`,
  );
  await files.labrig('run', 'plan.xml', '--out', 'results/good');
  const args = ['run', 'plan.xml', '--out', 'results/bad', '--markdown'];
  const { code, output } = await files.start(args, { env: { BGP: 'down' } }).done;
  expect(code).toBe(1);
  const good = files.stored('results/good').events[0].id;
  expect(output).toMatch(new RegExp(`${id}.*\\n.*new.*${good}.*\\n.*blocks 2 tests: s/a, s/b`));
  expect(files.read('results/bad/summary.md')).not.toContain('Lab faults');
  expect(files.read('results/bad/summary.md')).toContain('blocks 2 tests');
});

test('a negative test passes by a failed check or a refusal, and never by a failed link', async () => {
  const codes = ['REJECTED', 'DISCONNECTED', 'TIMEOUT', 'OVERFLOW'];
  const files = projectOf(
    `${codes.map((code) => `export const ${code} = test({}, throws('${code}'));`).join('')}
    export const both = test({}, () => { report.fail('wrong'); throws('DISCONNECTED')(); });`,
    `${[...codes, 'both'].map((name) => `<test ref="t.ts#${name}" negative="true"/>`).join('')}
    <test ref="t.ts#DISCONNECTED" name="by class" expectError="DeviceError"/>
    <test ref="t.ts#DISCONNECTED" name="by code" expectError="DISCONNECTED"/>`,
  );
  await files.labrig(...RUN);
  expect(statusesOf(files)).toEqual(['passed', 'failed', 'failed', 'failed', 'failed', 'failed', 'passed']);
  expect(files.stored('out').tests[1].message).toContain('expectError="DISCONNECTED"');
});

test('a command that is not awaited is an error, and one whose requirement is undefined is a warning', async () => {
  const files = project({
    'bench.xml': '<sut><dut><class>Cli</class><protocol>local</protocol><command>sh</command></dut></sut>',
    't.ts': `import { Cli, test } from 'labrig';
      const use = { dut: Cli };
      export const unset = test({ use }, ({ dut }) => dut.run('echo down', { require: process.env.NO_SUCH_VALUE }));
      export const deferred = test({ use }, ({ dut }, { defer }) => defer(() => void dut.run('sleep 2')));
      let release; const released = new Promise((done) => { release = done; });
      export const late = test({ use }, ({ dut }) => void released.then(() => dut.run('echo down')));
      export const next = test({ use }, ({ dut }) => { release(); return dut.run('true'); });
      export const forgets = test({ use }, ({ dut }) => void dut.run('sleep 2; echo down', { require: 'up' }));`,
  });
  const { statuses, output } = await files.run('t.ts', '--sut', 'bench.xml');
  expect(statuses, output).toEqual({
    unset: 'warning',
    deferred: 'error',
    late: 'error',
    next: 'passed',
    forgets: 'error',
  });
});

test('a failed link inside a poll or a promise matcher passes no test', async () => {
  const files = projectOf(
    `import { poll } from 'labrig';
    const drops = async () => throws('DISCONNECTED')();
    export const polls = test({}, () => poll(drops, { timeout: '20ms', every: '5ms' }));
    export const resolves = test({}, () => expect(drops()).resolves.toBe(1));
    export const other = test({}, () => expect(drops()).rejects.toThrow(/invalid/));
    export const bare = test({}, () => expect(drops()).rejects.toThrow());
    export const named = test({}, () => expect(drops()).rejects.toMatchObject({ code: 'DISCONNECTED' }));`,
    `${['polls', 'resolves', 'other'].map((name) => `<test ref="t.ts#${name}" negative="true"/>`).join('')}
    <test ref="t.ts#bare"/><test ref="t.ts#named"/>`,
  );
  await files.labrig(...RUN);
  expect(statusesOf(files)).toEqual(['failed', 'failed', 'failed', 'failed', 'passed']);
});

const canMount = spawnSync('unshare', ['-m', 'true']).status === 0;

test.skipIf(!canMount).for([
  ['an attachment', '<test ref="t.ts#attaches" repeat="2"/>'],
  ['a clean-up', '<test ref="t.ts#defers"/>'],
  ['a tear-down', '<test ref="t.ts#plain" fixture="t.ts#saves"/>'],
  ['an <after>', '<after ref="t.ts#collects"/><test ref="t.ts#plain"/>'],
  ['another program', '<test name="p"><program run="sh"><arg>fill.sh</arg></program></test>'],
])('a disk that is full for %s is no error, and a resume runs it again', async ([, plan]) => {
  const files = projectOf(
    `const attach = () => report.attach('capture.bin', Buffer.alloc(400_000, 1));
    export const attaches = test({}, attach), defers = test({}, (_, { defer }) => defer(attach)), plain = test({}, () => {});
    export const saves = fixture({ setUp() {}, tearDown: attach }), collects = hook({}, attach);`,
    plan,
  );
  files.write('fill.sh', 'head -c 400000 /dev/zero > small/capture.bin');
  const script = `mkdir small; mount -t tmpfs -o size=300k none small
    "$@" run plan.xml --out small/out; echo "first $?"
    mount -o remount,size=20m small; "$@" run --resume small/out; echo "second $?"; cp -r small/out out`;
  const { stdout } = spawnSync('unshare', ['-m', 'sh', '-c', script, 'sh', process.execPath, bin], {
    cwd: files.root,
    encoding: 'utf8',
  });
  expect(stdout).toMatch(/first [34]\n.*second 0\n/s);
  expect(new Set(statusesOf(files))).toEqual(new Set(['passed']));
});
