// FRR with OSPF, BGP and static routes, in namespaces of its own. It outlasts the consoles that connect to it.
import { once } from 'node:events';
import { Host, which } from './host.mjs';
import { installNeeds } from './needs.mjs';
import { startRouter } from './router.mjs';

const SCRIPT = `set -e
hostname r1
mount -n -t tmpfs -o mode=755 none /run
mount -n -t tmpfs -o mode=755 none /etc/frr
mount -n -t tmpfs none /var/tmp
mkdir /run/frr
touch /etc/frr/vtysh.conf
chown -R frr:frr /run/frr /etc/frr
ip link set lo up
ip link add eth1 type veth peer name eth2
ip link set eth1 up
ip link set eth2 up
for daemon in zebra staticd ospfd bgpd; do
  /usr/lib/frr/$daemon --daemon --vty_port 0 >/dev/null 2>&1
  until [ -S /run/frr/$daemon.vty ]; do sleep 0.05; done
done
echo
exec cat
`;

export async function startRoutingDaemons() {
  const host = new Host();
  const unshare = ['unshare', '--net', '--mount', '--uts', '--pid', '--fork', '--kill-child'];
  const child = host.spawn([...unshare, 'sh', '-c', SCRIPT], { stdio: 'pipe' });
  await Promise.race([once(child.stdout, 'data'), once(child, 'close')]);
  if (child.exitCode !== null) throw new Error(`FRR did not start:\n${host.log}`);
  const command = `${which('nsenter')} --target=${child.pid} --net --mount --uts vtysh --histfile /dev/null`;
  return host.server({ protocol: 'local', command, dialect: 'frr' });
}
startRoutingDaemons.needs = () => [...startRouter.needs(), ...installNeeds({ ip: 'iproute2', nsenter: 'util-linux' })];
