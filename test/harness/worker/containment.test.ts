import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { isRunning } from '../../support/processes.ts';
import { bin, project } from '../../support/project.ts';
import { HOUR, startSkippable } from '../../support/time.ts';
import { BOX, diaryOf, IMPORTS, noted, until } from '../run/night.ts';

const posix = test.skipIf(process.platform === 'win32');
const messages = (tests) => Object.fromEntries(tests.map(({ name, message }) => [name, message]));
const notices = (events) => events.filter(({ type }) => type === 'notice').map(({ message }) => message);

test('a test that spins, hangs, exits, throws from a timer or runs out of memory costs that test alone', {
  timeout: 180_000,
}, async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS}
      const up = fixture({ use: { box: Box }, setUp() { note('up'); }, tearDown() { note('down'); }, failTearDown() { note('fail down'); } });
      export const spins = test({ fixture: up }, (_, { defer }) => { defer(() => note('deferred')); skipTime(${HOUR}, 4000); for (;;); });
      export const next = test({ fixture: up }, () => note('next'));
      export const hangs = test({}, (_, { defer }) => { defer(() => note('after the hang')); skipTime(${HOUR}); return never(); });
      export const exits = test({}, () => process.exit(0));
      export const timer = test({}, () => { setTimeout(() => { throw new Error('tick'); }); return never(); });
      export const rejects = test({}, () => { Promise.reject(new Error('loose')); });
      export const killed = test({}, () => { process.kill(process.pid, 'SIGKILL'); return never(); });
      export const eats = test({}, () => { for (const all = []; ; ) all.push(new Array(100_000).fill(1.5)); });
      export const slowDefer = test({}, (_, { defer }) => { defer(() => note('second defer')); defer(() => { skipTime(60_000); return never(); }); });
      export const last = test({}, () => {});`,
    'plan.xml': `<plan><test ref="t.ts#spins" timeout="1h"/><test ref="t.ts#next"/><test ref="t.ts#hangs" timeout="1h"/>
      ${['exits', 'timer', 'rejects', 'killed', 'eats'].map((name) => `<test ref="t.ts#${name}"/>`).join('')}
      <test ref="t.ts#slowDefer" cleanUpTimeout="1m"/><test ref="t.ts#last"/></plan>`,
  });
  const { code, tests, output } = await startSkippable(
    files,
    'plan.xml',
    '--sut',
    'bench.xml',
    '--node-options=--max-old-space-size=48',
  ).done;
  expect(
    tests.filter(({ status }) => status !== 'error').map(({ name, status }) => `${name} ${status}`),
    output,
  ).toEqual(['next passed', 'last passed']);
  expect(messages(tests)).toMatchObject({
    spins: expect.stringContaining('timed out after 1 h in code that never yields'),
    hangs: expect.stringContaining('timed out after 1 h'),
    exits: expect.stringContaining('process.exit(0)'),
    timer: expect.stringContaining('tick'),
    rejects: expect.stringContaining('loose'),
    eats: expect.stringContaining('ran out of memory'),
    slowDefer: expect.stringContaining('In defer'),
  });
  expect(files.read('out/results.json')).toContain('1 deferred clean-up died with the worker');
  expect(diaryOf(files).filter((line) => line !== 'closed')).toEqual([
    'up',
    'fail down',
    'up',
    'next',
    'down',
    'after the hang',
    'second defer',
  ]);
  expect(code).toBe(1);
});

test('a test that only shared the dead worker is run again and not blamed, but keeps a failure that it had found', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} import { writeFileSync } from 'node:fs';
      export const innocent = test({}, (_, { test }) => { writeFileSync('begun', ''); if (test.attempt === 1) return never(); });
      export const finder = test({}, (_, { test }) => { if (test.attempt > 1) return; report.fail('frames lost'); writeFileSync('found', ''); return never(); });
      export const guilty = test({}, async () => { await gate('begun'); await gate('found'); process.kill(process.pid, 'SIGKILL'); await never(); });`,
    'plan.xml':
      '<plan parallel="3"><test ref="t.ts#innocent"/><test ref="t.ts#finder"/><test ref="t.ts#guilty"/></plan>',
  });
  expect((await files.run('plan.xml')).statuses).toEqual({ innocent: 'passed', finder: 'failed', guilty: 'error' });
});

test('a monitor that kills its worker at every turn does not pass', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS}
      export const kills = monitor({ every: '1ms' }, () => { process.kill(process.pid, 'SIGKILL'); return never(); });
      export const one = test({}, () => {});`,
    'plan.xml': '<plan><monitor ref="t.ts#kills"/><test ref="t.ts#one" isolation="none"/></plan>',
  });
  const { statuses, code, output } = await files.run('plan.xml');
  expect(statuses, output).toEqual({ 'monitor kills': 'error', one: 'passed' });
  expect(code).toBe(1);
});

test("a driver that never closes gets the plan's clean-up time, and then the reports are written", async () => {
  const files = project({
    ...BOX,
    'bench.xml': '<sut><box><class>./t.ts#Clings</class></box></sut>',
    't.ts': `${IMPORTS}
      export class Clings { close() { skipTime(50_000, 4000); for (;;); } }
      export const one = test({ use: { box: Clings } }, () => {});`,
    'plan.xml': '<plan cleanUpTimeout="50s"><test ref="t.ts#one"/></plan>',
  });
  const { statuses, events } = await startSkippable(files, 'plan.xml', '--sut', 'bench.xml').done;
  expect(statuses).toEqual({ one: 'passed' });
  expect(notices(events).join()).toContain('In the closing of the bench: It timed out after 50 s');
});

test('a test that timed out can no longer type into a device, and its clean-up still can', async () => {
  const files = project({
    ...BOX,
    'shell.xml': `<sut><cli><class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host><port>\${prop:port}</port><prompt>box# </prompt></cli></sut>`,
    't.ts': `${IMPORTS} import { Cli } from 'labrig';
      export const warm = test({ use: { cli: Cli } }, ({ cli }) => cli.run('hello'));
      export const late = test({ use: { cli: Cli } }, async ({ cli }, { defer, signal }) => {
        defer(() => cli.run('tidy'));
        skipTime(${HOUR});
        await new Promise((done) => signal.addEventListener('abort', done));
        await cli.run('erase').catch(() => note('refused'));
      });`,
    'plan.xml': '<plan><test ref="t.ts#warm"/><test ref="t.ts#late" timeout="1h"/></plan>',
  });
  let typed = '';
  const server = (await import('node:net')).createServer((socket) => {
    socket.on('error', () => {}).write('box# ');
    socket.on('data', (text) => {
      typed += text;
      socket.write(String(text).replace(/\r\n?|\n/g, '\r\nbox# '));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { statuses, output } = await startSkippable(
    files,
    'plan.xml',
    '--sut',
    'shell.xml',
    '-D',
    `port=${server.address().port}`,
  ).done;
  server.close();
  expect(statuses, output).toEqual({ warm: 'passed', late: 'error' });
  expect(diaryOf(files)).toEqual(['refused']);
  expect(typed.split(/\s+/).filter(Boolean)).toEqual(['hello', 'tidy']);
});

test('isolation decides which tests share a process', async () => {
  const pair = (isolation, name = isolation) =>
    `<suite name="${name}" isolation="${isolation}"><test ref="t.ts#pid" name="a"/><test ref="t.ts#pid" name="b"/></suite>`;
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} export const pid = test({}, () => note(process.pid));`,
    'plan.xml': `<plan>${pair('none')}${pair('run')}${pair('suite')}${pair('test')}${pair('run', 'again')}</plan>`,
  });
  const { child, done } = files.start(['run', 'plan.xml']);
  expect((await done).code).toBe(0);
  const pids = diaryOf(files).map(Number);
  expect(pids.map((pid) => [...new Set(pids)].indexOf(pid))).toEqual([0, 0, 1, 1, 2, 2, 3, 4, 1, 1]);
  expect(pids[0]).toBe(child.pid);
  expect(pids.filter(isRunning)).toEqual([]);
});

test.each(['run', 'none'])(
  'a reporter that throws, hangs or throws from a timer is dropped (isolation %s)',
  async (isolation) => {
    const names = ['Throws', 'Hangs', 'Timer', 'Loose'];
    const files = project({
      ...BOX,
      't.ts': `${IMPORTS} export const one = test({}, () => gate('thrown'));`,
      'r.ts': `import { writeFileSync } from 'node:fs';
      export class Throws { onEvent() { throw new Error('no'); } }
      export class Hangs { timeout = 300; onEvent() { return new Promise(() => {}); } }
      export class Timer { onEvent({ type }) { if (type === 'attempt-start') setTimeout(() => { writeFileSync('thrown', ''); throw new Error('tick'); }, 50); } }
      export class Loose { start() { Promise.reject(new Error('loose')); } }`,
      'plan.xml': `<plan><plugins>${names.map((name) => `<reporter><class>./r.ts#${name}</class></reporter>`).join('')}</plugins><test ref="t.ts#one"/></plan>`,
    });
    const { code, statuses, events, output } = await files.run('plan.xml', '--isolation', isolation);
    expect(statuses, output).toEqual({ one: 'passed' });
    for (const name of names) expect(notices(events).join('\n')).toContain(`The reporter ${name} was dropped`);
    expect(code).toBe(0);
  },
);

test('a plugin is started and closed as a system object is, and with --inspect the worker says where to attach', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} export const one = test({}, () => {});`,
    'life.ts': `import { note } from './box.ts';
      export class Life { init() { note('init'); } finish() { note('finish'); } close() { note('close'); } }`,
    'plan.xml':
      '<plan><plugins><reporter><class>./life.ts#Life</class></reporter></plugins><test ref="t.ts#one"/></plan>',
  });
  const { code, stderr } = await files.run('plan.xml', '--node-options=--inspect=127.0.0.1:0');
  expect(diaryOf(files)).toEqual(['init', 'finish', 'close']);
  expect(stderr).toContain('Debugger listening on ws://127.0.0.1:');
  expect(code).toBe(0);
});

posix('a full disk stops the run with a clear message, and leaves a journal that can be resumed', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} export const talks = test({}, () => report.info('x'.repeat(20_000)));`,
    'plan.xml': '<plan><test ref="t.ts#talks" repeat="40"/></plan>',
  });
  const limited = [
    '-c',
    'ulimit -f 400; exec "$@" 2>&1',
    'sh',
    process.execPath,
    bin,
    'run',
    'plan.xml',
    '--out',
    'out',
  ];
  const child = spawn('sh', limited, { cwd: files.root });
  let output = '';
  child.stdout.on('data', (text) => {
    output += text;
  });
  expect((await once(child, 'close'))[0], output).toBe(4);
  expect(output).toContain('The disk is full');
  expect(output).not.toMatch(/^\s+at /m);
  expect(files.read('out/journal.ndjson')).toMatch(/\n$/);
  expect(files.stored('out').events.filter(({ type }) => type === 'test-end').length).toBeGreaterThan(3);
  expect((await files.labrig('run', '--resume', 'out')).code).toBe(0);
  expect(files.stored('out').tests.map(({ status }) => status)).toEqual(Array(40).fill('passed'));
});

posix('a run whose folder is deleted under it does not pass', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} import { renameSync, rmSync } from 'node:fs';
      export const tidies = test({}, () => { renameSync('out', 'gone'); rmSync('gone', { recursive: true, maxRetries: 5 }); });`,
  });
  const { code, output } = await files.labrig('run', 't.ts', '--out', 'out');
  expect(output).toContain('journal.ndjson has been deleted');
  expect(code).toBe(4);
});

test('after kill -9 no worker lives on, not one that spins, nor what it started', async () => {
  const files = project({
    ...BOX,
    't.ts': `${IMPORTS} import { spawn } from 'node:child_process';
      export const spins = test({}, () => {
        note('pids ' + process.pid + ' ' + spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60000)']).pid);
        for (const end = Date.now() + 60_000; Date.now() < end; );
      });`,
  });
  const { child } = files.start(['run', 't.ts']);
  await noted(files, 'pids');
  const pids = diaryOf(files)[0].split(' ').slice(1).map(Number);
  expect(pids.map(isRunning)).toEqual([true, true]);
  child.kill('SIGKILL');
  await until(() => !pids.some(isRunning));
});
