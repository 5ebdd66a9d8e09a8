import { describe, expect, it, vi } from 'vitest';
import { crc16 } from '../../../drivers/console/modem/packets.ts';
import { project } from '../../support/project.ts';
import { against, deliveries, linkToDevice } from './support/device.ts';

vi.mock('../../../drivers/transports/open.ts', () => ({ openLink: (...args) => linkToDevice(...args) }));

const [ACK, NAK, CAN] = ['\x06', '\x15', '\x18'];
const DATA = Buffer.alloc(300, 'x');

/** A loader with an X-modem receiver. `answer(count)` gives what it says to each block, as for `tell`. */
function loader({ start = ['C'], answer = () => [ACK], end = [ACK], ends = () => false }, got) {
  return async (device) => {
    for (;;) {
      await device.say('\r\n=> ');
      let line = '';
      for (let key = await device.key(); key !== '\n' && key !== '\x03'; key = await device.key()) {
        if (key < ' ') continue;
        line += key;
        await device.say(key);
      }
      if (line === 'ping') await device.say('\r\npong');
      if (!line.startsWith('load')) continue;
      await device.tell('\r\n', ...start.slice(0, -1));
      got.early = device.pending;
      await device.tell(...start.slice(-1));
      for (let key = await device.key(); ; key = await device.key()) {
        got.cancelled = key === CAN;
        if (key === '\x04') await device.tell(...end);
        if (key !== '\x01') break;
        got.numbers.push((await device.key()).charCodeAt(0));
        for (let left = start.includes(NAK) ? 130 : 131; left > 0; left--) await device.key();
        await device.tell(...answer(got.numbers.length));
        if (ends(got.numbers.length)) break;
      }
    }
  };
}

const second =
  (...parts) =>
  (count) =>
    count === 2 ? parts : [ACK];
const cases = {
  'a checksum receiver': { start: [NAK], numbers: [1, 2, 3] },
  'several requests': { start: ['CCC'], numbers: [1, 2, 3] },
  'a banner that stalls at a C': {
    start: ['Ready, C', 600, 'RC mode\r\nC', 100, 'onnect now\r\n', 'C'],
    numbers: [1, 2, 3],
  },
  'a NAK': { answer: second(NAK), numbers: [1, 2, 2, 3] },
  'a lost ACK': { answer: second(), numbers: [1, 2, 2, 3] },
  'a damaged ACK, and a C': { answer: second('F', 500, 'C'), numbers: [1, 2, 2, 3] },
  'a message that starts with C': { answer: second('CPU0: hot\r\n', 300, ACK), numbers: [1, 2, 3] },
  'a late ACK, and then a NAK for the last block': {
    answer: (count) => ({ 2: [1700, ACK], 3: [50, ACK], 4: [NAK] })[count] ?? [ACK],
    numbers: [1, 2, 2, 3, 3],
  },
  'harmless last words': { end: [ACK, 'Complete, 0 errors. Size: 384 Bytes'], numbers: [1, 2, 3] },
  'endless NAKs': { answer: () => [NAK], error: /refused block 1 10 times/, cancelled: true },
  silence: { answer: () => [], error: /ran out at block 1/, cancelled: true },
  'a cancel': { answer: second(CAN, CAN), ends: (count) => count === 2, error: /128 of 300 .* cancelled at block 2/ },
  'a receiver that ends': { answer: second(), ends: (count) => count === 2, error: /ended at block 2/ },
  'an unconfirmed end': { end: [], error: /did not confirm/ },
  'a failure after the last block': { end: [ACK, '\r\nFlash write failed'], error: /reported "Flash write failed"/ },
  'another size': { end: [ACK, '## Total Size = 0x00000100 = 256 Bytes'], error: /reported 256 bytes/ },
  'no request': { start: [], error: /no receiver asked/, cancelled: true },
};

describe.each(['whole', 'bytewise'])('sendFile, with answers that come %s', (delivery) => {
  it.each(Object.entries(cases))('handles %s', async (_, { numbers, error, cancelled = false, ...script }) => {
    const file = project({ 'a.bin': DATA }).path('a.bin');
    // It is loaded on first use, which takes real time.
    await import('../../../drivers/console/modem/transfer.ts');
    const got = { numbers: [] };
    const check = async ({ cli, run }) => {
      await cli.send('load C\r');
      const sending = cli.sendFile(file, { protocol: 'xmodem' });
      await (error ? expect(sending).rejects.toThrow(error) : sending);
      expect(got).toMatchObject({ early: '', cancelled, ...(numbers && { numbers }) });
      expect(await run('ping')).toBe('pong');
    };
    await against({ device: loader(script, got), check }, deliveries[delivery]());
  });
});

it('finds a missing file and a wrong option before it connects', () =>
  against({
    async check({ cli, seen }) {
      await expect(cli.sendFile('none.bin')).rejects.toThrow(/none\.bin: there is no such file/);
      await expect(cli.sendFile('none.bin', { protocol: 'zmodem' })).rejects.toThrow('not "zmodem"');
      expect(seen.connections).toBe(0);
    },
  }));

it("computes X-modem's CRC", () => expect(crc16(Buffer.from('123456789'))).toBe(0x31c3));
