import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { SnmpTraps } from '../../../drivers/listeners/snmp-traps.ts';
import { Syslog } from '../../../drivers/listeners/syslog.ts';
import { parseSyslog } from '../../../drivers/listeners/syslog-message.ts';
import { seededRandom } from '../../../harness/values/random.ts';
import { built } from '../../support/equipment.ts';
import { project } from '../../support/project.ts';

const LOOPBACK = { host: '127.0.0.1', port: 0 };

async function bound(address = '127.0.0.1') {
  const socket = createSocket('udp4');
  await once(socket.bind(0, address), 'listening');
  onTestFinished(() => void socket.close());
  const send = ({ port }, data) => new Promise((resolve) => socket.send(data, port, '127.0.0.1', resolve));
  return { socket, send, port: socket.address().port };
}

it.each([
  ['<30>Jan  2 03:04:05 sw1 dhcpd[7]: lease\n', { facility: 'daemon', host: 'sw1', app: 'dhcpd', message: 'lease' }],
  ['<2>Jan 12 03:04:05 kernel: oops\0', { severity: 'crit', app: 'kernel', message: 'oops' }],
  ['<189>52: *Mar  1: %LINK-3-UPDOWN: down', { facility: 'local7', message: '52: *Mar  1: %LINK-3-UPDOWN: down' }],
  ['<14>1 - sw1 - - - - \ufeffup', { host: 'sw1', message: 'up' }],
  ['<192>odd', { text: 'user.notice <192>odd' }],
  ['one\ntwo\x1b[2J', { text: 'user.notice one\\x0atwo\\x1b[2J', message: 'one\ntwo\x1b[2J' }],
  [Buffer.from('Zürich', 'latin1'), { message: 'Zürich' }],
])('reads the syslog message %j', (datagram, fields) => {
  expect(parseSyslog(Buffer.from(datagram))).toMatchObject(fields);
});

it.runIf(process.platform === 'linux')('shares a port among listeners, each with its own sender', async () => {
  const first = await built(Syslog, { ...LOOPBACK });
  const { port } = first;
  await first.close();
  const [a, b] = await Promise.all(
    ['127.0.0.1', '127.0.0.2'].map((from) => built(Syslog, { ...LOOPBACK, port, from: [from] })),
  );
  const other = await bound('127.0.0.2');
  await other.send(a, 'up');
  await b.waitFor('up');
  await expect(a.waitFor('up', { timeout: 50 })).rejects.toThrow('<from> does not name: 1');
  await a.close();
  await other.send(b, 'still');
  expect((await b.waitFor('still')).from).toBe('127.0.0.2');
  expect(b.claims()).toEqual([`udp:127.0.0.1:${port}`]);
});

it('says that a flood may have hidden a message, while a wait that had begun still sees its own', async () => {
  const [syslog, { send }] = [await built(Syslog, LOOPBACK), await bound()];
  const last = syslog.waitFor('last');
  await send(syslog, 'first');
  for (let n = 0; n < 300; n++) {
    await Promise.all([send(syslog, 'x'.repeat(60_000)), send(syslog, `mark ${n}.`)]);
    await syslog.waitFor(`mark ${n}.`);
  }
  await send(syslog, 'last');
  await last;
  await expect(syslog.waitFor('first', { timeout: 50 })).rejects.toMatchObject({ code: 'OVERFLOW' });
});

it('takes a repeated inform once, and outlives damaged ones', async () => {
  const [traps, { send, socket }] = [await built(SnmpTraps, LOOPBACK), await bound()];
  const inform = (id) =>
    Buffer.from(
      `30310201010401 63 a629 0201${id} 020100020100 301e 300d06082b06010201010300430107 300d 060a2b060106030101040100`
        .replaceAll(' ', '')
        .concat('06012b'),
      'hex',
    );
  for (let n = 0; n < 2; n++) await Promise.all([send(traps, inform('01')), once(socket, 'message')]);
  await traps.waitFor('1.3');
  await expect(traps.waitFor('1.3', { timeout: 50 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  const random = seededRandom(1, 'damage');
  const below = (end) => random.int(0, end - 1);
  for (let n = 0; n < 2000; n++) {
    const damaged = inform('02');
    for (let count = below(4); count >= 0; count--) damaged[below(damaged.length)] = below(256);
    await send(traps, damaged.subarray(0, n % 4 ? undefined : below(damaged.length)));
    if (n % 50 === 0) await traps.clear();
  }
  await traps.clear();
  await send(traps, inform('7e'));
  expect((await traps.waitFor('1.3')).oid).toBe('1.3');
});

const TESTS = `
  import { spawnSync } from 'node:child_process';
  import { createSocket } from 'node:dgram';
  import { at, Device, expect, hook, Syslog, test } from 'labrig';

  export class Sender extends Device {
    port = 0;
    say(text, times = 1) {
      return this.call('say ' + text, async () => {
        const socket = createSocket('udp4');
        for (let n = 0; n < times; n++) {
          await new Promise((sent) => socket.send(text, this.port, '127.0.0.1', sent));
          await new Promise(setImmediate);
        }
        socket.close();
      });
    }
    /** More than any socket's buffer holds, while this process reads nothing. */
    burst() {
      const code = 'const s = dgram.createSocket("udp4"); let n = 500; (function go() { n-- ? s.send("x".repeat(60000), '
        + this.port + ', "127.0.0.1", go) : s.close() })()';
      spawnSync(process.execPath, ['-e', code]);
    }
  }
  const use = { syslog: at('syslog', Syslog), dut: at('dut', Sender) };
  const soon = { timeout: 100 };
  export const early = test({ use }, async ({ syslog, dut }) => {
    await dut.say('<11>link up');
    expect((await syslog.waitFor(/up/g)).severity).toBe('err');
    await dut.say('left over');
  });
  export const stale = test({ use }, ({ syslog }) => syslog.waitFor('left over', soon));
  export const twice = test({ use }, async ({ syslog, dut }) => {
    await dut.say('once');
    await syslog.waitFor('once');
    await syslog.waitFor('once', soon);
  });
  export const alarmed = test({ use }, ({ dut }) => dut.say('Kernel PANIC'));
  export const flooded = test({ use }, async ({ syslog, dut }) => {
    await dut.say('noise', 5100);
    await dut.say('OOM', 200);
    await dut.say('wanted');
    await syslog.waitFor('wanted');
  });
  export const misspelt = test({ use }, ({ syslog }) => syslog.waitFor('a', { timout: 1 }));
  export const lossy = test({ use }, ({ dut }) => dut.burst());
  export const causes = hook({ use }, async ({ syslog, dut }) => {
    await dut.say('from the hook');
    await syslog.waitFor('from the hook');
  });
  export const awaitsLeftOver = hook({ use }, ({ syslog }) => syslog.waitFor('left over', soon));
`;
const sut = (port = 0) => `<sut>
  <syslog><class>Syslog</class><host>127.0.0.1</host><port>${port}</port>
    <alarm regExp="true">(?i)panic</alarm><alarm>OOM</alarm></syslog>
  <dut><class>./lab.ts#Sender</class><port>\${live:syslog/port}</port></dut>
</sut>`;
const tests = (...names) => names.map((name) => `<test name="${name}" ref="./lab.ts#${name}"/>`).join('');
const labWith = (plan, port = 0) =>
  project({ 'lab.ts': TESTS, 'lab.xml': sut(port), 'plan.xml': `<plan>${plan}</plan>` });
const ARGS = ['plan.xml', '--sut', 'lab.xml'];

it('gives each test its own messages and alarms, live and in a replay', async () => {
  const lab = labWith(`${tests('early', 'stale', 'twice', 'alarmed', 'flooded', 'misspelt')}
    <test name="xml"><call on="dut" method="say"><arg>port 7 up</arg></call>
      <call on="syslog" method="waitFor"><arg>port \\d up</arg><arg type="json">{"regExp": true}</arg>
        <expect contains="port 7"/></call></test>`);
  const live = await lab.run(...ARGS, '--record', 'recorded');
  expect(live.statuses, live.output).toEqual({
    early: 'passed',
    stale: 'failed',
    twice: 'failed',
    alarmed: 'failed',
    flooded: 'failed',
    misspelt: 'error',
    xml: 'passed',
  });
  const journal = lab.read(`${live.out}/journal.ndjson`);
  expect(journal).toContain('the rest are not logged');
  expect(journal).toContain('matched: user.notice wanted');
  expect(journal.split('sent an alarm').length).toBeLessThan(100);
  const replayed = await lab.run(...ARGS, '--replay', 'recorded');
  expect(replayed.statuses, replayed.output).toEqual(live.statuses);
});

it('shows a hook what it caused and what its test caused, and nothing from earlier tests', async () => {
  const lab = labWith(`
    <suite name="a"><beforeEach ref="./lab.ts#causes"/><afterEach ref="./lab.ts#awaitsLeftOver"/>${tests('early')}</suite>
    <test name="leaves"><call on="dut" method="say"><arg>left over</arg></call></test>
    <suite name="b"><before><call on="dut" method="say"><arg>left over</arg></call></before>
      <beforeEach ref="./lab.ts#awaitsLeftOver"/><test name="late"><wait for="1ms"/></test></suite>`);
  const { statuses, output } = await lab.run(...ARGS);
  expect(statuses, output).toMatchObject({ early: 'passed', leaves: 'passed' });
  expect(output).toContain('could not receive "left over"');
});

it.runIf(process.platform === 'linux')('lets no test pass where the system dropped what may be an alarm', async () => {
  const { statuses, output } = await labWith(tests('lossy', 'early')).run(...ARGS);
  expect(statuses, output).toEqual({ lossy: 'warning', early: 'passed' });
});

it('blocks a test where the port is taken', async () => {
  const lab = labWith(tests('early'), (await bound()).port);
  const { statuses, output } = await lab.run(...ARGS);
  expect(statuses).toEqual({ early: 'blocked' });
  expect(output).toContain('the port is taken');
  expect((await lab.labrig('doctor', '--sut', 'lab.xml')).output).toContain('the port is taken');
});
