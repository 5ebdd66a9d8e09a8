// Finds the tables in a command's output, with no template.
import { outputOf } from '../analyzers/analyzer.ts';
import { show } from '../show.ts';
import { alignedTableAt } from './aligned.ts';
import { bareTableAt } from './bare.ts';
import { type FoundTable, type Line, linesOf } from './lines.ts';
import { pipedTableAt } from './piped.ts';

type Finder = (lines: readonly Line[], at: number, floor: number) => FoundTable | undefined;

function scan(lines: readonly Line[], finder: Finder): FoundTable[] {
  const found: FoundTable[] = [];
  for (let at = 0; at < lines.length; ) {
    const table = finder(lines, at, found.at(-1)?.to ?? 0);
    if (table) found.push(table);
    at = Math.max(at + 1, table?.to ?? 0);
  }
  return found;
}

export function findTables(text: string): FoundTable[] {
  const lines = linesOf(text);
  const headed = scan(lines, (all, at, floor) => pipedTableAt(all, at) ?? alignedTableAt(all, at, floor));
  // Only the lines that no heading accounts for can be a table without one.
  for (const { from, to } of headed) lines.fill({ index: from, kind: 'taken', text: '', words: [] }, from, to);
  return [...headed, ...scan(lines, bareTableAt)].sort((a, b) => a.from - b.from);
}

/** The tables in a text or a command's result, in order. A row has a text for each heading: `''` where its cell is blank. */
export function tables(output: string | { readonly output: string }): Record<string, string>[][] {
  const text = outputOf(output)?.text;
  if (text === undefined)
    throw new TypeError(`Tables are read from a text or a command's result, not from ${show(output, 100)}.`);
  return findTables(text).map(({ headings, rows }) =>
    rows.map(({ cells }) => Object.fromEntries(headings.map((heading, index) => [heading, cells[index] ?? '']))),
  );
}

/** The table with the most rows, or no rows where there is no table. */
export function table(output: string | { readonly output: string }): Record<string, string>[] {
  const width = (rows: readonly object[]): number => Object.keys(rows[0] ?? {}).length;
  return tables(output).reduce(
    (best, rows) => ((rows.length - best.length || width(rows) - width(best)) > 0 ? rows : best),
    [],
  );
}
