// Builds the bench of a SUT file from FRR routers and Linux hosts in network namespaces, and runs a command beside it:
//
//   sudo node suites/network/lab.mjs sut/frr-a.xml [--fault area|filter|timer] -- npx labrig run …
//
// All of it is inside namespaces of its own, so the machine's network is unchanged and nothing is left afterwards.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { childrenNamed, readXml } from 'labrig';

const DAEMONS = ['zebra', 'staticd', 'ospfd', 'bgpd'];
const NAMESPACES = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];

/** Mistakes of the product, as lines that every router gets. The plan must find each. */
const FAULTS = {
  area: ({ number, links }) =>
    number === 1 ? links.flatMap(({ port }) => [`interface ${port}`, 'no ip ospf area', 'ip ospf area 1']) : [],
  filter: ({ number, links }) => [
    'ip prefix-list IMPORT seq 5 deny 203.0.113.0/24',
    'ip prefix-list IMPORT seq 10 permit any',
    `router bgp ${65000 + number}`,
    'address-family ipv4 unicast',
    ...links.map(({ peer }) => `neighbor ${peer.address} prefix-list IMPORT in`),
  ],
  timer: () => ['router ospf', 'timers throttle spf 3000 3000 3000'],
};

const sh = (script) => execFileSync('sh', ['-ec', script], { stdio: ['ignore', 'ignore', 'pipe'] });
const vtysh = ({ name }, ...lines) =>
  execFileSync('vtysh', ['--pathspace', name, ...lines.flatMap((line) => ['-c', line])], { encoding: 'utf8' });
const textOf = (element, name) => childrenNamed(element, name)[0]?.text.trim();

/** The devices, each with its ends of cables. A host has an <address>, and its router is the first of that network. */
function devicesOf(file) {
  const root = readXml(file);
  const devices = new Map();
  for (const [index, cable] of childrenNamed(root, 'cables')[0].children.entries()) {
    const ends = ['a', 'b'].map((side, order) => {
      const [name, port] = textOf(cable, side).split(':');
      const hostAddress = textOf(childrenNamed(root, name)[0], 'address');
      if (!devices.has(name)) devices.set(name, { name, isHost: Boolean(hostAddress), ends: [] });
      return { device: devices.get(name), port, address: hostAddress ?? `10.0.${index}.${order + 1}` };
    });
    for (const [order, end] of ends.entries()) {
      end.peer = ends[1 - order];
      if (end.peer.device.isHost) end.address = end.peer.address.replace(/\d+$/, '1');
      end.device.ends.push(end);
    }
  }
  const routers = [...devices.values()].filter(({ isHost }) => !isHost);
  for (const [index, router] of routers.entries())
    Object.assign(router, { number: index + 1, links: router.ends.filter(({ peer }) => !peer.device.isHost) });
  return [...devices.values()];
}

/** OSPF carries the hosts' networks. Each router is an autonomous system of its own, with BGP to its neighbours. */
function configurationOf({ number, ends, links }) {
  const fast = ['ip ospf network point-to-point', 'ip ospf hello-interval 1', 'ip ospf retransmit-interval 3'];
  return [
    ...ends.flatMap(({ port, address, peer }) => [
      `interface ${port}`,
      `ip address ${address}/24`,
      'ip ospf area 0',
      ...(peer.device.isHost ? ['ip ospf passive'] : fast),
    ]),
    ...['router ospf', `ospf router-id 10.255.0.${number}`, 'timers throttle spf 0 50 200'],
    ...['timers throttle lsa all 0', 'timers lsa min-arrival 0'],
    ...[`router bgp ${65000 + number}`, `bgp router-id 10.255.0.${number}`, 'no bgp ebgp-requires-policy'],
    ...links.flatMap(({ peer }) => [
      `neighbor ${peer.address} remote-as external`,
      `neighbor ${peer.address} timers connect 1`,
    ]),
    ...['address-family ipv4 unicast', 'redistribute static', 'end'],
  ];
}

function connect(devices) {
  for (const folder of ['/run', '/etc/frr', '/var/tmp']) sh(`mount -n -t tmpfs none ${folder}`);
  for (const { name } of devices) sh(`ip netns add ${name}; ip -n ${name} link set lo up`);
  for (const { name, ends } of devices)
    for (const { port, peer } of ends.filter(({ peer }) => name < peer.device.name))
      sh(`ip link add ${port} netns ${name} type veth peer name ${peer.port} netns ${peer.device.name}`);
  for (const { name, ends } of devices) for (const { port } of ends) sh(`ip -n ${name} link set ${port} up`);
}

function startHost({ name, ends: [{ port, address, peer }] }) {
  sh(`ip -n ${name} address add ${address}/24 dev ${port}; ip -n ${name} route add default via ${peer.address}`);
}

async function startRouter(router) {
  const { name } = router;
  for (const folder of [`/etc/frr/${name}`, `/run/frr/${name}`]) mkdirSync(folder, { recursive: true });
  for (const file of ['vtysh', ...DAEMONS]) writeFileSync(`/etc/frr/${name}/${file}.conf`, '');
  sh(`chown -R frr:frr /etc/frr /run/frr; ip netns exec ${name} sh -c 'echo 1 >/proc/sys/net/ipv4/ip_forward'`);
  for (const daemon of DAEMONS) {
    sh(`ip netns exec ${name} /usr/lib/frr/${daemon} --daemon --pathspace ${name} --vty_port 0 2>/dev/null`);
    while (!existsSync(`/run/frr/${name}/${daemon}.vty`)) await sleep(20);
  }
  vtysh(router, 'configure terminal', ...configurationOf(router));
}

/** A test that keeps the routes must not find them still changing. */
async function converge(routers) {
  const ends = routers.flatMap(({ links }) => links).length;
  const isDone = (router) =>
    vtysh(router, 'show ip ospf database router').split('(point-to-point)').length > ends &&
    vtysh(router, 'show ip ospf').includes('SPF timer is inactive');
  for (const deadline = Date.now() + 60_000; !routers.every(isDone); await sleep(200))
    if (Date.now() > deadline) throw new Error('OSPF did not converge in a minute.');
}

const { values, positionals } = parseArgs({
  options: { fault: { type: 'string' }, inside: { type: 'boolean' } },
  allowPositionals: true,
});
const [file, ...command] = positionals;
const run = (program, args) => process.exit(spawnSync(program, args, { stdio: 'inherit' }).status ?? 1);

if (command.length === 0 || (values.fault && !FAULTS[values.fault]) || process.getuid() !== 0) {
  console.error(`As root: node lab.mjs SUT-FILE [--fault ${Object.keys(FAULTS).join('|')}] -- COMMAND`);
  process.exit(2);
}
// As the first process of its namespace, a shell collects the processes that lose their parent.
const first = ['sh', '-c', '"$@"; exit $?', 'sh'];
if (!values.inside) run('unshare', [...NAMESPACES, ...first, ...process.argv.toSpliced(2, 0, '--inside')]);
const devices = devicesOf(file);
connect(devices);
for (const device of devices) await (device.isHost ? startHost(device) : startRouter(device));
const routers = devices.filter(({ isHost }) => !isHost);
await converge(routers);
for (const router of values.fault ? routers : []) vtysh(router, 'configure terminal', ...FAULTS[values.fault](router));
run(command[0], command.slice(1));
