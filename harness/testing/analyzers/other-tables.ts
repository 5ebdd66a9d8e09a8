// Rows of further tables, which may have the judged column under another heading: `Oper` for `Status`.
import { type FoundTable, overlap } from '../tables/lines.ts';
import { mentionsIn } from '../tables/mentions.ts';
import type { PossibleRow, Search } from '../tables/missed.ts';
import { shapeOf } from '../tables/wording.ts';

function rowsOf(
  other: FoundTable,
  { table, keys, target }: Search,
  known: ReadonlySet<string | undefined>,
  isForbidden: (text: string) => boolean,
): PossibleRow[] {
  const [own, isSameSubject] = [table.spans[target], other.headings[0] === table.headings[0]];
  const isSameWidth = other.headings.length === table.headings.length;
  const shapes = new Set(table.rows.map(({ cells }) => shapeOf(cells[target] ?? '')));
  const columns = other.spans.flatMap((span, index) => {
    if (table.headings.includes(other.headings[index] ?? '')) return [];
    const isInPlace = isSameWidth ? index === target : own !== undefined && overlap(span, own) > 0;
    return isInPlace || isSameSubject ? [{ index, isAlike: isInPlace && isSameWidth && isSameSubject }] : [];
  });
  return other.rows.flatMap(({ cells, line }) => {
    // A further row about the same port gives other facts about it.
    if (isSameSubject && known.has(cells[0])) return [];
    if (!keys.every(({ value }) => cells.some((cell) => cell === value || mentionsIn(cell, value).length > 0)))
      return [];
    const texts = columns.flatMap(({ index, isAlike }) => {
      const text = cells[index] ?? '';
      // A number or a dash stands in many columns by chance.
      const isTelling = /\p{L}/u.test(text) && isForbidden(text);
      return isTelling || (isAlike && shapes.has(shapeOf(text))) ? [text] : [];
    });
    const [cell, ...others] = texts;
    return cell === undefined ? [] : [{ line, cell, others }];
  });
}

/** Such a row has a forbidden text in the column's place, or stands in a table of the same layout and first heading. */
export function rowsOfOtherTables(
  tables: readonly FoundTable[],
  searches: readonly Search[],
  isForbidden: (text: string) => boolean,
): PossibleRow[] {
  const searched = new Set(searches.map(({ table }) => table));
  const known = new Set(searches.flatMap(({ table }) => table.rows.map(({ cells }) => cells[0])));
  const others = tables.filter((table) => !searched.has(table));
  // One table stands for all that repeat its heading.
  const layouts = new Map(searches.map((search) => [search.table.headings.join('\n'), search]));
  return [...layouts.values()].flatMap((search) =>
    others.flatMap((other) => rowsOf(other, search, known, isForbidden)),
  );
}
