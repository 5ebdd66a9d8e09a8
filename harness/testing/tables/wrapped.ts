// Rows that take more than one line.
import type { Row } from './lines.ts';

function filled(cells: readonly string[]): number {
  return cells.reduce((sum, cell) => sum + Number(cell !== ''), 0);
}

/** A long first cell has its line to itself, or a few cells run on below. A fuller line is a row with no first cell. */
function goesOn(row: Row, next: Row): boolean {
  if (next.cells[0] !== '' || row.cells[0] === '') return false;
  const [above, below] = [filled(row.cells), filled(next.cells)];
  const afterComma = next.cells.every((cell, index) => cell === '' || row.cells[index]?.endsWith(','));
  return above === 1 || afterComma || below <= Math.max(1, above / 3);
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
  for (const [index, next] of lines.entries()) {
    const row = rows.at(-1);
    if (!row || lines[index - 1]?.line !== next.line - 1 || !goesOn(row, next)) rows.push(next);
    else
      rows[rows.length - 1] = {
        line: row.line,
        lastLine: next.line,
        cells: row.cells.map((cell, n) =>
          cell && next.cells[n] ? `${cell} ${next.cells[n]}` : cell || (next.cells[n] ?? ''),
        ),
      };
  }
  return rows;
}
