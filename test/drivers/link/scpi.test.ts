import { expect, it } from 'vitest';
import { Scpi } from '../../../drivers/link/scpi.ts';
import { ALL_BYTES, byLine, linkTo, peer } from './peer.ts';

const SOON = { timeout: 50 };

/** `replies` maps a request to its reply, or to a function of the socket. Any other request goes into the error queue. */
async function instrument(replies, queue = [], settings = {}) {
  const { address, sockets } = await peer(
    byLine((line, socket) => {
      const reply = replies[line];
      if (typeof reply === 'function') reply(socket);
      else if (reply !== undefined) socket.write(Buffer.concat([Buffer.from(reply), Buffer.from('\n')]));
      else if (line === 'SYST:ERR?') socket.write(`${queue.shift() ?? '+0,"No error"'}\n`);
      else queue.push(`-113,"Undefined header;${line}"`);
    }),
  );
  return { scpi: linkTo({ ...address, ...settings }, Scpi), sockets };
}

it('has port 5025 over tcp alone', () => {
  expect(linkTo({ host: 'dmm' }, Scpi).claims()).toEqual(['tcp:dmm:5025']);
  expect(linkTo({ host: 'dmm', protocol: 'telnet' }, Scpi).claims()).toEqual(['tcp:dmm:23']);
});

it('gives only a reading as a number', async () => {
  const bad = ['', 'OVLD', '1,2', '0x10', '5 V', 'Infinity', '9.9E37', '-9.90000000E+37', '+9.91E+37', '1E999'];
  const { scpi } = await instrument({ ...bad, good: '+1.25000E-03\r' });
  expect(await scpi.number('good')).toBe(0.00125);
  for (const index of bad.keys()) await expect(scpi.number(index)).rejects.toMatchObject({ code: 'REJECTED' });
});

it('blames a command for all of its own errors, and for no older one', async () => {
  const queue = ['-100,"Old"'];
  const { scpi } = await instrument({ GOOD() {}, BAD: () => queue.push('-222,"Range"', '-221,"Conflict"') }, queue);
  await scpi.send('GOOD');
  await expect(scpi.send('BAD')).rejects.toThrow('reports -222,"Range"; -221,"Conflict".');
  await expect(scpi.send('*OPC?')).rejects.toThrow('Use query');
});

it.each([
  ['-350,"Queue overflow"', 'OVERFLOW'],
  ['0.5', 'REJECTED'],
  ['', 'REJECTED'],
])('does not pass a command where the queue always says %j', async (entry, code) => {
  const { scpi } = await instrument({ 'SYST:ERR?': entry });
  await expect(scpi.send('X')).rejects.toMatchObject({ code });
});

it('says why a query got no reply', async () => {
  const { scpi } = await instrument({ 'A?': '1' });
  await expect(scpi.query('FOO?', SOON)).rejects.toThrow('its error queue holds -113,"Undefined header;FOO?"');
  expect(await scpi.number('A?')).toBe(1);
});

it('takes a late reply neither for the queue nor for the next reading', async () => {
  let late = '';
  const answerQueue = (socket) => {
    socket.write(`${late}0,"No error"\n`);
    late = '';
  };
  const slow = () => {
    late = '7\n';
  };
  const { scpi } = await instrument({ 'SLOW?': slow, 'SYST:ERR?': answerQueue, 'A?': '1' });
  await expect(scpi.number('SLOW?', SOON)).rejects.toMatchObject({ code: 'TIMEOUT' });
  expect(await scpi.number('A?')).toBe(1);
});

it('reads blocks whose data holds the terminator', async () => {
  const block = (header) => Buffer.concat([Buffer.from(header), ALL_BYTES]);
  const replies = { a: block('#3263'), b: block(':CURVE #800000263'), c: block('#0'), empty: '#10', text: '1,2' };
  const { scpi } = await instrument({ ...replies, long: '#12abc' });
  for (const query of ['a', 'b', 'c']) expect(await scpi.queryBlock(query)).toEqual(ALL_BYTES);
  expect(await scpi.queryBlock('empty')).toHaveLength(0);
  await expect(scpi.queryBlock('text')).rejects.toThrow('no binary block');
  await expect(scpi.queryBlock('long')).rejects.toThrow('does not end where it should');
});

it('does not give a part of an indefinite block', async () => {
  const { scpi } = await instrument({ a: '#0first', 'SYST:ERR?': 'second\n0,"No error"' });
  await expect(scpi.queryBlock('a')).rejects.toMatchObject({ code: 'REJECTED' });
});

it('sends blocks', async () => {
  let heard = '';
  const { address } = await peer(
    byLine((line, socket) => {
      if (line === 'SYST:ERR?') socket.write('0,"No error"\n');
      else heard += `${line}\n`;
    }),
  );
  const scpi = linkTo(address, Scpi);
  await scpi.sendBlock('DATA wave,', ALL_BYTES);
  await scpi.sendBlock('DATA', '3f ff', { indefinite: true });
  expect(heard).toBe(`DATA wave,#3263${ALL_BYTES.toString('latin1')}\nDATA #0?\xff\n`);
  await expect(scpi.sendBlock('DATA', ALL_BYTES, { indefinite: true })).rejects.toThrow('holds the terminator');
});
