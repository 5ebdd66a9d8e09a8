import { chmodSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { pduOf } from '../drivers/power/stand-ins.ts';
import { project } from '../support/project.ts';
import { startIpmiSim, startSnmpd } from './servers/equipment.mjs';
import { describeWith, serverForTest } from './servers/index.ts';

const ENTERPRISES = '.1.3.6.1.4.1';

/** From the makers' MIBs. A command is an OID, the value to write, and the states that are then read in turn. */
const AGENTS = [
  ['apc-masterswitch', '2', '318.1.1.4.4.2.1.3.2', ['318.1.1.4.4.2.1.3.2', 1, '1'], ['318.1.1.4.4.2.1.3.2', 2, '4 2']],
  ['apc-rpdu', '2', '318.1.1.12.3.5.1.1.4.2', ['318.1.1.12.3.3.1.1.4.2', 1, '2 1'], ['318.1.1.12.3.3.1.1.4.2', 2, '2']],
  ['raritan-px', '2', '13742.6.4.1.2.1.3.1.2', ['13742.6.4.1.2.1.2.1.2', 1, '7'], ['13742.6.4.1.2.1.2.1.2', 0, '8']],
  [
    'eaton-epdu',
    '2',
    '534.6.6.7.6.6.1.2.0.2',
    ['534.6.6.7.6.6.1.4.0.2', 0, '3 1'],
    ['534.6.6.7.6.6.1.3.0.2', 0, '2 0'],
  ],
  [
    'cyberpower-epdu',
    '2',
    '3808.1.1.3.3.5.1.1.4.2',
    ['3808.1.1.3.3.3.1.1.4.2', 1, '1'],
    ['3808.1.1.3.3.3.1.1.4.2', 2, '2'],
  ],
  [
    'servertech-sentry3',
    '1.2.3',
    '1718.3.2.3.1.10.1.2.3',
    ['1718.3.2.3.1.11.1.2.3', 1, '10 5'],
    ['1718.3.2.3.1.11.1.2.3', 2, '4'],
    '3',
  ],
  [
    'servertech-sentry4',
    '1.1.3',
    '1718.4.1.8.3.1.1.1.1.3',
    ['1718.4.1.8.5.1.2.1.1.3', 1, '1'],
    ['1718.4.1.8.5.1.2.1.1.3', 2, '0'],
  ],
];

describeWith(startSnmpd, 'the SNMP models against snmpd', () => {
  it.each(AGENTS)('%s switches its outlet', async (model, outlet, status, on, off, first = on[2].split(' ').at(-1)) => {
    const command = ([oid, value, states]) =>
      `"set ${ENTERPRISES}.${oid} integer ${value}") echo ${states} > states; echo DONE;;`;
    const files = project({
      states: first,
      // snmpd's pass_persist protocol. With plain pass, it would cache the state.
      'agent.sh': `cd "$(dirname "$0")"
        while read verb; do
          [ $verb = PING ] && echo PONG && continue
          read oid; value=
          [ $verb = set ] && read value && read blank
          case "$verb $oid $value" in
            "get ${ENTERPRISES}.${status} ")
              read now later < states; [ -n "$later" ] && echo $later > states
              printf '%s\\ninteger\\n%s\\n' $oid $now;;
            ${command(on)}
            ${command(off)}
            set*) echo not-writable;;
            *) printf '%s\\ninteger\\n-1\\n' $oid;;
          esac
        done`,
    });
    const maker = `${ENTERPRISES}.${status.split('.')[0]}`;
    const config = ['rwcommunity may-write 127.0.0.1', `pass_persist ${maker} /bin/sh ${files.path('agent.sh')}`];
    const agent = await serverForTest(startSnmpd, { config });
    const power = await pduOf({ model, ...agent.settings, community: 'may-write', outlet });
    expect(await power.isOn()).toBe(true);
    for (const [method, [, , states]] of Object.entries({ off, on })) {
      await power[method]();
      expect([files.read('states').trim(), await power.isOn()]).toEqual([states.split(' ').at(-1), method === 'on']);
    }
  });
});

describeWith(startIpmiSim, 'ipmitool against a simulated BMC', () => {
  it('switches the chassis', async () => {
    const bmc = await serverForTest(startIpmiSim);
    // The simulator does not list its cipher suites, and ipmitool would wait 10 s for them in each call.
    const program = project({ ipmitool: '#!/bin/sh\nexec ipmitool -C 3 "$@"' }).path('ipmitool');
    chmodSync(program, 0o755);
    const power = await pduOf({ model: 'ipmi', ...bmc.settings, program });
    const state = () => readFileSync(`${bmc.folder}/power`, 'utf8');
    await power.off();
    expect(state()).toBe('0');
    await power.on();
    expect(state()).toBe('1');
  });
});
