import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { project } from '../../support/project.ts';
import { describeWith, serverForTest, settingsXml, useServer } from '../servers/index.ts';
import { startRoutingDaemons } from '../servers/routing-daemons.mjs';
import { open } from './open.ts';

const bgp = (...lines) => ['router bgp 65001', ...lines];
const peer = (n) => `neighbor 192.0.2.${n}`;
const PIECES = [
  (n) => ['interface eth1', `description link ${n}`, `ip address 10.${n}.0.1/24`],
  (n) => [`interface eth${1 + (n % 2)}`, `ip ospf cost ${n}0`, `ip ospf hello-interval ${n}`],
  (n) => ['interface eth2', n % 2 ? 'shutdown' : 'no shutdown', 'ip ospf network point-to-point'],
  (n) => [`interface absent${n}`, 'description not there'],
  (n) => ['interface eth1', `ip ospf authentication-key key${n}word`, 'ip ospf passive'],
  (n) => ['router ospf', `ospf router-id 1.1.1.${n}`, `network 10.${n}.0.0/24 area ${n}`],
  (n) => ['router ospf', `redistribute static metric ${n}`, `timers throttle spf ${n} 100 1000`],
  (n) => bgp(`bgp router-id 2.2.2.${n}`, n % 2 ? 'no bgp ebgp-requires-policy' : 'bgp ebgp-requires-policy'),
  (n) =>
    bgp(
      `${peer(10 + (n % 2))} remote-as 6500${n}`,
      `${peer(10 + (n % 2))} description peer ${n}`,
      `${peer(10 + (n % 2))} timers ${n} 30`,
    ),
  (n) =>
    bgp(
      `${peer(n)} remote-as 65100`,
      `${peer(n)} password word${n}word`,
      'address-family ipv6 unicast',
      `${peer(n)} activate`,
    ),
  (n) =>
    bgp(
      `${peer(n)} remote-as 65100`,
      'address-family ipv4 unicast',
      `${peer(n)} route-map M${n} in`,
      `network 10.${n}.0.0/24`,
    ),
  (n) => bgp(`neighbor G${n} peer-group`, `neighbor G${n} remote-as external`, `${peer(`10${n}`)} peer-group G${n}`),
  (n) => [`ip prefix-list P seq ${5 + (n % 2)} permit 10.${n}.${n % 2}.0/24`],
  (n) => [`route-map M${n % 2} ${n > 2 ? 'deny' : 'permit'} 10`, 'match ip address prefix-list P', `set metric ${n}`],
  (n) => [`ip route 172.16.${n}.0/24 blackhole`, `ipv6 route 2001:db8:${n}::/48 eth1`],
  (n) => [`vrf red${n}`, `ip route 172.17.${n}.0/24 blackhole`, 'exit-vrf'],
  (n) => [`hostname edge${n}`],
  (n) => ['line vty', `exec-timeout ${n} 0`],
  () => ['router ospf', 'exit', 'no router ospf'],
  () => bgp('exit', 'no router bgp 65001'),
];

const textsIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8'))
    .join('\n');

describeWith(startRoutingDaemons, 'configuration on FRR', () => {
  const router = useServer(startRoutingDaemons);
  const node = (name, { settings }) => `<${name}><cli><class>Cli</class>${settingsXml(settings)}</cli></${name}>`;

  it('stops at a refused line, names it, and goes back to its mode', async () => {
    const cli = await open(router.settings);
    const saved = await cli.snapshot();
    const lines =
      'conf t\n! one\ninterface eth1\n description a\nend\n\nrouter ospf\nexit\nexit\nip rout3 x\nhostname no';
    await expect(cli.configure(lines)).rejects.toThrow(/line 10: the device rejected "ip rout3 x"/);
    expect(cli.currentPrompt).toBe('r1# ');
    expect(await cli.snapshot()).toMatch(/ description a\n[\s\S]*router ospf\n/);
    await cli.enterMode('user');
    await cli.restore(saved);
    expect(await cli.snapshot()).toBe(saved);
    expect(cli.currentMode).toBe('user');
  });

  it('restores after random changes', { timeout: 600_000 }, async () => {
    const cli = await open(router.settings);
    const empty = await cli.snapshot();
    let state = Number(process.env.SEED ?? 19);
    const below = (limit) => {
      state = (state * 48271) % 2147483647;
      return state % limit;
    };
    const change = async () => {
      for (let count = 0; count < 6; count++) await cli.configure(PIECES[below(PIECES.length)](1 + below(4)));
    };
    const sorted = (text) => text.split('\n').sort();
    for (let round = 0; round < Number(process.env.ROUNDS ?? 4); round++) {
      await change();
      const saved = await cli.snapshot();
      await change();
      await cli.restore(saved);
      expect(sorted(await cli.snapshot())).toEqual(sorted(saved));
    }
    await cli.restore(empty);
    expect(await cli.snapshot()).toBe(empty);
  });

  it('takes no broken text for a configuration, sends no mask, and shows what is not back', async () => {
    const cli = await open(router.settings);
    const saved = await cli.snapshot();
    for (const text of ['', '% Unknown command', saved.replace(/end\n$/, '')])
      await expect(cli.restore(text)).rejects.toThrow('no whole configuration');
    const masked = 'router bgp 65001\n neighbor 192.0.2.1 remote-as 1\n neighbor 192.0.2.1 password ***\nend\n';
    await expect(cli.restore(saved.replace(/end\n$/, masked))).rejects.toThrow(
      '- router bgp 65001 > neighbor 192.0.2.1 password ***',
    );
    expect(await cli.snapshot()).not.toContain('password');
    await cli.restore(saved);
  });

  it('puts two routers back after each suite of a plan, stores no secret, and replays', async () => {
    const other = await serverForTest(startRoutingDaemons);
    const cli = await open(other.settings);
    const before = await cli.snapshot();
    await cli.configure(bgp(`${peer(1)} remote-as 1`, `${peer(1)} password Unknown2labrig`));
    const saved = await cli.snapshot();
    const p = project({
      'bench.xml': `<sut>${node('r1', router)}${node('r2', other)}<net>10.9.0.0/24</net></sut>`,
      'ospf.cfg': 'router ospf\n network ${sut:net} area ${area}\n',
      'code.ts': `import { at, Cli, expect, keepConfiguration, param, test } from 'labrig';
        const use = { cli: at('r1/cli', Cli) };
        export const inCode = test({ use, fixture: keepConfiguration(use), params: { area: param.int() } }, async ({ cli }, context) => {
          await cli.configure({ file: 'ospf.cfg', context });
          expect(await cli.snapshot()).toContain('network 10.9.0.0/24 area 7');
          await expect(cli.configure({ file: 'ospf.cfg', context, values: { area: '1\\nhostname x' } })).rejects.toThrow('line break');
        });`,
      'plan.xml': `<plan sut="bench.xml"><param name="area" value="7"/>
        <suite name="a" keepConfiguration="r1; r2">
          <before><configure on="r1/cli" file="ospf.cfg"/></before>
          <suite name="inner" keepConfiguration="r1"><test name="inner"><configure on="r1/cli">no router ospf</configure></test></suite>
          <test name="changes">
          <configure on="r2/cli">
            no router bgp 65001
          </configure>
          <command on="r1/cli" send="show running-config"><expect contains="area 7"/></command>
        </test></suite>
        <suite name="b" keepConfiguration="r1, r2"><test name="back">
          <command on="r1/cli" send="show running-config"><expect notContains="ospf"/></command>
        </test></suite>
        <test ref="code.ts#inCode"/></plan>`,
    });
    const recorded = await p.run('plan.xml', '--record', 'recorded');
    expect(recorded.statuses, recorded.output).toEqual({
      inner: 'passed',
      changes: 'passed',
      back: 'passed',
      inCode: 'passed',
    });
    expect(await cli.snapshot()).toBe(saved);
    expect(saved).not.toBe(before);
    await other.stop();
    const replayed = await p.run('plan.xml', '--replay', 'recorded');
    expect(replayed.statuses, replayed.output).toEqual(recorded.statuses);
    expect(textsIn(p.root)).not.toContain('Unknown2labrig');
  });

  it('puts the configuration back after its worker has died', async () => {
    const cli = await open(router.settings);
    const empty = await cli.snapshot();
    await cli.configure(bgp(`${peer(1)} remote-as 1`, `${peer(1)} password Unknown2labrig`));
    const saved = await cli.snapshot();
    const p = project({
      'bench.xml': `<sut>${node('dut', router)}</sut>`,
      'dies.ts': `import { at, Cli, test } from 'labrig';
        export const dies = test({ use: { cli: at('dut/cli', Cli) } }, async ({ cli }) => {
          await cli.configure('router ospf');
          process.kill(process.pid, 'SIGKILL');
        });`,
      'plan.xml': '<plan sut="bench.xml" keepConfiguration="dut"><test ref="dies.ts#dies"/></plan>',
    });
    const { output } = await p.run('plan.xml');
    expect(await cli.snapshot(), output).toBe(saved);
    expect(output).toContain('they were not checked');
    expect(textsIn(p.root)).not.toContain('Unknown2labrig');
    await cli.restore(empty);
  });

  it('leaves the mode when its test is stopped half-way', async () => {
    const p = project({
      'bench.xml': `<sut>${node('dut', router)}</sut>`,
      'stop.ts': `import { at, Cli, expect, test } from 'labrig';
        const use = { cli: at('dut/cli', Cli) };
        export const stopped = test({ use, timeout: '1s' }, ({ cli }) => cli.configure(Array(100000).fill('interface eth1')));
        export const next = test({ use }, ({ cli }) => expect(cli.currentPrompt).toBe('r1# '));`,
    });
    const { statuses, output } = await p.run('stop.ts', '--sut', 'bench.xml');
    expect(statuses, output).toEqual({ stopped: 'failed', next: 'passed' });
  });

  it('has check find the mistakes of <configure>', async () => {
    const p = project({
      'bench.xml': `<sut>${node('dut', router)}${node('pc', { settings: { protocol: 'local', dialect: 'linux' } })}</sut>`,
      'a.cfg': 'router ospf\n network ${sut:nothing} area ${area}\n description ${two}\n',
      'plan.xml': `<plan sut="bench.xml"><param name="two" value="a&#10;b"/><test name="t">
        <configure on="dut/cli" file="a.cfg"/><configure on="dut/cli" file="b.cfg"/>
        <configure on="dut/cli"/><configure on="pc/cli">x</configure></test>
        <suite name="v" keepConfiguration="dux"><test name="v"><wait for="1ms"/></test></suite></plan>`,
    });
    const { code, output } = await p.labrig('check', 'plan.xml');
    expect(code).not.toBe(0);
    const said = [
      /a.cfg:2.*nothing/,
      /a.cfg:2.*area/,
      /a.cfg:3.*line break/,
      /b.cfg/,
      /either lines/,
      /linux does not say/,
    ];
    for (const each of [...said, /keepConfiguration: .*dux/]) expect(output).toMatch(each);
  });
});
