import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { SnmpTraps } from '../../drivers/listeners/snmp-traps.ts';
import { Syslog } from '../../drivers/listeners/syslog.ts';
import { built } from '../support/equipment.ts';
import { project } from '../support/project.ts';
import { describeWith, installNeeds } from './servers/index.ts';

const run = promisify(execFile);
const LOOPBACK = { host: '127.0.0.1', port: 0 };

describeWith(installNeeds({ logger: 'bsdutils' }), 'Syslog against logger', () => {
  it.each([['--rfc3164'], ['--rfc5424'], ['--rfc5424', '--sd-id', 'a@1', '--sd-param', 'b="c\\] \\"d"']])(
    'reads %s',
    async (...format) => {
      const syslog = await built(Syslog, LOOPBACK);
      const to = ['-d', '-n', '127.0.0.1', '-P', String(syslog.port)];
      await run('logger', [...to, ...format, '-i', '-t', 'netd', '-p', 'local3.err', 'link down: Zürich']);
      expect(await syslog.waitFor(/^link down/)).toMatchObject({
        from: '127.0.0.1',
        facility: 'local3',
        severity: 'err',
        app: 'netd',
        message: 'link down: Zürich',
      });
    },
  );
});

describeWith(installNeeds({ snmptrap: 'snmp' }), 'SnmpTraps against snmptrap', () => {
  const LINK_DOWN = '1.3.6.1.6.3.1.1.5.3';
  const INDEX = '1.3.6.1.2.1.2.2.1.1.12';
  const user = { user: 'qa', authPassword: 'auth-phrase', privPassword: 'priv-phrase' };
  const v2 = '-v 2c -c ours';
  const v3 = '-v 3 -u qa -l authPriv -a SHA -A auth-phrase -x AES -X priv-phrase';
  const send = (program, options, { port }, trap = `7 ${LINK_DOWN} ${INDEX} i 12`) =>
    run(program, `${options} 127.0.0.1:${port} ${trap}`.split(' '), {
      env: { ...process.env, MIBS: '', SNMP_PERSISTENT_DIR: project().root },
    });

  it.each([
    ['a trap of version 1', 'snmptrap', '-v 1 -c ours', {}, `1.3.6.1.4.1.8072 127.0.0.1 2 0 7 ${INDEX} i 12`],
    ['a trap of version 2c', 'snmptrap', v2, { community: 'ours' }],
    ['an inform of version 2c', 'snmpinform', v2, {}],
    ['a trap of version 3', 'snmptrap', `${v3} -e 0x8000000001020304`, user],
    ['a trap with DES', 'snmptrap', v3.replace('AES', 'DES'), { ...user, privProtocol: 'des' }],
    ['an inform of version 3', 'snmpinform', v3, user],
  ])('takes %s', async (_, program, options, settings, trap = undefined) => {
    const traps = await built(SnmpTraps, { ...LOOPBACK, ...settings });
    await send(program, options, traps, trap);
    expect(await traps.waitFor('linkDown')).toEqual({
      from: '127.0.0.1',
      text: `${LINK_DOWN} linkDown ${INDEX}=12`,
      oid: LINK_DOWN,
      variables: [{ oid: INDEX, value: 12 }],
    });
  });

  it('matches numbers whole, keeps a Counter64 exact, and leaves out the community', async () => {
    const traps = await built(SnmpTraps, LOOPBACK);
    await send('snmptrap', '-v 1 -c ours', traps, '1.3.6.1.4.1.8072 127.0.0.1 6 12 7');
    await send(
      'snmptrap',
      v2,
      traps,
      '7 1.3.6.1.4.1.8072.0.1 1.3.6.1.6.3.18.1.4.0 s ours 1.3.9 C 18446744073709551615',
    );
    const { text } = await traps.waitFor('.1.3.6.1.4.1.8072.0.1');
    expect(text).toBe('1.3.6.1.4.1.8072.0.1 1.3.9=18446744073709551615');
    expect((await traps.waitFor(/8072/)).oid).toBe('1.3.6.1.4.1.8072.0.12');
  });

  it('takes no trap with other credentials, and says how many came', async () => {
    const traps = await built(SnmpTraps, { ...LOOPBACK, ...user, community: 'ours' });
    const others = ['-v 2c -c theirs', v3.replace('auth-phrase', 'other-phrase'), '-v 3 -u qa -l noAuthNoPriv'];
    for (const options of others) await send('snmptrap', options, traps);
    const error = await traps.waitFor('linkDown', { timeout: 300 }).catch((thrown) => thrown);
    expect(error.message).toContain('with other credentials: 3.');
  });
});
