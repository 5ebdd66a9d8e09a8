import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, repository } from '../../support/project.ts';

const told = ({ tests }) => Object.fromEntries(tests.map(({ name, status, message }) => [name, [status, message]]));

const DRIVERS = `
  import { appendFileSync } from 'node:fs';
  import { connect } from 'node:net';
  export class Switch {
    cli;
    async init() { this.model = (await this.cli.run('show version')).output.match(/LR-\\d+/)[0]; }
    async close() { await this.cli.run('show version'); }
  }
  export class Relay {
    offTime = 100;
    init() { appendFileSync('touched', 'init '); }
    async on() { appendFileSync('touched', 'on '); }
    async off() { appendFileSync('touched', 'off '); }
    async isOn() { appendFileSync('touched', 'isOn '); return true; }
    amperes() { appendFileSync('touched', 'amperes '); return 1.5; }
  }
  export class Meter {
    port = 0;
    read() { return new Promise((done) => { const socket = connect(this.port, '127.0.0.1', () => done(socket.destroy())).on('error', done); }); }
  }`;

const BENCH = `<sut>
  <sim><class>SimulatedSwitch</class><protocol>telnet</protocol></sim>
  <dut><class>drivers.ts#Switch</class>
    <cli><class>Cli</class><protocol>telnet</protocol><host>127.0.0.1</host><port>\${live:sim/port}</port>
      <user>admin</user><password>sim-pass</password><dialect>cisco-ios</dialect><alarm>Invalid input</alarm>
      <diagnostics>show version</diagnostics></cli></dut>
  <relay><class>drivers.ts#Relay</class></relay>
  <meter><class>drivers.ts#Meter</class><port>\${live:sim/port}</port></meter>
</sut>`;

const TESTS = `
  import { at, expect, fixture, monitor, poll, Power, test } from 'labrig';
  import { Meter, Switch } from './drivers.ts';
  const use = { dut: Switch };
  const enabled = fixture({ use, setUp: ({ dut }) => dut.cli.enterMode('enable'), tearDown: ({ dut }) => dut.cli.run('disable') });
  const watch = monitor({ use: { relay: at('relay', Power) }, every: 20 }, async ({ relay }) => expect(await relay.isOn()).toBe(true));

  export const first = test({ use, fixture: enabled }, async ({ dut }) => {
    await dut.cli.run('show vlan brief');
    await dut.cli.run('show running-config');
  });
  export const second = test({ use, fixture: enabled, monitors: [watch] }, async ({ dut }, { random, defer }) => {
    defer(() => dut.cli.run('show version'));
    expect(dut.model).toBe('LR-2400');
    await dut.cli.run('vlan ' + random.int(2, 4000), { mode: 'configure' });
    await dut.cli.run('end');
  });
  export const cycles = test({ use: { relay: at('relay', Power) } }, async ({ relay }) => {
    await relay.cycle();
    expect(relay.amperes()).toBe(1.5);
  });
  export const awaitsLate = test({ use }, async ({ dut }) => {
    const waiting = dut.cli.waitFor('never', { timeout: 100 });
    await new Promise((resolve) => setTimeout(resolve, 5));
    await expect(waiting).rejects.toThrow('no "never"');
  });
  export const alarming = test({ use }, ({ dut }) => dut.cli.run('nonsense', { ignoreErrors: true }));
  export const outlasted = test({ use, timeout: 500 }, ({ dut }) => dut.cli.waitFor('never'));
  export const impatient = test({ timeout: 500 }, () => poll(() => false, { every: '1m', timeout: '1h' }));
  export const stepped = test({ use }, ({ dut }, { report }) => report.step('wait', () => dut.cli.waitFor('never'), { timeout: 100 }));
  export const measures = test({ use: { meter: Meter } }, ({ meter }) => meter.read().catch(() => {}));
`;

test('a night replays with nothing touched: whole, one test alone, and after its tests have changed', async () => {
  const p = project({ 'drivers.ts': DRIVERS, 'bench.xml': BENCH, 'tests.ts': TESTS });
  const args = ['--sut', 'bench.xml'];
  const night = await p.run('tests.ts', ...args, '--record', 'tape');
  expect(night.statuses, night.output).toEqual({
    first: 'passed',
    second: 'passed',
    cycles: 'passed',
    awaitsLate: 'passed',
    measures: 'passed',
    alarming: 'failed',
    outlasted: 'failed',
    impatient: 'failed',
    stepped: 'failed',
  });
  rmSync(p.path('touched'));
  const history = readdirSync(p.path('.labrig/history'));

  const [replay, alone] = await Promise.all([
    p.run('tests.ts', ...args, '--replay', 'tape', '--text'),
    p.run('tests.ts#second', ...args, '--replay', 'tape', '--isolation', 'none'),
  ]);
  expect(told(replay), replay.output).toEqual({
    ...told(night),
    measures: ['error', expect.stringContaining('tried to open a network connection')],
  });
  expect(alone.statuses, alone.output).toEqual({ second: 'passed' });
  expect(replay.output).toContain('(replay)');
  expect(replay.results.run.replay).toBe('tape');
  for (const file of ['junit.xml', 'index.html', 'summary.txt'])
    expect(p.read(`${replay.out}/${file}`)).toContain('(replay)');
  const compared = await p.labrig('report', replay.out, '--compare', night.out);
  expect(compared.stdout).toContain(`run ${night.results.run.id} to ${replay.results.run.id} (replay)`);

  const changed = TESTS.replace("run('show vlan brief')", "run('show vlan').catch(() => {})")
    .replace('expect(relay.amperes()).toBe(1.5);', '')
    .replace("run('end')", "run('finish')")
    .concat('export const added = test(() => {});');
  p.write('tests.ts', changed);
  const [later, again] = await Promise.all([
    p.run('tests.ts', ...args, '--replay', 'tape'),
    p.run('--rerun-failed', replay.out),
    p.labrig('history'),
  ]);
  const [, file, line] = /(tape\S+\.json):(\d+) expects/.exec(told(later).first[1]);
  expect(p.read(file).split('\n').slice(line).join()).toMatch(/^[^}]*"send": "show vlan brief"/);
  expect(told(later)).toMatchObject({
    first: ['error', expect.stringMatching(/run "show vlan"\. .* expects dut\/cli run "show vlan brief"/)],
    cycles: ['warning', expect.stringMatching(/never made.*relay amperes/)],
    added: ['blocked', expect.stringContaining('no recording')],
  });
  expect(later.code).toBe(1);
  expect(later.output.match(/actual: +dut\/cli run "show vlan"$/gm), later.output).toHaveLength(1);
  expect(later.output.match(/actual: +dut\/cli run "finish"$/gm), later.output).toHaveLength(1);
  expect(again.results.run.replay).toBe('tape');
  expect(p.has('touched')).toBe(false);
  expect(readdirSync(p.path('.labrig/history'))).toEqual(history);
});

test('a recording in format 1 replays, with a recovery, and with no wait for its hour of polling', async () => {
  const p = project();
  cpSync(join(repository, 'test/formats/samples/recording-1'), p.root, { recursive: true });
  const replay = await p.run('plan.xml', '--sut', 'bench.xml', '--replay', 'tape');
  expect(told(replay), replay.output).toEqual({
    'sets a password': ['passed', ''],
    'waits for a link': ['failed', expect.stringContaining('within 1 h')],
    'is back': ['passed', ''],
  });
  expect(replay.events.filter(({ type }) => type === 'recovery')).toMatchObject([{ recovered: true }]);
});

test('a replay needs no password in the environment, but does need the other variables', async () => {
  const bench = (user) => BENCH.replace('sim-pass', '${env:LABRIG_UNSET}').replace('admin', user);
  const tests = `import { at, Cli, test } from 'labrig';
    export const sends = test({ use: { cli: at('dut/cli', Cli) } }, ({ cli }, { sut }) =>
      cli.run('show version | include ' + sut.value('dut/cli/password')));`;
  const p = project({ 'drivers.ts': DRIVERS, 'tests.ts': tests, 'bench.xml': BENCH, 'ci.xml': bench('admin') });
  p.write('no-user.xml', bench('${env:LABRIG_NO_USER}'));
  await p.run('tests.ts', '--sut', 'bench.xml', '--record', 'tape');
  const [replay, noUser] = await Promise.all(
    ['ci.xml', 'no-user.xml'].map((sut) => p.run('tests.ts', '--sut', sut, '--replay', 'tape')),
  );
  expect(replay.statuses, replay.output).toEqual({ sends: 'passed' });
  expect(noUser.code).toBe(2);
  expect(noUser.output).toContain('LABRIG_NO_USER is not set');
});

test('a folder with no recording, and a farm, are refused before anything runs', async () => {
  const p = project({ 'tests.ts': 'import { test } from "labrig"; export const a = test(() => {});' });
  const [missing, farm] = await Promise.all([
    p.run('tests.ts', '--replay', 'nothing'),
    p.run('tests.ts', '--record', 'tape', '--farm'),
  ]);
  expect([missing.code, farm.code]).toEqual([2, 2]);
  expect(missing.output).toContain('nothing holds no recording');
  expect(farm.output).toContain('--farm');
});
