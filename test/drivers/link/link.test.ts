import { once } from 'node:events';
import { expect, it, vi } from 'vitest';
import { ByteLog, showBytes } from '../../../drivers/transports/byte-log.ts';
import { addSecret } from '../../../harness/secrets/secrets.ts';
import { ALL_BYTES, byLine, linkTo, peer } from './peer.ts';

const echo = (socket) => socket.pipe(socket);
const SOON = { timeout: 50 };

it.each(['tcp', 'telnet'])('passes every byte over %s', async (protocol) => {
  const link = linkTo({ ...(await peer(echo)).address, protocol });
  await link.write(ALL_BYTES);
  expect(await link.read({ length: ALL_BYTES.length })).toEqual(ALL_BYTES);
});

it('passes every byte to a local program, and says why it ended', async () => {
  const link = linkTo({ protocol: 'local', command: `head -c ${ALL_BYTES.length}; read x; echo broken >&2; exit 3` });
  await link.write(ALL_BYTES);
  expect(await link.read({ length: ALL_BYTES.length })).toEqual(ALL_BYTES);
  await expect(link.query('go')).rejects.toThrow('exit code 3 (broken)');
});

it('leaves what follows a read for the next', async () => {
  const link = linkTo((await peer(echo)).address);
  await link.write('one\ntwo;three42xyz\x03end\n');
  const reads = [{}, { until: ';' }, { until: /\d\d/g }, { until: '\n', length: 2 }];
  for (const [index, text] of ['one\n', 'two;', 'three42', 'xy'].entries())
    expect(String(await link.read(reads[index]))).toBe(text);
  expect(await link.readHex({ until: '03' })).toBe('7a 03');
  expect(String(await link.read({ until: '\n', length: 99 }))).toBe('end\n');
});

it('finds a terminator that is split, and keeps the bytes of a read that timed out', async () => {
  const { address, sockets } = await peer((socket) => socket.write('abc\r'));
  const link = linkTo({ ...address, terminator: '\r\n' });
  await vi.waitFor(() => expect(link.read(SOON)).rejects.toThrow(/no whole reply.*4 bytes came: abc\\r$/));
  sockets[0].write('\n');
  expect(String(await link.read())).toBe('abc\r\n');
});

it('gives a reply less its terminator or a fixed end, and keeps what a pattern matched', async () => {
  const link = linkTo((await peer(byLine((line, socket) => socket.write(line.replaceAll('|', '\r\n'))))).address);
  expect(await link.query('a|')).toBe('a');
  expect(await link.query('a|b|> ', { until: '> ' })).toBe('a\r\nb');
  expect(await link.query('a|OK|', { until: /OK\r\n/ })).toBe('a\r\nOK');
});

it('does not take a banner for a reply', async () => {
  const { address } = await peer((socket) => echo(socket).write('Welcome\nto it\n'));
  expect(await linkTo({ ...address, settleTime: 200 }).query('x')).toBe('x');
});

it('drops a late reply, and keeps the connection', async () => {
  const { address, sockets } = await peer(byLine((line, socket) => line === 'slow' || socket.write(`${line}\n`)));
  const link = linkTo({ ...address, lateReply: 60_000 });
  await expect(link.query('slow', SOON)).rejects.toMatchObject({ code: 'TIMEOUT' });
  const next = link.query('next');
  setTimeout(() => sockets[0].write('late\n'), 50);
  expect(await next).toBe('next');
  expect(sockets).toHaveLength(1);
});

it('connects anew where the late reply does not come in time', async () => {
  const held = new Map();
  const answer = (line, socket) =>
    line === 'slow' ? held.set(socket, 'late\n') : socket.write(`${held.get(socket) ?? ''}${line}\n`);
  const link = linkTo({ ...(await peer(byLine(answer))).address, lateReply: 20 });
  await expect(link.query('slow', SOON)).rejects.toThrow('no reply in');
  expect(await link.query('next')).toBe('next');
});

it('reports a reply that is cut off, and connects again then and after a restart', async () => {
  const { address, sockets, stop } = await peer(
    byLine((line, socket) => (line === 'die' ? socket.end('12') : socket.write('ok\n'))),
  );
  const link = linkTo(address);
  await expect(link.query('die')).rejects.toMatchObject({
    code: 'DISCONNECTED',
    message: expect.stringContaining('2 bytes came: 12'),
  });
  expect(await link.query('a')).toBe('ok');
  await once(sockets[1].end('bye\n'), 'close');
  expect(String(await link.read())).toBe('bye\n');
  expect(await link.query('b')).toBe('ok');
  await once(sockets[2].end(), 'close');
  await stop();
  await expect(link.query('c')).rejects.toMatchObject({ code: 'CONNECT' });
});

it('limits what it holds', async () => {
  const { address } = await peer(byLine((line, socket) => socket.write(`${'x'.repeat(Number(line))}\n`)));
  const link = linkTo({ ...address, maxBuffer: 1000 });
  await expect(link.query(5000)).rejects.toMatchObject({ code: 'OVERFLOW' });
  expect(await link.query(999)).toHaveLength(999);
});

it('ends a waiting read when it is closed', async () => {
  const link = linkTo((await peer(echo)).address);
  await link.connect();
  const ended = expect(link.read()).rejects.toThrow('closed');
  await link.close();
  await ended;
});

it.each([
  ['read', { lenght: 1 }, 'Did you mean "length"'],
  ['read', { length: -1 }, 'a number of bytes'],
  ['read', { until: '' }, 'is empty'],
  ['read', { until: /x*/ }, 'matches before'],
  ['write', [1, 2], 'text or a Buffer'],
  ['writeHex', '1 2', 'two digits'],
])('refuses %s(%o)', (method, argument, message) => expect(linkTo({})[method](argument)).rejects.toThrow(message));

it('logs text as text and the rest as hex, with no secret, however it is split', () => {
  addSecret('Zq7-secret');
  expect(showBytes(Buffer.from('é\r\n'))).toBe('é\\r\\n');
  expect(showBytes(Buffer.from('\x01Zq7-secret\x02'))).toBe('hex 01 *** 02');
  const log = new ByteLog();
  expect([...'=Zq7-secret;'].map((key) => log.next(Buffer.from(key))).join('')).toMatch(/^=Zq\*+;$/);
});
