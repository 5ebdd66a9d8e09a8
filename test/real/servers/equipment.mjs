// Net-SNMP's agent as a PDU, a BMC, and vsftpd.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { accountNeeds, createAccount, PASSWORD, rootNeeds, USER } from './account.mjs';
import { HOST, Host, until, which } from './host.mjs';
import { installNeeds } from './needs.mjs';

async function freeUdpPort() {
  const probe = createSocket('udp4');
  await once(probe.bind(0, HOST), 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** `config` is the lines of snmpd.conf. */
export async function startSnmpd({ config = [] } = {}) {
  const host = new Host();
  const port = await freeUdpPort();
  writeFileSync(host.path('agent.conf'), `${config.join('\n')}\n`);
  const command = [
    'snmpd',
    '-f',
    '-Lo',
    '-r',
    '-C',
    '-I',
    '-smux',
    '-c',
    host.path('agent.conf'),
    `udp:${HOST}:${port}`,
  ];
  host.spawn(command, { env: { MIBS: '', SNMP_PERSISTENT_DIR: host.path('state') } });
  await until(
    () => host.log.includes('NET-SNMP version'),
    () => `snmpd: ${host.log}`,
  );
  return host.server({ host: HOST, port });
}
startSnmpd.needs = () => installNeeds({ snmpd: 'snmpd' });

export async function startVsftpd() {
  const host = new Host();
  const account = createAccount(host, { shell: '/bin/sh' });
  const config = [
    'listen=NO',
    'local_enable=YES',
    'write_enable=YES',
    'anonymous_enable=NO',
    'delay_failed_login=0',
    'pam_service_name=other',
    'secure_chroot_dir=/run/sshd',
    'seccomp_sandbox=NO',
  ];
  writeFileSync(host.path('vsftpd.conf'), `${config.join('\n')}\n`);
  const port = await host.inetd(account.enter([which('vsftpd'), host.path('vsftpd.conf')]));
  return host.server({ host: HOST, port, user: USER, password: PASSWORD }, { home: account.home });
}
startVsftpd.needs = () => [...installNeeds({ vsftpd: 'vsftpd' }), ...accountNeeds(), ...rootNeeds()];

/** OpenIPMI's simulator as a BMC. The file `power` in its folder holds 1 or 0. */
export async function startIpmiSim() {
  const host = new Host();
  const port = await freeUdpPort();
  const files = {
    power: '1',
    'chassis.sh': 'if [ $1 = get ]; then echo "power:$(cat power)"; elif [ $2 = power ]; then printf $3 > power; fi',
    'lan.conf': `name "bmc"
      set_working_mc 0x20
      startlan 1
        addr ${HOST} ${port}
        priv_limit admin
        allowed_auths_admin md5
        guid a123456789abcdefa123456789abcdef
      endlan
      chassis_control "sh chassis.sh"
      user 2 true "${USER}" "${PASSWORD}" admin 10 md5`,
    'bmc.emu': 'mc_setbmc 0x20\nmc_add 0x20 0 no-device-sdrs 0x23 9 8 0x9f 0x1291 0xf02\nmc_enable 0x20',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(host.path(name), `${text}\n`);
  host.spawn(['ipmi_sim', '-n', '-c', 'lan.conf', '-f', 'bmc.emu', '-s', host.folder]);
  const bound = `:${port.toString(16).toUpperCase().padStart(4, '0')} `;
  await until(
    () => readFileSync('/proc/net/udp', 'utf8').includes(bound),
    () => `ipmi_sim: ${host.log}`,
  );
  return host.server({ host: HOST, port, user: USER, password: PASSWORD });
}
startIpmiSim.needs = () => installNeeds({ ipmi_sim: 'openipmi', ipmitool: 'ipmitool' });
