import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Deframer, frame } from '../../../drivers/netconf/framing.ts';

const unit = fc.constantFrom('a', '<x/>', 'é', '日', '😀', '\n', '\n##\n', '\n#4\n', ']]>.', ']');
const message = fc.string({ unit, minLength: 1, maxLength: 20 });
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function split(bytes, lengths) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length)
    pieces.push(bytes.subarray(at, at + lengths[pieces.length % lengths.length]));
  return pieces;
}

/** The first message is a hello, after which `framing` holds. */
function read(pieces, framing, limit = 1000) {
  const deframer = new Deframer(limit);
  const messages = [];
  for (const piece of pieces) {
    deframer.push(Buffer.from(piece));
    for (let text = deframer.next(); text !== undefined; text = deframer.next()) {
      messages.push(text);
      deframer.framing = framing;
    }
  }
  return messages.slice(1);
}

const HELLO = frame('<hello/>', 'end-mark');

test.each(['end-mark', 'chunked'])('%s messages survive any split of the bytes', (framing) => {
  const property = fc.property(fc.array(message), sizes, (messages, lengths) => {
    const bytes = Buffer.concat([HELLO, ...messages.map((text) => frame(text, framing))]);
    expect(read(split(bytes, lengths), framing)).toEqual(messages);
  });
  fc.assert(property, { seed: 6242, numRuns: 300 });
});

test('a chunk may end anywhere, also inside a character', () => {
  const property = fc.property(message, sizes, sizes, (text, chunkLengths, lengths) => {
    const chunks = split(Buffer.from(`${text}]]>]]>`), chunkLengths).flatMap((chunk) => [
      `\n#${chunk.length}\n`,
      chunk,
    ]);
    const bytes = Buffer.concat([HELLO, '\r\n', ...chunks, '\n##\n'].map((part) => Buffer.from(part)));
    expect(read(split(bytes, lengths), 'chunked')).toEqual([`${text}]]>]]>`]);
  });
  fc.assert(property, { seed: 6242, numRuns: 300 });
});

test.each(['<ok/>]]>]]>', '\n#0\n', '\n#01\na', '\n#-1\n', '\n#1\nab\n##\n', '\n#12345678901', ' '.repeat(99)])(
  '%j is no chunk',
  (text) => expect(() => read([HELLO, text], 'chunked')).toThrow('broke the chunked framing'),
);

test('a message may reach the limit, but not pass it', () => {
  for (const framing of ['end-mark', 'chunked']) {
    expect(read([HELLO, frame('a'.repeat(20), framing)], framing, 20)).toHaveLength(1);
    expect(() => read([HELLO, frame('a'.repeat(21), framing)], framing, 20)).toThrow('more than 20 bytes');
  }
  expect(() => read([HELLO, 'a'.repeat(30)], 'end-mark', 20)).toThrow('more than 20 bytes');
  expect(() => read([HELLO, '\n#4294967295\n'], 'chunked', 20)).toThrow('more than 20 bytes');
});
