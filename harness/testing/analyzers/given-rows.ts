// Cells of rows that are objects already, as a template, `table` or a call gave them.
import { suggest } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import { asText } from '../../values/as-text.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import { isMembers, type Members, textIn } from '../state/data.ts';
import type { Analyzer, AnalyzerInput } from './analyzer.ts';
import { analyzerOf, type Condition, type Picked } from './condition.ts';

/** Undefined if the value is not rows. One object is one row. */
export function rowsIn(value: unknown): readonly Members[] | undefined {
  const rows: unknown[] = Array.isArray(value) ? value : [value];
  return rows.every((row) => isMembers(row) && textIn(row) === undefined) ? (rows as Members[]) : undefined;
}

/** In any letter case and spacing, unless one fits exactly. The first, for no name. */
export function indexOfHeading(headings: readonly string[], name: string | undefined): number {
  if (name === undefined) return 0;
  const plain = (text: string): string => text.toLowerCase().replace(/\s+/g, '');
  return headings.includes(name)
    ? headings.indexOf(name)
    : headings.findIndex((heading) => plain(heading) === plain(name));
}

/** How many rows there are, or how many members of an object. */
export function rowCount(condition: Condition): Analyzer {
  const pick = ({ value }: AnalyzerInput): Picked[] => Object.values(value ?? {}).map((row) => ({ text: asText(row) }));
  return analyzerOf({ subject: 'a row', exists: 'there is a row', pick }, condition);
}

export function cellsOfRows(
  rows: readonly Members[],
  keys: readonly (readonly [name: string | undefined, value: string])[],
  column: string | undefined,
  same: (cell: string, value: string) => boolean,
): Picked[] | string {
  const headings = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  if (headings.length === 0) return 'there are no rows';
  const names = [column, ...keys.map(([name]) => name)];
  const missing = names.find((name) => indexOfHeading(headings, name) < 0);
  if (missing !== undefined)
    return `no row has a column ${show(missing, BRIEF)}.${suggest(missing, headings.map(mask))}`;
  const [target = '', ...columns] = names.map((name) => headings[indexOfHeading(headings, name)] ?? '');
  const found: Picked[] = [];
  for (const [index, row] of rows.entries()) {
    // A cell that is a list, as a template's `List` gives, names its row by any of its items.
    const fits = keys.every(([, value], at) => {
      const cell = row[columns[at] ?? ''];
      return [cell, ...(Array.isArray(cell) ? cell : [])].some((each) => same(asText(each), value));
    });
    if (!fits) continue;
    const label = (): string => `row ${index + 1} (${show(row[headings[0] ?? ''], BRIEF)})`;
    if (column !== undefined && row[target] === undefined) return `${label()} has no ${show(target, BRIEF)}`;
    found.push({ text: asText(row[target]), name: rows.length > 1 ? `in ${label()} it` : undefined });
  }
  return found;
}
