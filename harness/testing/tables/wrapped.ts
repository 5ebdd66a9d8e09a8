// Rows that take more than one line.
import { type Line, phrasesOf, type Row, spanOf } from './lines.ts';

/** A first cell that has a line to itself, and the rest of its row, as one line whose other words stay in place. */
export function withFirstCell(line: Line, below: Line): Line {
  const start = spanOf(below.words).start;
  const words = [
    ...line.words.map((word) => ({ ...word, end: Math.max(word.start + 1, Math.min(word.end, start - 2)) })),
    ...below.words.map((word) => ({ ...word, offset: word.offset + line.text.length })),
  ];
  return { ...line, text: line.text + below.text, words, lastLine: below.index };
}

/** Whether `line` is one word under the first heading, and `below` starts at about the second. */
export function isFirstCell(line: Line, below: Line | undefined, heading: readonly Line[]): below is Line {
  if (line.words.length !== 1 || line.text.endsWith(':') || below?.kind !== 'text' || below.words.length < 3)
    return false;
  const [first, second] = heading.length === 1 ? heading.flatMap(phrasesOf).map(spanOf) : [];
  if (!first || !second || spanOf(line.words).start >= first.end) return false;
  const { start } = spanOf(below.words);
  return start > first.end && start * 2 > first.end + second.start;
}

function filled(cells: readonly string[]): number {
  return cells.reduce((sum, cell) => sum + Number(cell !== ''), 0);
}

/** A row breaks off after a long value, or a few cells run on below. A fuller line is a row with no first cell. */
function goesOn(row: Row, next: Row): boolean {
  if (next.cells[0] !== '' || row.cells[0] === '') return false;
  const [above, below] = [filled(row.cells), filled(next.cells)];
  const afterComma = next.cells.every((cell, index) => cell === '' || row.cells[index]?.endsWith(','));
  const isRest = next.cells.findIndex(Boolean) > row.cells.findLastIndex(Boolean) && above + below === row.cells.length;
  return above === 1 || isRest || afterComma || below <= Math.max(1, above / 3);
}

/** No column is cut off at less than this. */
const SHORTEST_CUT = 12;

/** A name that is cut at its column's width goes on below, alone on its line. Every name of that length does so. */
function joinCutNames(lines: readonly Row[]): readonly Row[] {
  const name = (row: Row | undefined): string => row?.cells[0] ?? '';
  const width = lines.reduce((most, row) => Math.max(most, name(row).length), 0);
  const isCut = (row: Row | undefined): boolean => name(row).length === width && filled(row?.cells ?? []) > 2;
  const isRest = (row: Row | undefined): boolean => name(row) !== '' && filled(row?.cells ?? []) === 1;
  const fits = (row: Row, index: number): boolean =>
    name(row) !== '' && isCut(row) === isRest(lines[index + 1]) && isRest(row) === isCut(lines[index - 1]);
  if (width < SHORTEST_CUT || lines.filter(isCut).length < 2 || !lines.every(fits)) return lines;
  return lines.flatMap((row, index) => {
    if (isRest(row)) return [];
    return isCut(row)
      ? { ...row, lastLine: lines[index + 1]?.line, cells: row.cells.with(0, name(row) + name(lines[index + 1])) }
      : row;
  });
}

export function joinWrapped(found: readonly Row[]): Row[] {
  const lines = joinCutNames(found);
  const rows: Row[] = [];
  for (const next of lines) {
    const row = rows.at(-1);
    if (!row || (row.lastLine ?? row.line) !== next.line - 1 || !goesOn(row, next)) rows.push(next);
    else
      rows[rows.length - 1] = {
        line: row.line,
        lastLine: next.lastLine ?? next.line,
        cells: row.cells.map((cell, n) =>
          cell && next.cells[n] ? `${cell} ${next.cells[n]}` : cell || (next.cells[n] ?? ''),
        ),
      };
  }
  return rows;
}
