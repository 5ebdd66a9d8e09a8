import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runMark } from '../../../harness/run-mark.ts';
import { familyOf, freeze, isRunning, signal, survivors } from '../../support/processes.ts';
import { project } from '../../support/project.ts';

const until = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 25 });

const TESTS = `
  import { at, test } from 'labrig';
  import { execSync, spawn } from 'node:child_process';
  import { existsSync, readFileSync, writeFileSync } from 'node:fs';
  const use = { dut: at('dut', Object) };
  const apart = { detached: true, stdio: 'ignore' };
  const daemon = 'setsid sh stubborn.sh >/dev/null 2>&1 &';
  export const leaves = test({ use }, () => void execSync(daemon));
  export const spawns = test({ use: { ...use, shell: at('shell', Object) } }, async ({ shell }) => {
    if (existsSync('ids')) return look();
    await shell.run('nohup sh stubborn.sh >/dev/null 2>&1 & true');
    spawn('sh', ['stubborn.sh']);
    spawn('sh', ['stubborn.sh'], apart);
    spawn('env', ['-i', '/bin/sh', 'stubborn.sh'], apart);
    spawn('sh', ['-c', daemon], { env: { PATH: process.env.PATH } });
    execSync(daemon);
    await new Promise(() => setInterval(() => {}, 1000));
  });
  export const spins = test({ use }, () => {
    spawn('env', ['-i', '/bin/sh', 'stubborn.sh'], apart);
    for (;;);
  });
  export const looks = test({ use }, () => look());
  function look() {
    const runs = (id) => { try { return !readFileSync('/proc/' + id + '/stat', 'latin1').includes(') Z '); } catch {} };
    writeFileSync('seen', readFileSync('ids', 'utf8').trim().split('\\n').filter(runs).join(' '));
  }`;

const SPAWNS = '<test ref="tests.ts#spawns"/>';
const PROGRAM = '<test name="p"><program run="stubborn.sh" uses="dut"/></test>';
const LOOK = ['run', 'tests.ts#looks', '--sut', 'bench.xml'];

function lab() {
  const files = project({
    'tests.ts': TESTS,
    'box.ts': 'export class Box {}',
    'stubborn.sh': '#!/bin/sh\ntrap "" TERM HUP\necho $$ >> ids\nexec sleep 300\n',
    'bench.xml': `<sut><dut><class>./box.ts#Box</class></dut>
      <shell><class>Cli</class><protocol>local</protocol><dialect>linux</dialect></shell></sut>`,
  });
  const ids = () => (files.has('ids') ? survivors(files.read('ids')).map(Number) : []);
  onTestFinished(() => signal(ids(), 'SIGKILL'));
  const start = (args) => files.start(args, { env: { LABRIG_LOCKS: files.path('locks') }, detached: true });
  /** Resolves when `count` of its processes ignore SIGTERM. */
  const hold = async (body, count, isolation = 'run') => {
    files.write('plan.xml', `<plan><suite name="s" isolation="${isolation}">${body}</suite></plan>`);
    const run = start(['run', 'plan.xml', '--sut', 'bench.xml', '--out', 'out']);
    await until(() => ids().length === count);
    return run;
  };
  const expectNoneSeen = async (next) => {
    const { code, output } = await next.done;
    expect(code, output).toBe(0);
    expect(files.read('seen')).toBe('');
  };
  return { ...files, ids, start, hold, expectNoneSeen };
}

const lockGuardOf = ({ pid }) =>
  familyOf(pid).find((each) => isRunning(each) && readFileSync(`/proc/${each}/cmdline`).includes('\0orphans\0'));

describe.skipIf(process.platform !== 'linux')('after kill -9, the next run gets the bench', () => {
  test.for([
    ['a program', 'run', PROGRAM, 1],
    ["a test's children, daemons and local console", 'none', SPAWNS, 6],
    ["a test's children, daemons and local console", 'test', SPAWNS, 6],
    ['a test that never yields, and its child', 'suite', '<test ref="tests.ts#spins"/>', 1],
  ])('only after the end of %s, with isolation %s', async ([, isolation, body, count]) => {
    const { start, hold, expectNoneSeen } = lab();
    const { child } = await hold(body, count, isolation);
    const next = start(LOOK);
    await until(() => next.seen().includes('Waiting'));
    const family = familyOf(child.pid);
    signal([-child.pid], 'SIGKILL');
    await expectNoneSeen(next);
    expect(family.filter(isRunning)).toEqual([]);
  });

  test('with --resume too, and ends the processes itself if their guard was killed', async () => {
    const { start, hold, expectNoneSeen, path } = lab();
    const { child, done } = await hold(SPAWNS, 6);
    signal([lockGuardOf(child), child.pid], 'SIGKILL');
    await done;
    await expectNoneSeen(start(['run', '--resume', 'out']));
    expect(readdirSync(path('locks'))).toEqual([]);
  });

  test('and says meanwhile that the holder was killed, and which process is left', async () => {
    const { start, hold, expectNoneSeen } = lab();
    const { child } = await hold(PROGRAM, 1);
    // Nothing signals a guard, so a frozen one stands in for a process that cannot be killed.
    const guards = familyOf(child.pid).filter((pid) => readFileSync(`/proc/${pid}/cmdline`).includes('=LABRIG_TREE_'));
    const [guard] = guards;
    const wake = freeze(guards);
    child.kill('SIGKILL');
    const next = start(LOOK);
    await until(() => next.seen().includes(`was killed. Processes that it started have not ended yet: ${guard} (sh).`));
    wake();
    await expectNoneSeen(next);
  });

  test('at once if the run ended by itself, whose daemon stays', async () => {
    const { start, ids, read } = lab();
    expect((await start(['run', 'tests.ts#leaves', '--sut', 'bench.xml']).done).code).toBe(0);
    await until(() => ids().length === 1);
    expect((await start([...LOOK, '--lock-timeout', '0']).done).code).toBe(0);
    expect(read('seen')).toBe(String(ids()[0]));
  });

  test('and signals no process for a record whose mark is damaged, or is that of a living process', async () => {
    const { start, write } = lab();
    const marks = ['BYSTANDER', runMark()];
    const bystander = spawn('sleep', ['300'], { env: { ...process.env, BYSTANDER: '1' } });
    onTestFinished(() => void bystander.kill());
    const gone = spawn('true');
    await once(gone, 'exit');
    for (const [id, mark] of marks.entries())
      write(`locks/${id}.held.json`, JSON.stringify({ locks: ['x'], host: hostname(), pid: gone.pid, mark }));
    expect((await start(['locks']).done).stdout).toContain('Nothing is held');
    expect(isRunning(bystander.pid)).toBe(true);
  });
});
