import { expect, test } from 'vitest';
import {
  addNamedValue,
  addRow,
  addSubstitutions,
  mask,
  maskAll,
  maskName,
  maskValue,
} from '../../../harness/secrets/secrets.ts';

for (const value of ['admin', 'cisco', 'public', '1234']) addNamedValue('password', value);

test.each([
  'username admin password 0 <cisco>',
  'username admin privilege 15 secret <admin>',
  'enable secret level 15 0 <cisco>',
  'snmp-server community <public> RO',
  'snmp-agent community read cipher <public>',
  'snmp-server host 192.0.2.1 version 2c <public>',
  'rocommunity <public>',
  'snmpwalk -v2c -c <public> dut',
  'plain-text-password-value "<admin>"',
  '{"user":"admin","password":"<admin>"}',
  'The PIN is <1234>.',
  'Gi0/1 is administratively down, 1234 packets',
  'Password for admin:',
  'password 0 administrator',
  'Password:\nadmin',
])('a factory default is masked only behind a word for a secret: %s', (marked) => {
  expect(mask(marked.replace(/[<>]/g, ''))).toBe(marked.replace(/<\w+>/g, '***'));
});

test('it is masked in its own setting, and in no name', () => {
  expect([maskValue('password', 'admin'), maskValue('user', 'admin')]).toEqual(['***', 'admin']);
  expect(maskName('password admin is refused')).toBe('password admin is refused');
  expect(maskAll('administrator')).toBe('***istrator');
});

test('a substitution is masked in that text and its echo, and not in a name or a longer word', () => {
  expect(addSubstitutions('add admin admin', [{ name: 'password', value: 'admin', index: 10 }], 'in-run')).toBe(true);
  expect(mask('r1# add admin admin')).toBe('r1# add admin ***');
  expect(mask('add admin administrator')).toBe('add admin administrator');
  expect(maskName('add admin admin')).toBe('add admin admin');
});

test('a secret that equals a user name is guessable in either order, unless that is declared secret too', () => {
  addNamedValue('user', 'alice');
  addNamedValue('password', 'alice');
  addNamedValue('password', 'sw-17');
  expect(mask('alice at sw-17')).toBe('alice at ***');
  addNamedValue('host', 'sw-17');
  expect(mask('alice at sw-17')).toBe('alice at sw-17');
  addNamedValue('user', 'alice', true);
  expect(mask('alice at sw-17')).toBe('*** at sw-17');
});

test('another cell of its row makes it guessable, and a second secret does not', () => {
  const row = (cells) => addRow(Object.entries(cells));
  row({ site: 'berlin', password: 'berlin' });
  row({ password: 'Zq7-one', oldPassword: 'Zq7-one' });
  row({ pin: 'Zq7-two', again: 'Zq7-two' });
  for (const name of ['pin', 'again']) addNamedValue(name, 'Zq7-two', true);
  expect(mask('berlin Zq7-one Zq7-two')).toBe('berlin *** ***');
});

test('secret="false" overrules a name, and neither a class nor another setting with a factory default', () => {
  addNamedValue('BGP_COMMUNITY', '65000:100');
  addNamedValue('exportCommunity', '65000:100', false);
  addNamedValue('password', 'Zq7-three', false);
  addNamedValue('password', 'Zq7-three', true);
  addNamedValue('zone', 'public', false);
  expect(mask('Community: 65000:100, Zq7-three, community public')).toBe('Community: 65000:100, ***, community ***');
});
