// Cells of the tables in an output.
import { suggest } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import { type FoundTable, linesOf, type Row } from '../tables/lines.ts';
import { alternativesOf, type Key } from '../tables/misread.ts';
import { possibleRows } from '../tables/missed.ts';
import { findTables } from '../tables/tables.ts';
import type { Analyzer, AnalyzerInput } from './analyzer.ts';
import { analyzerOf, conditionOf, given, type Optional, type Picked, searchesOf } from './condition.ts';
import { cellsOfRows, indexOfHeading, rowsIn } from './given-rows.ts';
import { rowsOfOtherTables } from './other-tables.ts';
import { needText } from './text.ts';

export interface CellAddress {
  /** The text of the row's first cell, or cells by heading. Every row, if left out. */
  readonly row?: string | number | Readonly<Record<string, string | number>>;
  /** A heading, in any letter case. Leave it out to ask only whether, or how often, the row is there. */
  readonly column?: string;
}

const columnOf = ({ headings }: FoundTable, name: string | undefined): number => indexOfHeading(headings, name);

function pickedOf({ cells, line }: Row, column: number, lines: readonly string[], offsets: readonly number[]): Picked {
  const [source, offset, text] = [lines[line] ?? '', offsets[line] ?? 0, cells[column] ?? ''];
  let from = 0;
  for (const cell of cells.slice(0, column))
    if (source.includes(cell, from)) from = source.indexOf(cell, from) + cell.length;
  const start = text === '' ? -1 : source.indexOf(text, from);
  // A blank cell, or one that goes on in the next line, has no one place.
  return {
    text,
    place:
      start < 0
        ? { start: offset, end: offset + source.length }
        : { start: offset + start, end: offset + start + text.length },
  };
}

/** The cell at this row and column, in whichever tables have the columns that are named, or in a list of rows. */
export function cell(address: CellAddress, ...rest: Optional): Analyzer {
  const wanted = given(rest);
  const { row, column } = address;
  if (Object.entries(address).some(([key, value]) => value === undefined || !['row', 'column'].includes(key))) {
    throw new TypeError(`A cell is named by its row and column, not by ${show(address, BRIEF)}.`);
  }
  if (row === undefined && column === undefined) throw new TypeError('A cell needs a row, a column or both.');
  const keys: [string | undefined, string][] =
    typeof row === 'object' && row !== null
      ? Object.entries(row).map(([name, value]) => [
          name,
          value === '' || ['boolean', 'bigint'].includes(typeof value)
            ? String(value)
            : needText(`The row's ${name}`, value),
        ])
      : row === undefined
        ? []
        : [[undefined, needText('The row', row)]];
  if (row !== undefined && keys.length === 0)
    throw new TypeError('The row is named by no cell. Give one, such as { Port: "p1" }.');
  const names = [column, ...keys.map(([name]) => name)];
  const where = keys
    .map(([name, value]) => `${name === undefined ? '' : `${name} `}${show(value, BRIEF)}`)
    .join(' and ');
  const rowName = row === undefined ? 'every row' : `the row ${typeof row === 'object' ? 'with ' : ''}${where}`;
  const subject = column === undefined ? rowName : `${show(column, BRIEF)} of ${rowName}`;
  const condition = conditionOf(wanted);
  const { ignoreCase, notEquals, notContains, notMatches } = condition;
  if (column === undefined && (notEquals ?? notContains ?? notMatches) !== undefined)
    throw new TypeError('This condition needs a cell to judge. Name its column.');
  const searches = searchesOf(condition);
  const forbidden = searchesOf({ notEquals, notContains, notMatches, ignoreCase });
  const isForbidden = (text: string): boolean => forbidden.some((finds) => finds(text));
  // A reading that shows what is looked for is believed. One that does not may have missed it.
  const telling = (text: string, others: readonly string[]): string[] =>
    others.filter((other) => searches.some((finds) => finds(other) && !finds(text)));
  const same = (a: string | undefined, b: string): boolean =>
    ignoreCase ? a?.toLowerCase() === b.toLowerCase() : a === b;

  const pick = ({ text, value }: AnalyzerInput): Picked[] | string => {
    const rows = rowsIn(value);
    if (rows) return cellsOfRows(rows, keys, column, same);
    const all = findTables(text);
    const fitting = all.filter((table) => names.every((name) => columnOf(table, name) >= 0));
    if (all.length === 0) return 'the output holds no table';
    if (fitting.length === 0) {
      const missing = names.find((name) => all.every((table) => columnOf(table, name) < 0));
      if (missing === undefined) return 'no one table has all these columns';
      return `no table has a column ${show(missing, BRIEF)}.${suggest(
        missing,
        all.flatMap((table) => table.headings.map(mask)),
      )}`;
    }
    const lines = text.split('\n');
    let next = 0;
    const offsets = lines.map((line) => {
      next += line.length + 1;
      return next - line.length - 1;
    });
    const plainLines = linesOf(text);
    const searched = fitting.map((table) => {
      const [target = 0, ...columns] = names.map((name) => columnOf(table, name));
      const own = keys.map(
        ([name, value], index): Key => ({ column: columns[index] ?? 0, value, named: name !== undefined }),
      );
      const rows = table.rows.filter(({ cells }) => own.every((key) => same(cells[key.column], key.value)));
      return { table, target, keys: own, rows };
    });
    const found = searched.flatMap(({ table, target, rows }) =>
      rows.map((each): Picked => {
        const picked = pickedOf(each, target, lines, offsets);
        const others = searches.length > 0 ? alternativesOf(plainLines, table, each, target) : [];
        return { ...picked, alternatives: telling(picked.text, others) };
      }),
    );
    const missed = possibleRows(plainLines, all, searched, isForbidden);
    const elsewhere = column === undefined ? [] : rowsOfOtherTables(all, searched, isForbidden);
    const possible = [...missed, ...elsewhere].map(({ line, cell, others }): Picked => {
      const start = offsets[line] ?? 0;
      return {
        text: cell,
        alternatives: telling(cell, others),
        place: { start, end: start + (lines[line]?.length ?? 0) },
        doubt: `line ${line + 1} may be such a row, though it was not read as one. Check it with a pattern`,
      };
    });
    return [...found, ...possible];
  };
  return { ...analyzerOf({ subject, exists: `a table has ${subject}`, pick }, wanted), readsObjects: true };
}
