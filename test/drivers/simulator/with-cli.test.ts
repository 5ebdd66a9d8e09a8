import { expect, onTestFinished, test } from 'vitest';
import { Cli, openBench, Power } from '../../../harness/index.ts';
import { project, repository } from '../../support/project.ts';

async function bench(base, dialect) {
  const files = project({
    'bench.xml': `<sut extends="${repository}sut/${base}.xml">
      <dut><cli><dialect>${dialect}</dialect></cli><power><offTime>0</offTime></power></dut>
      <simulator><bootTime>0</bootTime></simulator>
    </sut>`,
  });
  const opened = await openBench(files.path('bench.xml'));
  onTestFinished(() => opened.close());
  return { cli: await opened.get('dut/cli', Cli), power: await opened.get('dut/power', Power) };
}

test.each([
  ['sim-ssh', 'generic', 24],
  ['sim-ssh', 'cisco-ios', 24],
  ['sim-telnet', 'generic', 48],
  ['sim-telnet', 'cisco-ios', 48],
])('%s is driven by the %s dialect through its modes, its pager and a power cut', async (base, dialect, ports) => {
  const { cli, power } = await bench(base, dialect);
  const { output } = await cli.run('show interfaces status');
  expect(output.split('\n').slice(1)).toEqual(
    Array(ports).fill(expect.stringMatching(/^\w+\/\d+ +connected .* 1000$/)),
  );

  for (const line of ['enable', 'configure terminal', 'vlan 5', 'name five', 'end']) await cli.run(line);
  expect((await cli.run('show vlan id 5')).output).toMatch(/^5 +five +active$/m);

  await power.off();
  await expect(cli.run('show vlan')).rejects.toMatchObject({ code: expect.stringMatching(/CONNECT/) });
  await power.on();
  await expect.poll(async () => (await cli.run('show vlan id 5')).output, { timeout: 30_000 }).toContain('not found');
});

test('the cisco-ios dialect sees a mistake, and reloads the switch', async () => {
  const { cli } = await bench('sim-ssh', 'cisco-ios');
  await expect(cli.run('vlan 5000', { mode: 'configure' })).rejects.toMatchObject({ code: 'REJECTED' });
  await cli.enterMode('enable');
  await cli.reboot({ answers: [{ on: /\[confirm\]/, send: '' }] });
  expect((await cli.run('show version')).output).toContain('restarted by reload');
});

test("a new link's login prompt is no proof of a restart", async () => {
  const { cli, power } = await bench('sim-telnet', 'cisco-ios');
  await cli.disconnect();
  await expect(cli.reboot({ by() {}, timeout: '4s' })).rejects.toThrow('no sign that the device went down');
  await cli.disconnect();
  await cli.reboot({ by: () => power.cycle() });
  expect((await cli.run('show version')).output).toContain('power');
});
