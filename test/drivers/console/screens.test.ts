// The model of a screen, compared with a terminal emulator.
import xterm from '@xterm/headless';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { asLastDrawn, Terminal } from '../../../drivers/console/terminal.ts';

const [ROWS, COLUMNS] = [24, 200];
const CSI = '\x1b[';
const tidy = (text) => text.replace(/ +$/gm, '').replace(/^\n+|\n+$/g, '');

async function emulated(text) {
  const terminal = new xterm.Terminal({ rows: ROWS, cols: COLUMNS, allowProposedApi: true });
  await new Promise((resolve) => terminal.write(text, resolve));
  const { active } = terminal.buffer;
  const lines = Array.from({ length: active.length }, (_, row) => active.getLine(row).translateToString(true));
  terminal.dispose();
  return tidy(lines.join('\n'));
}

function modelled(pieces) {
  const terminal = new Terminal({ rows: ROWS, columns: COLUMNS });
  return tidy(asLastDrawn(pieces.map((piece) => terminal.write(piece)).join('')) + terminal.line);
}

const upTo = (max) => fc.integer({ min: 1, max });
const word = fc.stringMatching(/^[a-z0-9][a-z0-9 ]{0,4}$/);
const address = fc.tuple(upTo(ROWS), upTo(30)).map(([row, column]) => `${CSI}${row};${column}H`);
const counted = (finals) => fc.tuple(upTo(4), fc.constantFrom(...finals)).map(([count, final]) => CSI + count + final);
const field = fc.tuple(address, word).map((parts) => parts.join(''));
const erasures = fc.constantFrom(`${CSI}K`, `${CSI}1K`, `${CSI}2K`);

it.each([
  ['fields in any order', [field]],
  ['fields that are erased and edited', [field, address, word, erasures, counted('PX@')]],
  ['relative moves', [field, word, counted('ABCDEFGd'), fc.constantFrom('\r', '\b')]],
  ['lines that scroll', [field, word, fc.constantFrom('\r\n', '\x1bE', `${CSI}${ROWS};1H`)]],
  ['a saved cursor', [field, word, field.map((drawn) => `\x1b7${drawn}\x1b8`)]],
  ['inserted lines', [field, word, counted('L')]],
])('reads a screen as a terminal shows it: %s', async (_, steps) => {
  const screens = fc.array(fc.oneof(...steps), { maxLength: 25, size: 'max' });
  await fc.assert(
    fc.asyncProperty(screens, async (drawn) => {
      const text = `${CSI}H${CSI}2J${drawn.join('')}${CSI}${ROWS};1H\r\nsw1#`;
      // Blank rows above the first that is drawn are left out.
      const shown = await emulated(text);
      expect(modelled([text])).toBe(shown);
      expect(modelled([...text])).toBe(shown);
    }),
    { seed: 1, numRuns: 100 },
  );
});
