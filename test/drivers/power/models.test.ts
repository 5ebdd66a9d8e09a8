import { chmodSync, readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { builtInModels } from '../../../drivers/power/model-file.ts';
import { project, repository } from '../../support/project.ts';
import { LOGIN, pduOf, settingsXml, sutOf, TELNET_PDUS, telnetPdu, WEB_RELAYS, webRelay } from './stand-ins.ts';

const STAND_INS = [
  ...Object.entries(WEB_RELAYS).map(([model, relay]) => [model, () => webRelay(relay())]),
  ...Object.entries(TELNET_PDUS).map(([model, session]) => [model, () => telnetPdu(session)]),
];

describe.each(STAND_INS)('%s', (model, start) => {
  const own = { model, outlet: model.startsWith('shelly') ? 1 : 2, https: model === 'redfish' ? false : undefined };

  test('switches the second outlet and no other, also to the state that it has', async () => {
    const { settings, states } = await start();
    const power = await pduOf({ ...settings, ...own });
    await power.on();
    await power.off();
    await power.off();
    expect([await power.isOn(), states]).toEqual([false, [true, false, true]]);
    await power.cycle();
    expect([await power.isOn(), states]).toEqual([true, [true, true, true]]);
  });

  test('tells a wrong password', async () => {
    const { settings, states } = await start();
    const power = await pduOf({ ...settings, ...own, password: 'not-this-one' });
    await expect(power.cycle()).rejects.toMatchObject({ code: 'LOGIN', object: 'dut/power' });
    expect(states).toEqual([true, true, true]);
  });
});

test.skipIf(process.platform === 'win32')('uhubctl switches a port of a USB 3 hub, which shows twice', async () => {
  const files = project({
    state: 'on',
    uhubctl: `#!/bin/sh
      cd "$(dirname "$0")"
      [ "$1 $2 $3 $4" = "-l 1-1.4 -p 2" ] || exit 1
      [ "$5" = -a ] && printf $6 > state
      for bits in 02a0 0100; do
        echo "Current status for hub 1-1.4 [2109:2822 power off hub, 4 ports, ppps]"
        [ $(cat state) = on ] && echo "  Port 2: $bits power" || echo "  Port 2: 0000 off"
      done`,
  });
  chmodSync(files.path('uhubctl'), 0o755);
  vi.stubEnv('PATH', files.root + delimiter + process.env.PATH);
  onTestFinished(() => void vi.unstubAllEnvs());
  const power = await pduOf({ model: 'uhubctl', host: '1-1.4', outlet: 2 });
  await power.off();
  expect([await power.isOn(), files.read('state')]).toEqual([false, 'off']);
  await power.on();
  expect([await power.isOn(), files.read('state')]).toEqual([true, 'on']);
});

test.each(builtInModels())('%s says where it is from, and is in the manual and in a test', (model) => {
  const read = (path) => readFileSync(`${repository}/${path}`, 'utf8');
  expect(read(`drivers/power/models/${model}.xml`)).toContain('Written from its documentation.');
  expect(read('docs/power.md')).toContain(`\`${model}\``);
  const tested = [...STAND_INS.map(([name]) => name), 'uhubctl'];
  expect(tested.includes(model) || read('test/real/pdu-models.test.ts').includes(`'${model}'`)).toBe(true);
});

test('a Pdu claims what the class of its model would', async () => {
  const settings = { host: '127.0.0.1', outlet: 3, community: 'may-write' };
  const plain = await pduOf({ ...settings, class: 'SnmpPower' });
  expect((await pduOf({ ...settings, model: 'apc-rpdu' })).claims()).toEqual(plain.claims());
  const claims = async (more) => (await pduOf({ model: 'tasmota', host: '127.0.0.1', outlet: 1, ...more })).claims();
  expect(await claims({ password: 'one-secret' })).toEqual(await claims({ password: 'another' }));
  expect(await claims({ outlet: 2 })).not.toEqual(await claims({}));
});

const MINE = `<pdu version="1">
  <class>HttpPower</class>
  <outlets pattern="[0-2]">0, 1 or 2</outlets>
  <onUrl>/relay/\${outlet}?turn=on</onUrl>
  <offUrl>/relay/\${outlet}?turn=off</offUrl>
  <statusUrl>/relay/\${outlet}</statusUrl>
  <statusField>wrong</statusField>
</pdu>`;

test("a user's model is overridden by the SUT file, runs from XML, and is replayed with no secret stored", async () => {
  const { settings, requests } = await webRelay(WEB_RELAYS['shelly-gen1']());
  const files = project({
    'sut/mine.xml': MINE,
    'sut/bench.xml': sutOf({ ...settings, model: './mine.xml', outlet: 1, statusField: 'ison' }),
    'plan.xml': `<plan name="p"><test name="t"><call on="dut/power" method="cycle"/>
      <call on="dut/power" method="isOn"><expect equals="true"/></call></test></plan>`,
  });
  const run = (...more) => files.run('plan.xml', '--sut', 'sut/bench.xml', ...more);
  const recorded = await run('--record', 'recording');
  expect(recorded.statuses, recorded.output).toEqual({ t: 'passed' });
  expect(requests).toContain('GET /relay/1?turn=off');
  expect(JSON.stringify(recorded)).not.toMatch(new RegExp(`word-7|${btoa(`${LOGIN.user}:${LOGIN.password}`)}`));
  requests.length = 0;
  expect([(await run('--replay', 'recording')).statuses, requests]).toEqual([{ t: 'passed' }, []]);
});

test('check finds each mistake, in the SUT file and in a model', async () => {
  const eaton = { model: 'eaton-epdu', host: '192.0.2.5', community: 'may-write', outlet: 3 };
  const bmc = { model: 'ipmi', host: '192.0.2.5', ...LOGIN };
  const inSut = [
    [{ ...eaton, model: 'eaton-epud' }, 'Did you mean "eaton-epdu"?'],
    [{ ...eaton, model: 'apc' }, 'apc-rpdu'],
    [{ ...eaton, model: './absent.xml' }, 'absent.xml'],
    [{ ...eaton, community: undefined }, 'needs a <community>'],
    [{ ...eaton, host: undefined }, 'needs <host>'],
    [{ ...eaton, outlet: 0 }, 'has no outlet "0". Give its number, from 1.'],
    [{ ...eaton, outlet: undefined }, 'needs an <outlet>'],
    [{ ...eaton, https: true }, 'takes no <https>'],
    [{ ...bmc, password: undefined }, 'needs <password>'],
    [{ ...bmc, outlet: 1 }, 'takes no <outlet>'],
    [{ ...bmc, arg: '-P${password}' }, 'Pass it by <env>'],
    [{ ...bmc, model: 'redfish', outlet: 1, host: 'https://bmc' }, 'no name or address'],
  ];
  const inModel = [
    [' version="1"', '', ':1:1: <pdu> has no version'],
    ['version="1"', 'version="2"', ':1:6: This labrig reads models of version 1'],
    ['HttpPower', 'HtpPower', ':2:3: A model cannot have the class "HtpPower". Did you mean "HttpPower"?'],
    ['[0-2]', '[0-2', ':3:12: This is no pattern'],
    ['<onUrl>/', '<onUrl>', ':4:3: onUrl is not a URL'],
    [/offUrl/g, 'onUrl', ':5:3: <onUrl> is given twice'],
    [/statusUrl/g, 'statsUrl', ':6:3: HttpPower has no setting "statsUrl". Did you mean "statusUrl"?'],
    [/statusField/g, 'password', ':7:3: <password> belongs to a bench'],
  ];
  const cases = [
    ...inSut,
    ...inModel.map(([, , message], n) => [{ model: `./m${n}.xml`, host: 'pdu', outlet: 1 }, `m${n}.xml${message}`]),
  ];
  const objects = cases.map(([settings], n) => `<p${n}><class>Pdu</class>${settingsXml(settings)}</p${n}>`);
  const files = project({
    'sut.xml': `<sut>${objects.join('\n')}</sut>`,
    ...Object.fromEntries(inModel.map(([from, to], n) => [`m${n}.xml`, MINE.replace(from, to)])),
  });
  const { code, output } = await files.labrig('check', '--sut', 'sut.xml');
  expect(code).toBe(2);
  for (const [n, [, message]] of cases.entries()) {
    const lines = output.split('\n').filter((line) => line.includes(`sut.xml:${n + 1}:`));
    expect(lines, output).toEqual([expect.stringContaining(message)]);
  }
});
