import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect, it } from 'vitest';
import { wholePackets } from '../../drivers/traffic/capture-output.ts';
import { project } from '../support/project.ts';
import { describeWith, installNeeds, serverForTest, settingsXml, startNetwork, which } from './servers/index.ts';

const tools = installNeeds({ ping: 'iputils-ping', iperf3: 'iperf3', tcpdump: 'tcpdump', busybox: 'busybox-static' });
const LONG = 120_000;

/** `a` (192.0.2.1) and `b` (192.0.2.2) are the lab's. `small` (192.0.2.3) has BusyBox and nothing else. */
async function bench(files) {
  const network = await serverForTest(startNetwork);
  const lab = project({ ...files, 'tmp/.keep': '', 'bin/.keep': '' });
  const applets =
    'sh ping ip sleep cat grep cut sort sed tail head wc setsid mkfifo mkdir rm dirname base64 mktemp stty';
  for (const name of applets.split(' ')) symlinkSync(which('busybox'), lab.path('bin', name));
  let xml = '';
  for (const name of ['a', 'b', 'small']) {
    const { enter } = await network.addHost(name);
    const path = name === 'small' ? lab.path('bin') : `${process.env.PATH}:/usr/sbin:/sbin`;
    const command = enter(['env', `TMPDIR=${lab.path('tmp')}`, `PATH=${path}`, which('bash'), '--norc']).join(' ');
    xml += `<${name} lab="true"><class>Cli</class>${settingsXml({ protocol: 'local', dialect: 'linux', command })}</${name}>`;
  }
  lab.write('bench.xml', `<sut>${xml}</sut>`);
  return { ...lab, network, run: (...args) => lab.run('plan.xml', '--sut', 'bench.xml', ...args) };
}

const plan = (tests) => ({
  'plan.xml': `<plan>${Object.entries(tests)
    .map(([name, steps]) => `<test name="${name}"${name === 'late' ? ' timeout="6s"' : ''}>${steps}</test>`)
    .join('\n')}</plan>`,
});
const entries = ({ events }, type) => events.map((each) => each.entry ?? each).filter((each) => each.type === type);
const measured = (run) => Object.fromEntries(entries(run, 'measure').map(({ name, value }) => [name, value]));
const link = (on, state) => `<command on="${on}" send="ip link set eth0 ${state}"/>`;
const outage = (on) => `${link(on, 'down')}<wait for="600ms"/>${link(on, 'up')}`;

describeWith([startNetwork, tools], 'traffic between hosts', () => {
  it('measures an outage, and tells one that never ends', { timeout: LONG }, async () => {
    const lab = await bench(
      plan({
        iputils: `<ping on="a" to="192.0.2.2" name="far">${outage('b')}<limit of="gap" max="1m"/></ping>`,
        busybox: `<ping on="small" to="192.0.2.2" name="own">${outage('small')}<limit of="gap" max="500ms"/></ping>`,
        ipv6: '<ping on="a" to="::1" name="six" duration="300ms"><limit of="loss" max="0%" save="lost"/></ping><check value="${lost}"><expect equals="0"/></check>',
        cut: `<ping on="a" to="192.0.2.2" name="cut" timeout="2s">${link('b', 'down')}</ping>`,
        never: '<ping on="a" to="198.51.100.1" timeout="500ms"/>',
        interface: '<ping on="a" to="192.0.2.2" from="eth9"/>',
      }),
    );
    const run = await lab.run();
    expect(run.statuses, run.output).toEqual({
      iputils: 'passed',
      busybox: 'failed',
      ipv6: 'passed',
      cut: 'failed',
      never: 'failed',
      interface: 'blocked',
    });
    const numbers = measured(run);
    for (const name of ['far gap', 'own gap']) expect(numbers[name]).toBeGreaterThanOrEqual(590);
    expect(numbers['own loss']).toBeGreaterThan(0);
    expect(numbers['cut gap']).toBeNull();
    expect(run.output).toContain('had not come back after 2 s');
    expect(run.output).toContain('Network is unreachable');
  });

  it('measures TCP and UDP, and says whose fault it is where it cannot', { timeout: LONG }, async () => {
    const iperf = (more, steps = '') =>
      `<iperf on="a" server="b" to="192.0.2.2" duration="1s" ${more}>${steps}</iperf>`;
    const lab = await bench(
      plan({
        tcp: iperf('name="tcp" rate="20M"', '<limit of="throughput" min="1"/>'),
        udp: iperf('name="udp" udp="true" streams="2"', '<limit of="received" min="10"/>'),
        short: iperf('rate="1M"', '<wait for="3s"/>'),
        taken: `<background on="b" command="iperf3 -s --forceflush" ready="listening">${iperf('')}</background>`,
        missing: '<iperf on="small" server="b" to="192.0.2.2"/>',
        cut: `<iperf on="a" server="b" to="192.0.2.2" duration="2s" rate="1M" timeout="2s">${link('b', 'down')}</iperf>`,
        never: iperf('timeout="500ms"'),
      }),
    );
    const run = await lab.run();
    expect(run.statuses, run.output).toEqual({
      tcp: 'passed',
      udp: 'passed',
      short: 'error',
      taken: 'blocked',
      missing: 'blocked',
      cut: 'failed',
      never: 'failed',
    });
    expect(run.output).toContain('Install iperf3 there');
  });

  it('attaches a capture on any outcome, leaves no file, and replays with no hosts', { timeout: LONG }, async () => {
    const capture = (more, steps) =>
      `<capture on="b" interface="eth0" filter="icmp[0] == 8" ${more}>${steps}</capture>`;
    const pings = '<command on="a" send="ping -q -c 5 -i 0.01 -s 400 192.0.2.2"/>';
    const lab = await bench({
      'a.ts': `
        import { at, capture, Cli, expect, iperf, ping, test } from 'labrig';
        export const code = test({ use: { a: at('a', Cli), b: at('b', Cli) } }, async ({ a, b }) => {
          const { packets } = await capture(b, { name: 'code', filter: 'icmp' }, () =>
            ping(a, { to: '192.0.2.2', limits: { loss: { max: 0 } } }, () =>
              iperf(a, { server: b, to: '192.0.2.2', udp: true, duration: '1s' })));
          expect(packets).toBeGreaterThan(2);
        });`,
      'plan.xml': plan({
        limited: capture('name="limited" maxSize="1KB"', `${pings}<limit of="packets" min="5" max="5"/>`),
        fails: capture('name="fails"', `${pings}<check value="1"><expect equals="2"/></check>`),
        missing: '<capture on="small"><wait for="1ms"/></capture>',
        filter: '<capture on="b" filter="por 1; id"><wait for="1ms"/></capture>',
      })['plan.xml'].replace('</plan>', '<test name="code" ref="a.ts#code"/></plan>'),
    });
    const pcaps = (run) =>
      Object.fromEntries(
        entries(run, 'attachment').map(({ name, file }) => [name, readFileSync(lab.path(run.out, file))]),
      );
    const live = await lab.run('--record', 'recording');
    const statuses = { limited: 'passed', fails: 'failed', missing: 'blocked', filter: 'error', code: 'passed' };
    expect(live.statuses, live.output).toEqual(statuses);
    const files = pcaps(live);
    expect(wholePackets(files['limited.pcap'])).toEqual({ pcap: files['limited.pcap'], count: 2 });
    expect(wholePackets(files['fails.pcap']).count).toBe(5);
    expect(readdirSync(lab.path('tmp'))).toEqual(['.keep']);

    await lab.network.stop();
    const replayed = await lab.run('--replay', 'recording');
    expect(replayed.statuses, replayed.output).toEqual(statuses);
    expect(measured(replayed)).toEqual(measured(live));
    expect(pcaps(replayed)).toEqual(files);
  });

  it('attaches the capture of a test whose time runs out', { timeout: LONG }, async () => {
    const lab = await bench(plan({ late: '<capture on="b"><wait for="1h"/></capture>' }));
    const run = await lab.run();
    expect(
      entries(run, 'attachment').map(({ name }) => name),
      run.output,
    ).toEqual(['capture.pcap']);
    expect(readdirSync(lab.path('tmp'))).toEqual(['.keep']);
  });
});
