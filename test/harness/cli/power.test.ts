import { expect, test } from 'vitest';
import { sutOf, WEB_RELAYS, webRelay } from '../../drivers/power/stand-ins.ts';
import { project } from '../../support/project.ts';

async function bench(more = {}) {
  const pdu = await webRelay(WEB_RELAYS['gude-epc']());
  const files = project({ 'sut.xml': sutOf({ ...pdu.settings, model: 'gude-epc', outlet: 1, ...more }) });
  const start = (...args) => files.start(['power', ...args, '--sut', 'sut.xml']);
  return { ...pdu, files, start, power: (...args) => start(...args).done };
}

test('switches an outlet, named by itself or by its device', async () => {
  const { power, states } = await bench();
  expect(await power('off', 'dut')).toMatchObject({ code: 0, output: 'dut/power: off\n' });
  expect(states).toEqual([false, true, true]);
  expect(await power('status', 'dut/power')).toMatchObject({ code: 0, output: 'dut/power: off\n' });
  expect(await power('cycle', 'dut')).toMatchObject({ code: 0, output: 'dut/power: on\n' });
  expect(states[0]).toBe(true);
});

test('tells bad input from a PDU that is down', async () => {
  const { power, server, files } = await bench();
  expect(await power('of', 'dut')).toMatchObject({ code: 2, stderr: expect.stringContaining('on, off, cycle') });
  expect(await power('on', 'dot')).toMatchObject({ code: 2, stderr: expect.stringContaining('"dut"') });
  server.close();
  expect(await power('on', 'dut')).toMatchObject({ code: 3, stderr: expect.stringContaining('could not switch on') });
  files.write('sut.xml', files.read('sut.xml').replaceAll('power>', 'feed>'));
  expect(await power('on', 'dut')).toMatchObject({ code: 2, stderr: expect.stringContaining('one of: dut/feed.') });
});

test.skipIf(process.platform === 'win32')('a cycle holds the bench, and Ctrl-C leaves the power on', async () => {
  const { start, power, states } = await bench({ offTime: '1h' });
  const cycling = start('cycle', 'dut');
  await expect.poll(() => states[0], { timeout: 30_000 }).toBe(false);
  expect(await power('on', 'dut')).toMatchObject({ code: 3, stderr: expect.stringContaining('power cycle dut/power') });
  expect(states[0]).toBe(false);
  cycling.child.kill('SIGINT');
  expect([(await cycling.done).code, states[0]]).toEqual([130, true]);
  expect((await power('status', 'dut')).code).toBe(0);
});
