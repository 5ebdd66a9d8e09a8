// What snmpd cannot be made to do: agents that are wrong, and a test's own mistakes.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, it, onTestFinished } from 'vitest';
import { Snmp } from '../../../drivers/snmp/snmp.ts';
import { built } from '../../support/equipment.ts';

const tlv = (tag, ...parts) => {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([tag, content.length]), content]);
};
const variable = (arc, value = tlv(2, [1])) => tlv(0x30, tlv(6, [43, 6, arc]), value);

/** Gives each request the next answer, and is then silent. */
async function agentWith(answers, community = 'ours') {
  const socket = createSocket('udp4').on('message', (request, { port }) => {
    const id = request.subarray(13, 15 + request[14]);
    const answer = answers.shift();
    if (!answer) return;
    const pdu = tlv(0xa2, id, tlv(2, [0]), tlv(2, [0]), tlv(0x30, ...answer));
    socket.send(tlv(0x30, tlv(2, [1]), tlv(4, community), pdu), port, '127.0.0.1');
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return built(Snmp, { host: '127.0.0.1', port: socket.address().port, community: 'ours', timeout: 900 });
}

it('keeps a Counter64 exact', async () => {
  const snmp = await agentWith([[variable(1, tlv(70, [0, ...Array(8).fill(255)]))]]);
  expect(await snmp.get('1.3.6.1')).toBe(2n ** 64n - 1n);
});

it.each([
  ['repeats an OID', [[variable(1)], [variable(1)]], 'REJECTED', 'do not increase'],
  ['goes back', [[variable(10), variable(9)]], 'REJECTED', 'do not increase'],
  ['falls silent', [[variable(1), variable(2)]], 'TIMEOUT', 'after 2 variables, the last being 1.3.6.2'],
  ['answers with nothing', [[variable(1)], [], []], 'REJECTED', 'not valid SNMP'],
  ['sends an unknown type', [[variable(1, tlv(99, [1]))]], 'REJECTED', 'not valid SNMP'],
  ['cuts a value short', [[variable(1, Buffer.from([4, 90, 65]))]], 'REJECTED', 'no value'],
])('gives no short list where the agent %s', async (_, answers, code, message) => {
  const walk = (await agentWith(answers)).walk('1.3.6');
  await expect(walk).rejects.toMatchObject({ code, message: expect.stringContaining(message) });
});

it('takes no value of another OID, and no value that is cut short', async () => {
  const snmp = await agentWith([
    [variable(2)],
    [variable(1, Buffer.from([2, 4, 1]))],
    [variable(1, Buffer.from([4, 9]))],
  ]);
  for (let n = 0; n < 3; n++) await expect(snmp.get('1.3.6.1')).rejects.toMatchObject({ code: 'REJECTED' });
});

it('quotes no community when the answer has another', async () => {
  const error = await (await agentWith([[variable(1)]], 'theirs')).get('1.3.6.1').catch((thrown) => thrown);
  expect(error.code).toBe('REJECTED');
  expect(error.message).not.toMatch(/ours|theirs/);
});

it.each([
  ['get', ['sysName.0'], 'is not an OID'],
  ['get', ['1.3.4294967296'], 'is not an OID'],
  ['walk', ['1.3', { limt: 1 }], 'Did you mean "limit"'],
  ['walk', ['1.3', { limit: 'all' }], 'whole number'],
  ['table', ['1.3', { columns: { 2: 'name' } }], '"columns"'],
  ['set', ['1.3', 1, 'guage'], 'Did you mean "gauge"'],
  ['set', ['1.3', 2 ** 31], 'to 2147483647'],
  ['set', ['1.3', 1.5], 'whole number'],
  ['set', ['1.3', '1.2.3', 'ipAddress'], 'IPv4'],
  ['set', ['1.3', undefined], 'Give text'],
])('refuses %s(%j)', async (method, args, message) => {
  const call = (await agentWith([]))[method](...args);
  await expect(call).rejects.toMatchObject({ name: 'TypeError', message: expect.stringContaining(message) });
});
