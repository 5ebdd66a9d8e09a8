import { expect, test } from 'vitest';
import { HttpPower } from '../../../drivers/power/http-power.ts';
import { built } from '../../support/equipment.ts';
import { project } from '../../support/project.ts';
import { impatient, pduOf, redfish, sutOf, telnetPdu, webRelay } from './stand-ins.ts';

const URLS = { onUrl: '/on', offUrl: '/off', statusUrl: '/state' };
const hangUp = (response) => void response.destroy();

/** `faults` lists, for a path, what it answers first. An "off" always takes effect, and an "on" only with no fault. */
async function relay(faults) {
  const pdu = await webRelay(({ path }, states, response) => {
    const fault = faults[path]?.shift();
    if (path === '/off' || (path === '/on' && !fault)) states[0] = path === '/on';
    return typeof fault === 'function' ? fault(response) : (fault ?? (states[0] ? 'on' : 'off'));
  });
  const settings = { ...pdu.settings, ...URLS, offTime: 0 };
  return { ...pdu, settings, power: await built(HttpPower, settings) };
}

test.each([
  ['states in between and passing errors', { '/state': ['pending', 503, hangUp, 'on and off'] }],
  ['an "on" that fails twice', { '/on': [hangUp, 500] }],
])('a cycle goes on through %s', async (_, faults) => {
  const { power, states } = await relay(faults);
  await power.cycle();
  expect([states[0], Object.values(faults).flat()]).toEqual([true, []]);
});

test.each([
  ['the answer to "off" is lost', { '/off': [hangUp], '/on': [503] }, 'CONNECT'],
  ['"off" is carried out and refused', { '/off': [500], '/state': [500] }, 'REJECTED'],
  ['the state may not be read', { '/state': [403], '/on': [503] }, 'LOGIN'],
  ['the state is endless', { '/state': ['x'.repeat(2 ** 20 + 1)] }, 'OVERFLOW'],
])('a cycle fails, and leaves the power on, where %s', async (_, faults, code) => {
  const { power, states } = await relay(faults);
  await expect(power.cycle()).rejects.toMatchObject({ code, object: 'dut/power' });
  expect(states[0]).toBe(true);
});

test('a cycle that cannot switch on again says so', async () => {
  const down = () => Array(9).fill(503);
  const after = await relay({ '/on': down() });
  await expect(impatient(after.power).cycle()).rejects.toThrow('it is off, and switching it on failed: HTTP 503');
  const both = await relay({ '/state': ['pending'], '/on': down() });
  await expect(impatient(both.power).cycle()).rejects.toThrow(/not seen off in.*pending\nThe power may be off/s);
});

test('a cycle whose "off" was never sent gives up at once', async () => {
  const refusing = await relay({ '/off': [401] });
  await expect(refusing.power.cycle()).rejects.toMatchObject({ code: 'LOGIN' });
  expect(refusing.requests).toEqual(['GET /off']);
  refusing.server.close();
  const error = await refusing.power.cycle().catch((thrown) => thrown);
  expect([error.code, error.message.includes('may be off')]).toEqual(['CONNECT', false]);
});

test('a refusal counts only where the state is not the wanted one', async () => {
  const { power, states } = await relay({ '/on': [409, 409] });
  await power.on();
  states[0] = false;
  await expect(power.on()).rejects.toMatchObject({ code: 'REJECTED', message: expect.stringContaining('409') });
});

test('a system that is powering off is switched on once it is off', async () => {
  const { settings, states } = await webRelay(redfish());
  const power = await pduOf({ ...settings, model: 'redfish', outlet: 1, https: false });
  await power.turn(false, new AbortController().signal);
  await power.on();
  expect(states[0]).toBe(true);
});

test('a flood from a telnet port is an error', async () => {
  const { server, settings } = await telnetPdu(function* () {});
  server.removeAllListeners('connection').on('connection', (socket) => {
    socket.on('error', () => {}).end('a line of noise\n'.repeat(70_000));
  });
  const power = await pduOf({ ...settings, model: 'apc-cli', outlet: 1 });
  await expect(power.isOn()).rejects.toMatchObject({ code: 'OVERFLOW' });
});

test('the run waits for the "on" of a test that timed out, however many tries it takes', async () => {
  const { settings, states, requests } = await relay({ '/on': [503, 503, 503, 503, 503] });
  const files = project({
    'sut.xml': sutOf({ ...settings, class: 'HttpPower', offTime: '1h' }),
    'plan.xml': '<plan name="p"><test name="t" timeout="2s"><call on="dut/power" method="cycle"/></test></plan>',
  });
  const { statuses } = await files.run('plan.xml', '--sut', 'sut.xml');
  expect(statuses.t).not.toBe('passed');
  expect([states[0], requests[0]]).toEqual([true, 'GET /off']);
});
