import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { fickleDevice } from '../../../support/fickle-device.ts';
import { project, repository } from '../../../support/project.ts';

const DRIVERS = `
  import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
  /** The files of a device other than dut begin with its name. */
  class Part {
    prefix = '';
    state() { return readFileSync(this.prefix + 'state', 'utf8'); }
    mend(act, states) {
      appendFileSync(this.prefix + 'acts', act + '\\n');
      if (states.includes(this.state())) writeFileSync(this.prefix + 'state', 'up');
    }
  }
  export class Line extends Part { clear() { this.mend('clear', ['held']); } }
  export class Outlet extends Part { on() {} off() {} isOn() { return true; } cycle() { this.mend('cycle', ['held', 'crashed']); } }
  export class SlowOutlet extends Outlet {
    async cycle() {
      writeFileSync('dark', '');
      await new Promise((done) => setTimeout(done, 100));
      writeFileSync('dark', 'over');
      super.cycle();
    }
  }
  export class Own extends Part {
    checkHealth() { if (this.state() !== 'up') throw new Error('no heartbeat'); }
    ladder() { return [{ name: 'kick', apply: () => this.mend('kick', ['crashed']) }]; }
  }`;

const TESTS = `
  import { at, Cli, fixture, monitor, report, test } from 'labrig';
  import { existsSync, readFileSync, writeFileSync } from 'node:fs';
  const use = { cli: at('dut/cli', Cli) };
  const configured = fixture({ use, setUp: ({ cli }) => cli.run('set up') });
  export const works = test({ use, fixture: configured }, ({ cli }) => cli.run('work'));
  export const crashes = test({ use, fixture: configured }, ({ cli }) => cli.run('become crashed'));
  export const exits = test({ use }, async ({ cli }) => { await cli.run('last words'); process.exit(7); });
  export const crashesBeside = test({ use }, async ({ cli }) => {
    while (!existsSync('begun')) await new Promise((done) => setTimeout(done, 20));
    await cli.run('become crashed');
  });
  export const lingers = test({ use: { outlet: at('dut/power', Object) } }, async () => {
    writeFileSync('begun', '');
    while (!readFileSync('results/1/journal.ndjson', 'utf8').includes('"test-end"')) await new Promise((done) => setTimeout(done, 20));
    if (existsSync('acts')) throw new Error('It was recovered under a running test.');
  });
  export const watchesPower = monitor({ use: { outlet: at('dut/power', Object) }, every: '1ms' }, () => {
    if (existsSync('dark') && readFileSync('dark', 'utf8') === '') report.fail('The power is off.');
  });`;

const says = (name, command, on = 'dut', more = '') =>
  `<test name="${name}" ${more}><command on="${on}/cli" send="${command}"/></test>`;
const RECOVERY = '<class>Recovery</class><command>ping</command><expect>did ping</expect><bootTime>1ms</bootTime>';

async function bench(plan, { recovery = RECOVERY, outlet = 'Outlet' } = {}) {
  const lab = project({
    'drivers.ts': DRIVERS,
    'tests.ts': TESTS,
    'plan.xml': `<plan>${plan}</plan>`,
  });
  const [dut, other] = [await fickleDevice(lab.path('state')), await fickleDevice(lab.path('other'))];
  lab.write(
    'sut.xml',
    `<sut><dut>${dut.cli()}<line><class>./drivers.ts#Line</class></line><power><class>./drivers.ts#${outlet}</class></power>
     <recovery>${recovery}</recovery></dut><other>${other.cli()}</other></sut>`,
  );
  const run = await lab.run('plan.xml', '--sut', 'sut.xml');
  const recoveries = run.events.filter(({ type }) => type === 'recovery');
  return { ...run, lab, dut, recoveries, acts: lab.has('acts') ? lab.read('acts').trim().split('\n') : [] };
}

test('a fixture that the bench was found in is set up again after a power cycle', async () => {
  const { lab } = await bench('<test ref="tests.ts#works"/>', {
    recovery: `${RECOVERY}<checkEachTest>true</checkEachTest>`,
  });
  lab.write('state', 'crashed');
  lab.write(
    'tests.ts',
    TESTS.replace('const configured', 'export const configured').replace(
      "cli.run('set up')",
      "cli.run('set up').then(() => writeFileSync('set up', ''))",
    ),
  );
  const { statuses, output } = await lab.run('plan.xml', '--sut', 'sut.xml', '--in-fixture', 'tests.ts#configured');
  expect([statuses, lab.read('acts'), lab.has('set up')], output).toEqual([
    { works: 'passed' },
    expect.stringContaining('cycle'),
    true,
  ]);
});

test('the test that crashes a device stays failed, and the next finds it recovered and its fixture set up again', async () => {
  const run = await bench(
    '<test ref="tests.ts#works" name="a"/><test ref="tests.ts#crashes"/><test ref="tests.ts#works"/>',
  );
  expect(run.statuses).toEqual({ a: 'passed', crashes: 'failed', works: 'passed' });
  expect(run.dut.heard.lines.filter(Boolean)).toEqual(['set up', 'work', 'become crashed', 'ping', 'set up', 'work']);
  expect(run.recoveries).toMatchObject([{ object: 'dut', recovered: true, after: 2 }]);
  expect(run.recoveries[0].steps.map(({ name }) => name)).toEqual(['reconnect', 'clear-line', 'cycle-power']);
  expect(run.stdout).toMatch(/recovered +dut, after crashes: reconnect, clear-line, cycle-power/);
  expect(run.lab.read(`${run.out}/index.html`)).toContain('dut was recovered by cycle-power');
  expect(run.results.recoveries).toMatchObject([{ object: 'dut', after: 'crashes', recovered: true }]);
  const order = run.events.map(({ type, test }) => `${type} ${test}`);
  expect(order.indexOf('test-end 2')).toBeLessThan(order.indexOf('recovery undefined'));
});

/** One run, in which each case has a suite and a device of its own. */
async function devices(cases) {
  const lab = project({ 'drivers.ts': DRIVERS, 'tests.ts': TESTS });
  const heard = {};
  let [sut, suites] = ['', ''];
  for (const [name, { plan, state, recovery = RECOVERY, cli }] of Object.entries(cases)) {
    if (state) lab.write(`${name}-state`, state);
    const device = await fickleDevice(lab.path(`${name}-state`));
    const part = (kind) => `<class>./drivers.ts#${kind}</class><prefix>${name}-</prefix>`;
    sut += `<${name}>${device.cli(cli)}<line>${part('Line')}</line><power>${part('Outlet')}</power>
      <recovery>${recovery === 'own' ? part('Own') : recovery}</recovery></${name}>`;
    suites += `<suite name="${name}">${plan.replaceAll('on="dut/', `on="${name}/`)}</suite>`;
    heard[name] = device.heard;
  }
  lab.write('sut.xml', `<sut>${sut}</sut>`);
  lab.write('plan.xml', `<plan>${suites}</plan>`);
  const { code, tests, results } = await lab.run('plan.xml', '--sut', 'sut.xml');
  const of = (name) => ({
    statuses: tests.filter(({ id }) => id.startsWith(`${name}/`)).map(({ status }) => status),
    acts: lab.has(`${name}-acts`) ? lab.read(`${name}-acts`).trim().split('\n') : [],
    lines: heard[name].lines.filter(Boolean),
    recoveries: (results.recoveries ?? []).filter(({ object }) => object === name),
  });
  return { code, ...Object.fromEntries(Object.keys(cases).map((name) => [name, of(name)])) };
}

test('a test, a hook or a monitor that was only blocked gets its go, and the ladder ends at the rung that helps', async () => {
  const { code, held, hooked, watched } = await devices({
    held: { state: 'held', plan: says('a', 'work', 'dut', 'isolation="test"') + says('b', 'work') },
    hooked: { state: 'crashed', plan: `<before><command on="dut/cli" send="prepare"/></before>${says('a', 'work')}` },
    watched: { state: 'held', plan: `<monitor><command on="dut/cli" send="look"/></monitor>${says('a', 'work')}` },
  });
  expect(held).toMatchObject({ statuses: ['passed', 'passed'], acts: ['clear'] });
  expect(hooked).toMatchObject({ statuses: ['passed'], lines: ['ping', 'prepare', 'work'] });
  expect(watched).toMatchObject({ statuses: ['passed', 'passed'], acts: ['clear'] });
  expect(code).toBe(0);
});

test("a suite's monitor takes no turn while labrig itself has the power off", async () => {
  const plan = `<monitor ref="tests.ts#watchesPower"/>${says('a', 'become crashed')}${says('b', 'work')}`;
  const run = await bench(plan, { outlet: 'SlowOutlet' });
  expect(run.statuses).toEqual({ 'monitor watchesPower': 'passed', a: 'failed', b: 'passed' });
  expect(run.acts).toEqual(['clear', 'cycle']);
});

test('a ladder that fails is climbed once: tests that need the device are blocked, and the others go on', async () => {
  const run = await bench(
    `${says('kills', 'become dead', 'dut', 'retries="2"')}${says('a', 'work')}${says('b', 'work')}${says('c', 'work', 'other')}
     <test name="outlet"><call on="dut/power" method="isOn"/></test>`,
  );
  expect(run.statuses).toEqual({ kills: 'failed', a: 'blocked', b: 'blocked', c: 'passed', outlet: 'passed' });
  expect(run.acts).toEqual(['clear', 'cycle']);
  expect(run.recoveries).toMatchObject([{ recovered: false }]);
  expect(run.tests[2]).toMatchObject({ attempts: 0, message: expect.stringContaining('dut is lost') });
});

test('a recovery waits for the tests that are at the device, and also comes after the last test', async () => {
  const run =
    await bench(`<suite name="s" parallel="3"><test ref="tests.ts#crashesBeside"/><test ref="tests.ts#lingers"/>
    ${says('next', 'work')}</suite>${says('last', 'become held')}`);
  expect(run.statuses).toEqual({ crashesBeside: 'failed', lingers: 'passed', next: 'passed', last: 'failed' });
  expect(run.acts).toEqual(['clear', 'cycle', 'clear']);
  const check = run.events.findIndex(({ title }) => title === 'health check of dut');
  expect(run.events.slice(0, check).filter(({ type }) => type === 'attempt-end')).toHaveLength(2);
});

test("the health check follows a dead worker or precedes each test, a password is no reason for a remedy, and a user's class serves", async () => {
  const { dut, each, login, own } = await devices({
    dut: { plan: `<test ref="tests.ts#exits"/>${says('next', 'work')}` },
    each: { plan: says('a', 'one') + says('b', 'two'), recovery: `${RECOVERY}<checkEachTest>true</checkEachTest>` },
    login: {
      plan: says('a', 'work') + says('b', 'work'),
      state: 'login',
      cli: '<user>qa</user><password>wrong-one</password>',
    },
    own: { plan: says('a', 'become crashed') + says('b', 'work'), recovery: 'own' },
  });
  expect(dut).toMatchObject({ statuses: ['error', 'passed'], lines: ['last words', 'ping', 'work'], recoveries: [] });
  expect(each.lines).toEqual(['ping', 'one', 'ping', 'two']);
  expect(login).toMatchObject({ statuses: ['blocked', 'blocked'], acts: [] });
  expect(login.lines.filter((line) => line === 'wrong-one')).toHaveLength(1);
  expect(own).toMatchObject({ statuses: ['failed', 'passed'], acts: ['kick'] });
});

test('a recovery that names a wrong object is bad input, and no device is touched', async () => {
  const run = await bench(says('a', 'work'), {
    recovery: '<class>Recovery</class><power>powr</power><line>cli</line>',
  });
  expect(run.code).toBe(2);
  expect(run.stderr).toMatch(/sut\.xml:\d+:\d+: dut\/recovery: .*powr.*power/);
  expect(run.stderr).toMatch(/dut\/cli is a Cli, which lacks the ConsoleLine capability/);
  expect(run.dut.heard.connections).toBe(0);
});

test("a failed test gets the diagnostics of its console's commands and of its drivers, before its clean-up", async () => {
  const lab = project({
    'driver.ts': `import { report } from 'labrig';
      export class Box { cli; diagnose() { report.attach('counters', '42'); throw new Error('half-way'); } }`,
    'tests.ts': `import { expect, test } from 'labrig'; import { Box } from './driver.ts';
      export const passes = test({ use: { dut: Box } }, () => {});
      export const fails = test({ use: { dut: Box } }, ({ dut }, { defer }) => { defer(() => dut.cli.run('undo')); expect(1).toBe(2); });`,
  });
  const dut = await fickleDevice(lab.path('state'));
  const cli = dut.cli('<diagnostics>show log; tail</diagnostics><diagnostics>show tech</diagnostics>');
  lab.write('sut.xml', `<sut><dut><class>./driver.ts#Box</class>${cli}</dut></sut>`);
  const run = await lab.run('tests.ts', '--sut', 'sut.xml');
  expect(run.statuses).toEqual({ passes: 'passed', fails: 'failed' });
  expect(run.tests[1].failures).toHaveLength(1);
  expect(dut.heard.lines.filter(Boolean)).toEqual(['show log; tail', 'show tech', 'undo']);
  const attached = run.events.filter(({ type }) => type === 'attachment');
  expect(attached).toMatchObject([
    { name: 'counters', test: 2 },
    { name: 'diagnostics of dut/cli', test: 2 },
  ]);
  expect(lab.read(`${run.out}/${attached[1].file}`)).toContain('> show tech\ndid show tech');
});

test('the simulated switch, left without power, is brought back through its PDU and over SSH', async () => {
  const lab = project({
    'sut.xml': `<sut extends="${join(repository, 'sut/sim-ssh.xml')}"><dut><cli><connectRetries>1</connectRetries></cli></dut></sut>`,
    'plan.xml': `<plan>${says('before', 'show version')}<test name="off"><call on="dut/power" method="off"/></test>${says('after', 'show version')}</plan>`,
  });
  const run = await lab.run('plan.xml', '--sut', 'sut.xml');
  expect(run.statuses).toEqual({ before: 'passed', off: 'passed', after: 'passed' });
  expect(run.stdout).toContain('dut was recovered by cycle-power');
});

test('Ctrl-C in the wait for a boot ends the run, and the failure that came before is kept', async () => {
  const lab = project({
    'drivers.ts': DRIVERS,
    'plan.xml': `<plan>${says('kills', 'become dead')}${says('next', 'work')}</plan>`,
  });
  const dut = await fickleDevice(lab.path('state'));
  lab.write(
    'sut.xml',
    `<sut><dut>${dut.cli()}<power><class>./drivers.ts#Outlet</class></power><recovery><class>Recovery</class></recovery></dut></sut>`,
  );
  const { child, done } = lab.start(['run', 'plan.xml', '--sut', 'sut.xml', '--out', 'out']);
  await vi.waitUntil(() => lab.has('acts'), { timeout: 50_000 });
  child.kill('SIGINT');
  expect((await done).code).toBe(130);
  expect(lab.stored('out').statuses).toEqual({ kills: 'failed', next: 'interrupted' });
  expect(lab.read('acts')).toBe('cycle\n');
  expect(
    lab.stored('out').events.filter(({ type }) => type === 'recovery'),
    'it is not known to be lost',
  ).toEqual([]);
});
