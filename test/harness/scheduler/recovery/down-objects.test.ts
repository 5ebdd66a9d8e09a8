import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fickleDevice } from '../../../support/fickle-device.ts';
import { project } from '../../../support/project.ts';
import { startSkippable } from '../../../support/time.ts';

const LAZY = '<connectOnInit>false</connectOnInit>';
const LOGIN = '<user>qa</user><password>wrong-one</password>';
const ALONE = 'isolation="test"';

/** Each is a device with a suite of three tests. With `outlasts`, the first test's own time runs out as it connects. */
const CASES = {
  refuses: { state: 'up' },
  silent: { state: 'silent', timeout: '300ms' },
  silentAndLazy: { state: 'silent', timeout: '300ms', cli: LAZY, suite: ALONE },
  login: { state: 'login', cli: LOGIN, suite: ALONE },
  lazyLogin: { state: 'login', cli: LOGIN + LAZY },
  slow: { state: 'silent', timeout: '5m', outlasts: true },
  slowAndLazy: { state: 'silent', timeout: '5m', cli: LAZY, outlasts: true },
};

test('a device that refuses, is silent or turns the password down is tried once, and blocks its tests and no others', {
  timeout: 180_000,
}, async () => {
  const lab = project();
  const devices = { other: await fickleDevice(lab.path('other')) };
  const says = (name, on) => `<test name="${name}"><command on="${on}/cli" send="show"/></test>`;
  let [sut, plan] = [`<other>${devices.other.cli()}</other>`, ''];
  for (const [name, { state, cli, timeout, suite = '' }] of Object.entries(CASES)) {
    lab.write(name, state);
    devices[name] = await fickleDevice(lab.path(name));
    sut += `<${name}>${devices[name].cli(cli, timeout)}</${name}>`;
    plan += `<suite name="${name}" ${suite}>${['t1', 't2', 't3'].map((each) => says(each, name)).join('')}</suite>`;
    plan += says(`after ${name}`, 'other');
  }
  lab.write('sut.xml', `<sut>${sut}</sut>`);
  lab.write('plan.xml', `<plan timeout="2m">${plan}</plan>`);
  await devices.refuses.close();

  const { done, skip } = startSkippable(lab, 'plan.xml', '--sut', 'sut.xml');
  for (const name of Object.keys(CASES).filter((each) => CASES[each].outlasts)) {
    await vi.waitUntil(() => devices[name].heard.connections > 0, { timeout: 150_000 });
    await skip(120_000);
  }
  const { tests, code } = await done;
  expect(tests.map(({ id, status }) => `${id} ${status}`)).toEqual(
    Object.keys(CASES).flatMap((name) => [...[1, 2, 3].map((n) => `${name}/t${n} blocked`), `after ${name} passed`]),
  );
  expect(code).toBe(3);
  expect(tests[2].message).toMatch(/refuses\/cli.*refused/);
  for (const [name, { state }] of Object.entries(CASES)) {
    const { connections, lines } = devices[name].heard;
    if (state === 'silent') expect(connections, name).toBe(1);
    if (state === 'login')
      expect(
        lines.filter((line) => line === 'wrong-one'),
        name,
      ).toHaveLength(1);
  }
});

test('a fixture that cannot be torn down on a device that has gone is not blamed on a test', async () => {
  const lab = project({
    'tests.ts': `import { at, Cli, fixture, test } from 'labrig';
      import { writeFileSync } from 'node:fs';
      const use = { cli: at('dut/cli', Cli) };
      const up = fixture({ use, setUp: ({ cli }) => cli.run('up'), tearDown: ({ cli }) => cli.run('down') });
      export const first = test({ use, fixture: up }, async ({ cli }) => { await cli.disconnect(); writeFileSync('state', 'gone'); });
      export const second = test({ use, fixture: up }, ({ cli }) => cli.run('show'));`,
  });
  lab.write('sut.xml', `<sut><dut>${(await fickleDevice(lab.path('state'))).cli()}</dut></sut>`);
  const run = await lab.run('tests.ts', '--sut', 'sut.xml');
  expect(run.statuses).toEqual({ first: 'passed', second: 'blocked' });
  expect(run.code).toBe(3);
  expect(run.stdout).toContain('In tear-down of');
});

test('a worker of its own knows that a password has worked in another, and takes one hang-up for no refusal', async () => {
  let passwords = 0;
  const device = createServer((socket) => {
    socket.on('error', () => {}).write('Password: ');
    socket.on('data', (keys) => {
      const isPassword = keys.includes('letmein');
      if (isPassword && ++passwords === 2) socket.end();
      else socket.write(`${isPassword ? '' : keys}\r\ndev# `);
    });
  });
  await once(device.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void device.close());
  const run = await project({
    'sut.xml': `<sut><dut><class>Cli</class><protocol>tcp</protocol><host>127.0.0.1</host>
      <port>${device.address().port}</port><password>letmein</password></dut></sut>`,
    'plan.xml': `<plan ${ALONE}><loop var="n" list="1..2"><test name="t\${n}"><command on="dut" send="show"/></test></loop></plan>`,
  }).run('plan.xml', '--sut', 'sut.xml');
  expect([run.statuses, passwords], run.output).toEqual([{ t1: 'passed', t2: 'passed' }, 3]);
});

test('a tear-down between tests waits for a device that is away, so that the next test finds it clean', async () => {
  const lab = project({
    'tests.ts': `import { at, Cli, fixture, test } from 'labrig';
      import { writeFileSync } from 'node:fs';
      const use = { cli: at('dut/cli', Cli) };
      const up = fixture({ use, setUp: ({ cli }) => cli.run('up'), tearDown: ({ cli }) => cli.run('down') });
      export const first = test({ use, fixture: up }, async ({ cli }) => { await cli.disconnect(); writeFileSync('state', 'gone'); });`,
  });
  const device = await fickleDevice(lab.path('state'));
  lab.write('sut.xml', `<sut><dut>${device.cli().replace(/<connectRetries>.*<\/connectRetries>/, '')}</dut></sut>`);
  const running = lab.run('tests.ts', '--sut', 'sut.xml');
  // One for the set-up, and more than the three tries that a test itself would make.
  await vi.waitUntil(() => device.heard.connections > 4, { timeout: 45_000 });
  lab.write('state', 'up');
  expect([(await running).statuses, device.heard.lines.at(-1)]).toEqual([{ first: 'passed' }, 'down']);
});
