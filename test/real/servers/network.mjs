// Hosts that are network namespaces, each joined by a veth pair to a bridge in another. The machine's network is unchanged.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { rootNeeds } from './account.mjs';
import { Host, run, which } from './host.mjs';
import { installNeeds } from './needs.mjs';

export async function startNetwork() {
  const host = new Host();
  let count = 0;

  /** It lasts until its input ends, so it goes even with a test process that is killed. */
  async function namespace(name) {
    const script = `hostname ${name} && ip link set lo up && echo && exec cat`;
    const child = host.spawn(['unshare', '--net', '--uts', 'sh', '-c', script], { stdio: 'pipe' });
    await Promise.race([once(child.stdout, 'data'), once(child, 'close')]);
    if (child.exitCode !== null) throw new Error(`No namespace could be made:\n${host.log}`);
    const enter = (command, user = undefined) => [
      which('nsenter'),
      ...[`--target=${child.pid}`, '--net', '--uts'],
      ...(user ? [`--setuid=${user.uid}`, `--setgid=${user.gid}`] : []),
      ...command,
    ];
    const ip = async (...lines) => {
      const [program, ...args] = enter([which('ip'), '-batch', '-']);
      const running = run(program, args);
      running.child.stdin.end(`${lines.join('\n')}\n`);
      await running;
    };
    return { pid: child.pid, enter, ip };
  }

  const bridge = await namespace('bridge');
  await bridge.ip('link add br0 type bridge', 'link set br0 up');

  async function addHost(name) {
    const number = ++count;
    const [port, address, shell] = [`port${number}`, `192.0.2.${number}`, host.path(`${name}.sh`)];
    const { pid, enter, ip } = await namespace(name);
    await bridge.ip(`link add ${port} type veth peer name eth0 netns ${pid}`, `link set ${port} master br0 up`);
    await ip(`address add ${address}/24 dev eth0`, 'link set eth0 up');
    writeFileSync(shell, `#!/bin/sh\nexec ${enter(['sh', '-c', '"exec $2"']).join(' ')}\n`, { mode: 0o755 });
    return {
      address,
      /** A command, as one that runs on this host. */
      enter,
      /** As the option `shell` of `spawn`, it runs the program on this host, with the child's own process id. */
      shell,
      /** Its packets are dropped, and neither side is told. */
      cut: () => bridge.ip(`link set ${port} nomaster`),
      reconnect: () => bridge.ip(`link set ${port} master br0`),
    };
  }

  return { addHost, stop: host.server({}).stop };
}
startNetwork.needs = () => {
  const missing = [...installNeeds({ ip: 'iproute2', nsenter: 'util-linux' }), ...rootNeeds()];
  if (missing.length > 0) return missing;
  const trial = spawnSync('unshare', ['--net', which('ip'), 'link', 'add', 'br0', 'type', 'bridge']);
  return trial.status === 0 ? [] : ['allow "unshare --net", and bridges in it'];
};
