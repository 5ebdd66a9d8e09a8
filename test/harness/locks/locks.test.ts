import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { fickleDevice } from '../../support/fickle-device.ts';
import { project, repository } from '../../support/project.ts';

const TESTS = `
  import { at, fixture, test } from 'labrig';
  import { existsSync, rmSync, writeFileSync } from 'node:fs';
  const use = { dut: at('dut', Object) };
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  export const holds = test({ use }, async (_, { props }) => {
    writeFileSync(props.get('who') ?? 'holding', '');
    while (!existsSync('go')) await pause(20);
  });
  export const ready = fixture({ use, setUp() {} });
  export const quick = test({ use }, () => {});
  export const alone = test({ use }, async (_, { sut }) => {
    writeFileSync(sut.value('dut/name'), '', { flag: 'wx' });
    await pause(150);
    rmSync(sut.value('dut/name'));
  });`;

const own = (name) => `<sut><dut><class>./box.ts#Box</class><name>${name}</name></dut></sut>`;
const until = (check) => vi.waitUntil(check, { timeout: 40_000, interval: 25 });

function lab(files = {}) {
  const made = project({
    'tests.ts': TESTS,
    'box.ts': "export class Box { name = ''; }",
    'a.xml': own('a'),
    'b.xml': own('b'),
    ...files,
  });
  const env = { LABRIG_LOCKS: made.path('locks') };
  const start = (args, more = {}) => made.start(args, { env: { ...env, ...more } });
  const labrig = (...args) => start(args).done;
  const hold = async (sut, who = 'holding') => {
    const holder = start(['run', 'tests.ts#holds', '--sut', sut, '-D', `who=${who}`]);
    await until(() => made.has(who));
    return holder;
  };
  const quick = (sut, ...more) => ['run', 'tests.ts#quick', '--sut', sut, ...more];
  return { ...made, start, labrig, hold, quick };
}

test('a second run waits, says who holds the bench, and goes on when it is free; Ctrl-C ends a wait', async () => {
  const { start, labrig, hold, quick, write, path, stored } = lab();
  const holder = await hold('a.xml');
  symlinkSync(path('a.xml'), path('alias.xml'));
  const waiter = start(quick('alias.xml'), { HOME: path('elsewhere'), LABRIG_HOME: path('elsewhere') });
  const quitter = start(quick('a.xml', '--out', 'quit'));
  await until(() => [waiter, quitter].every(({ seen }) => seen().includes('Waiting')));
  expect(waiter.seen()).toMatch(new RegExp(`the bench a.xml is held by .*run tests.ts, process ${holder.child.pid}`));
  expect((await labrig('locks')).stdout.match(/held by|awaited by/g).sort()).toEqual([
    'awaited by',
    'awaited by',
    'held by',
  ]);
  quitter.child.kill('SIGINT');
  expect((await quitter.done).code).toBe(130);
  expect(stored('quit').statuses).toEqual({ quick: 'not-run' });
  write('go', '');
  expect([(await holder.done).code, (await waiter.done).code]).toEqual([0, 0]);
  expect(readdirSync(path('locks'))).toEqual([]);
});

test.skipIf(process.platform === 'win32')(
  "a frozen holder keeps its lock, and a killed one's frees itself",
  async () => {
    const { start, labrig, hold, quick, stored } = lab();
    const holder = await hold('a.xml');
    holder.child.kill('SIGSTOP');
    const waiter = start(quick('a.xml'));
    const blocked = await labrig(...quick('a.xml', '--sut', 'b.xml', '--lock-timeout', '1s', '--out', 'out'));
    expect(blocked.code).toBe(3);
    expect(stored('out').tests).toMatchObject([
      {
        bench: 'a',
        status: 'blocked',
        message: expect.stringMatching(/After a wait of 1 s, the bench a.xml is held by/),
      },
      { bench: 'b', status: 'passed' },
    ]);
    expect(waiter.child.exitCode).toBe(null);
    holder.child.kill('SIGKILL');
    expect((await waiter.done).code).toBe(0);
  },
);

test('one console is locked through any SUT file, also against console, doctor, fixture and locks release', async () => {
  const { labrig, hold, quick, write, path } = lab();
  const device = await fickleDevice(path('state'));
  write('one.xml', `<sut><dut>${device.cli()}</dut></sut>`);
  write('two.xml', `<sut><dut>${device.cli().replace('127.0.0.1', 'localhost')}</dut></sut>`);
  await hold('one.xml');
  const refused = await Promise.all([
    labrig(...quick('two.xml', '--lock-timeout', '0')),
    labrig('doctor', '--sut', 'two.xml'),
    labrig('console', 'dut/cli', '--sut', 'two.xml'),
    labrig('fixture', 'tests.ts#ready', '--sut', 'two.xml', '--lock-timeout', '0'),
    labrig('locks', 'release', '--sut', 'one.xml'),
  ]);
  expect(refused.map(({ code }) => code)).toEqual([3, 3, 3, 3, 3]);
  for (const { output } of refused.slice(0, 4)) expect(output).toContain(`tcp:127.0.0.1:${device.port} is held by`);
  expect(device.heard.connections).toBe(1);
  write('go', '');
});

test('runs that want two benches in opposite orders all finish, and never share one', async () => {
  const { labrig } = lab();
  const orders = [
    ['a.xml', 'b.xml'],
    ['b.xml', 'a.xml'],
    ['a.xml', 'b.xml'],
  ];
  const runs = await Promise.all(
    orders.map(([first, second]) => labrig('run', 'tests.ts#alone', '--sut', first, '--sut', second)),
  );
  expect(runs.map(({ code }) => code)).toEqual([0, 0, 0]);
});

test('with --spread, the free benches take the suites of a held one', async () => {
  const suite = (name) => `<suite name="${name}"><test ref="tests.ts#quick"/></suite>`;
  const { labrig, hold, stored, write } = lab({ 'plan.xml': `<plan>${suite('x')}${suite('y')}</plan>` });
  await hold('a.xml');
  expect((await labrig('run', 'plan.xml', '--sut', 'a.xml', '--sut', 'b.xml', '--spread', '--out', 'out')).code).toBe(
    0,
  );
  expect(stored('out').tests.map(({ bench }) => bench)).toEqual(['b', 'b']);
  write('go', '');
});

test('a simulated bench on its own ports takes no lock, but can be reserved', async () => {
  const { hold, path, write, labrig, quick } = lab();
  const sut = join(repository, 'sut/sim-telnet.xml');
  const holder = await hold(sut);
  expect(existsSync(path('locks'))).toBe(false);
  write('go', '');
  expect((await holder.done).code).toBe(0);
  await labrig('locks', 'reserve', '--sut', sut);
  expect((await labrig(...quick(sut, '--lock-timeout', '0'))).code).toBe(3);
});

test('a reservation keeps out all who do not name it, until it is released or over', async () => {
  const { start, labrig, quick } = lab();
  const { stdout } = await labrig('locks', 'reserve', '--sut', 'a.xml', '--for', '2h', '--note', 'new optics');
  const [, id] = /LABRIG_RESERVATION=(\w+)/.exec(stdout);
  const [kept, own] = await Promise.all([
    labrig(...quick('a.xml', '--lock-timeout', '0')),
    start(quick('a.xml'), { LABRIG_RESERVATION: id }).done,
  ]);
  expect([kept.code, own.code]).toEqual([3, 0]);
  expect((await labrig('doctor', '--sut', 'a.xml')).stderr).toMatch(/is reserved by .* \(new optics\) until/);
  expect((await labrig('locks', 'release', '--sut', 'a.xml')).stdout).toContain('Released');
  await labrig('locks', 'reserve', '--sut', 'a.xml', '--for', '1s');
  expect((await labrig(...quick('a.xml'))).code).toBe(0);
  expect((await labrig('locks')).stdout).toContain('Nothing is held');
});

test("tickets of format 1 are read, a torn one is passed over, and another's reservation takes --force", async () => {
  const sample = (name) => readFileSync(join(repository, 'test/formats/samples', name), 'utf8');
  const { labrig } = lab({
    'locks/3fa85f64c0de.held.json': sample('lock-1.json').replace('"pid":4711', `"pid":${process.pid}`),
    'locks/7b1e0c55aa10.reserved.json': sample('reservation-1.json').replace('"qa"', '"somebody-else"'),
    'locks/torn.held.json': '',
  });
  const { stdout } = await labrig('locks');
  expect(stdout).toContain('bench-a.xml: held by ci@lab1 (run nightly');
  expect(stdout).toContain('bench-b.xml: reserved by somebody-else@lab1 (new optics)');
  expect((await labrig('locks', 'release', '7b1e0c55aa10')).code).toBe(3);
  expect((await labrig('locks', 'release', '7b1e0c55aa10', '--force')).code).toBe(0);
});

test('a lock folder that cannot be made blocks the run, and says what to do', async () => {
  const { labrig, quick } = lab({ locks: 'a file' });
  const { code, output } = await labrig(...quick('a.xml'));
  expect(code).toBe(3);
  expect(output).toMatch(/Locks cannot be kept in .*LABRIG_LOCKS/);
});
