import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { Snmp } from '../../drivers/snmp/snmp.ts';
import { built } from '../support/equipment.ts';
import { project } from '../support/project.ts';
import { startSnmpd } from './servers/equipment.mjs';
import { describeWith, serverForTest, useServer } from './servers/index.ts';

const OWN = '1.3.6.1.4.1.8072.9999';
const config = [
  'rwcommunity may-write 127.0.0.1',
  `rocommunity may-read 127.0.0.1 .${OWN}`,
  'createUser qa SHA auth-phrase AES priv-phrase',
  'createUser old MD5 auth-phrase DES priv-phrase',
  'rwuser qa priv',
  'rwuser old priv',
  `override -rw .${OWN}.1.1.0 integer -7`,
  `override -rw .${OWN}.1.2.0 octet_str "rack 4"`,
  `override -rw .${OWN}.1.3.0 uinteger 4000000000`,
  `override -rw .${OWN}.1.4.0 object_id .1.3.6`,
  ...Array.from({ length: 30 }, (_, n) => `override .${OWN}.2.1.2.${n + 1}.5 octet_str "port ${n + 1}"`),
  `override .${OWN}.2.1.10.2.5 integer 1`,
];
const v3 = { version: '3', user: 'qa', authPassword: 'auth-phrase', privPassword: 'priv-phrase' };
const des = { ...v3, user: 'old', authProtocol: 'md5', privProtocol: 'des' };

describeWith(startSnmpd, 'Snmp against snmpd', () => {
  const agent = useServer(startSnmpd, { config });
  const snmpWith = (settings) => built(Snmp, { ...agent.settings, community: 'may-write', ...settings }, 'dut/snmp');

  it.each([
    ['1', { version: '1' }],
    ['2c', {}],
    ['3 with AES', v3],
    ['3 with DES', des],
  ])('gets, sets and walks in version %s', async (_, settings) => {
    const snmp = await snmpWith(settings);
    for (const value of ['Zürich\n', '', Buffer.from([0, 27, 255]), 'x'.repeat(8)]) {
      await snmp.set(`${OWN}.1.2.0`, value);
      expect(await snmp.get(`.${OWN}.1.2.0`)).toEqual(value);
    }
    expect(await snmp.walk(`${OWN}.2`)).toHaveLength(31);
    expect(await snmp.walk(`${OWN}.1.1.0`)).toEqual([{ oid: `${OWN}.1.1.0`, value: -7 }]);
    expect(await snmp.walk(`${OWN}.7`)).toEqual([]);
    for (const missing of [`${OWN}.1.1.1`, `${OWN}.7.0`])
      await expect(snmp.get(missing)).rejects.toMatchObject({ code: 'REJECTED', object: 'dut/snmp' });
  });

  it.each(['1', '2c'])('walks to the end of its view in version %s', async (version) => {
    const snmp = await snmpWith({ version, community: 'may-read' });
    expect(await snmp.walk('1.3')).toHaveLength(35);
    expect(await snmp.probe()).toBe('it answers');
  });

  it('sets by a named type', async () => {
    const snmp = await snmpWith({});
    await snmp.set(`${OWN}.1.3.0`, '4294967295', 'gauge');
    await snmp.set(`${OWN}.1.2.0`, '41:42 43', 'hex');
    expect(await snmp.get(`${OWN}.1.3.0`)).toBe(4294967295);
    expect(await snmp.get(`${OWN}.1.2.0`)).toBe('ABC');
    expect(await snmp.get(`${OWN}.1.2.0`, { hex: true })).toBe('41:42:43');
    await expect(snmp.set(`${OWN}.1.1.0`, 'text')).rejects.toThrow(/WrongType.*Check the value and its type/);
  });

  it('gives the rows of a table, with gaps and an index of several numbers', async () => {
    const snmp = await snmpWith({});
    const rows = await snmp.table(`${OWN}.2`, { columns: { name: 2 } });
    expect(rows).toHaveLength(30);
    expect(rows.slice(0, 2)).toEqual([
      { index: '1.5', name: 'port 1' },
      { index: '2.5', name: 'port 2', 10: 1 },
    ]);
    await expect(snmp.table(`${OWN}.2.1`)).rejects.toThrow('is not a table');
    await expect(snmp.table(`${OWN}.2`, { limit: 30 })).rejects.toMatchObject({ code: 'OVERFLOW' });
  });

  it.each([
    ['a wrong community', { community: 'not-this-one', timeout: 300 }, 'CONNECT'],
    ['a community that may not write', { community: 'may-read' }, 'REJECTED'],
    ['a wrong password', { ...v3, authPassword: 'not-this-one' }, 'LOGIN'],
    ['an unknown user', { ...v3, user: 'nobody' }, 'LOGIN'],
  ])('tells %s', async (_, settings, code) => {
    const error = await (await snmpWith(settings)).set(`${OWN}.1.1.0`, 1).catch((thrown) => thrown);
    expect(error.code).toBe(code);
    expect(error.message).not.toMatch(/not-this-one|may-read/);
  });

  it('serves XML and doctor, replays with the agent gone, and stores no community', async () => {
    const own = await serverForTest(startSnmpd, { config });
    const call = (method, args, check = '') =>
      `<call on="snmp" method="${method}">${args.map((arg) => `<arg>${arg}</arg>`).join('')}${check}</call>`;
    const lab = project({
      'lab.xml': `<sut><snmp><class>Snmp</class><host>127.0.0.1</host><port>${own.settings.port}</port>
        <community>may-write</community><timeout>\${prop:wait:-20s}</timeout></snmp></sut>`,
      'plan.xml': `<plan>
        <test name="sets">${call('set', [`${OWN}.1.2.0`, 42, 'string'])}
          ${call('get', [`${OWN}.1.2.0`], '<expect equals="42"/>')}</test>
        <test name="walks">${call('table', [`${OWN}.2`], '<expect count="30"/>')}
          ${call('walk', [`${OWN}.2`], '<expect matches="port 30"/>')}</test>
        <test name="lacks">${call('get', [`${OWN}.7.0`])}</test>
      </plan>`,
    });
    expect((await lab.labrig('doctor', '--sut', 'lab.xml')).output).toMatch(/up.*snmp|snmp.*up/);
    const live = await lab.run('plan.xml', '--sut', 'lab.xml', '--record', 'recorded');
    expect(live.statuses, live.output).toEqual({ sets: 'passed', walks: 'passed', lacks: 'failed' });
    await own.stop();
    expect((await lab.run('plan.xml', '--sut', 'lab.xml', '--replay', 'recorded')).statuses).toEqual(live.statuses);
    const dead = await lab.run('plan.xml', '--sut', 'lab.xml', '-D', 'wait=300ms');
    expect(new Set(Object.values(dead.statuses))).toEqual(new Set(['blocked']));
    const stored = readdirSync(lab.root, { recursive: true }).filter((name) => /\/.*\.\w+$/.test(name));
    expect(stored.filter((name) => lab.read(name).includes('may-write'))).toEqual([]);
  });
});
