// Yuma's netconfd, behind OpenSSH's "netconf" subsystem.
import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { USER } from './account.mjs';
import { Host, until, which } from './host.mjs';
import { installNeeds } from './needs.mjs';
import { startOpenSsh } from './ssh.mjs';

const MODULE = `module lab {
  namespace "urn:labrig:lab";
  prefix lab;
  container vlans {
    list vlan {
      key id;
      leaf id { type uint16 { range "1..4094"; } }
      leaf name { type string; }
      leaf parent { type leafref { path "../../vlan/id"; } }
    }
  }
}`;

/** `base` is the one version that it speaks, and so the framing. `target` is the datastore that takes edits. */
export async function startNetconfd({ base = '1.1', target = 'candidate' } = {}) {
  const host = new Host();
  const ssh = await startOpenSsh({ shell: '/bin/sh' });
  const socket = host.path('ncx.sock');
  ssh.configure({ Subsystem: `netconf ${which('netconf-subsystem')} --ncxserver-sockname=${ssh.port}@${socket}` });
  writeFileSync(host.path('lab.yang'), MODULE);
  host.spawn([
    'netconfd',
    `--module=${host.path('lab.yang')}`,
    `--ncxserver-sockname=${socket}`,
    `--port=${ssh.port}`,
    `--protocols=netconf${base}`,
    `--target=${target}`,
    `--superuser=${USER}`,
    '--no-startup',
  ]);
  const daemon = host.server({});
  const stop = () => Promise.all([ssh.stop(), daemon.stop()]);
  try {
    await until(
      () => existsSync(socket),
      () => `netconfd to listen: ${host.log}`,
    );
  } catch (error) {
    await stop();
    throw error;
  }
  chmodSync(socket, 0o777);
  return { ...ssh, stop, log: () => ssh.log() + host.log };
}
startNetconfd.needs = () => [
  ...installNeeds({ netconfd: 'netconfd', 'netconf-subsystem': 'netconfd' }),
  ...startOpenSsh.needs(),
];
