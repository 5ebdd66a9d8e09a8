import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it, onTestFinished, vi } from 'vitest';
import { SnmpPower } from '../../drivers/power/snmp-power.ts';
import { TelnetConsoleLine } from '../../drivers/power/telnet-console-line.ts';
import { impatient } from '../drivers/power/stand-ins.ts';
import { built } from '../support/equipment.ts';
import { startSnmpd } from './servers/equipment.mjs';
import { describeWith, serverForTest, startSer2netWithAdmin, useServer } from './servers/index.ts';

const APC = '.1.3.6.1.4.1.318.1.1.4.4.2.1.3';
const OTHER = '.1.3.6.1.4.1.8072.9999';

describeWith(startSnmpd, 'power through snmpd', () => {
  const agent = useServer(startSnmpd, {
    config: [
      'rwcommunity may-write 127.0.0.1',
      'rocommunity may-read 127.0.0.1',
      'createUser qa SHA auth-phrase AES priv-phrase',
      'rwuser qa priv',
      'createUser old MD5 auth-phrase DES priv-phrase',
      'rwuser old priv',
      ...[`${APC}.1`, `${APC}.2`, `${OTHER}.1.1`].map((oid) => `override -rw ${oid} integer 1`),
      `override ${OTHER}.2.1 integer 7`,
    ],
  });
  const outlet = (settings) =>
    built(SnmpPower, { ...agent.settings, community: 'may-write', outlet: '1', ...settings });
  const v3 = { version: '3', user: 'qa', authPassword: 'auth-phrase', privPassword: 'priv-phrase' };

  const des = { ...v3, user: 'old', authProtocol: 'md5', privProtocol: 'des' };

  it.each([{ version: '1' }, { version: '2c' }, v3, des])(
    'switches one outlet in version $version',
    async (settings) => {
      const [power, other] = [await outlet(settings), await outlet({ outlet: '2' })];
      await power.off();
      expect([await power.isOn(), await other.isOn()]).toEqual([false, true]);
      await power.on();
      expect(await power.isOn()).toBe(true);
    },
  );

  it('reads the state from another object, with values of its own', async () => {
    const oids = { oid: `${OTHER}.1.\${outlet}`, statusOid: `${OTHER}.2.\${outlet}` };
    expect(await (await outlet({ ...oids, statusOffValue: 7 })).isOn()).toBe(false);
    await expect(impatient(await outlet(oids)).off()).rejects.toThrow('its state is 7, neither on (1) nor off (2)');
  });

  it.each([
    ['a wrong community', { community: 'not-this-one', timeout: 300 }, 'CONNECT'],
    ['a community that may not write', { community: 'may-read' }, 'REJECTED'],
    ['a wrong password', { ...v3, authPassword: 'not-this-one' }, 'LOGIN'],
    ['an unknown user', { ...v3, user: 'nobody' }, 'LOGIN'],
    ['an outlet that is not there', { outlet: '9' }, 'REJECTED'],
  ])('tells %s', async (_, settings, code) => {
    const error = await (await outlet(settings)).off().catch((thrown) => thrown);
    expect(error).toMatchObject({ code, object: 'dut/power' });
    expect(error.message).not.toMatch(/not-this-one|may-read|may-write/);
  });

  it('names settings that do not fit together', async () => {
    expect((await outlet(v3)).validate()).toEqual([]);
    expect((await outlet({ community: undefined, outlet: 'A' })).validate()).toHaveLength(2);
  });
});

describeWith(startSer2netWithAdmin, 'a stuck line of ser2net', () => {
  it('is cleared through its admin port, and takes a connection again', async () => {
    const { port, admin } = await serverForTest(startSer2netWithAdmin, { connector: 'echo' });
    const knock = async () => {
      const socket = connect(port, '127.0.0.1').on('error', () => {});
      onTestFinished(() => void socket.destroy());
      socket.write('hello');
      return { socket, answer: String(await once(socket, 'data')) };
    };
    const stuck = await vi.waitFor(knock, 30_000);
    expect((await knock()).answer).toContain('in use');

    const settings = { host: '127.0.0.1', port: admin, clearCommand: ['disconnect ${line}'] };
    const dropped = once(stuck.socket, 'close');
    await (await built(TelnetConsoleLine, { ...settings, line: 'board' })).clear();
    await dropped;
    await expect.poll(async () => (await knock()).answer, { timeout: 30_000 }).toBe('hello');
    const unknown = await built(TelnetConsoleLine, { ...settings, line: 'other' });
    await expect(unknown.clear()).rejects.toMatchObject({ code: 'REJECTED' });
  });
});
