import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Terminal } from '../../../drivers/console/terminal.ts';

function show(pieces) {
  const terminal = new Terminal({ columns: 80, rows: 24 });
  const settled = pieces.map((piece) => terminal.write(piece)).join('');
  return { text: settled + terminal.line, replies: terminal.takeReplies() };
}

it.each([
  ['abc\b\bX\r\n', 'aXc\n'],
  ['abcd\x1b[3D\x1b[2P\x1b[1@-', 'a-d'],
  ['a\x1b[3Cb', 'a   b'],
  ['abc\r   \rx\r\n', 'x\n'],
  ['\x1b[2J\x1b[1;1Htitle\x1b[2;3Hitem', 'title\n  item'],
  ['\x1b]0;a title that never ends\nnext', '\nnext'],
  ['\x1b[H\x1b[2J\x1b[2;1Hb\x1b[Ha\r\n\r\nc', 'a\nb\nc'],
  ['a\x1b\x01b', 'ab'],
])('shows %j as %j', (said, read) => {
  expect(show([said]).text).toBe(read);
});

it('keeps a bounded part of an endless line', () => {
  const terminal = new Terminal({ columns: 80, rows: 24 });
  const settled = Array.from({ length: 100 }, () => terminal.write('x'.repeat(1000))).join('');
  expect(terminal.line.length).toBeLessThan(10_000);
  expect(settled + terminal.line).toBe('x'.repeat(100_000));
});

it('shows the same however the text is cut', () => {
  const parts = fc.constantFrom(...'ab \t\r\n\b\0\x1b[];126nHKDCJPABm7\\\x07', '\r\n', '\x1b[', '\x1b[', '\x1b]');
  fc.assert(
    fc.property(fc.array(parts, { maxLength: 40, size: 'max' }), (pieces) => {
      expect(show(pieces)).toEqual(show([pieces.join('')]));
      expect(show([...pieces.join('')])).toEqual(show(pieces));
    }),
    { seed: 1, numRuns: 3000 },
  );
});
