// Tables whose columns are told by where the words stand.
import { rowsFrom } from './body.ts';
import { cellsOf, textsOf } from './cells.ts';
import { columnsOf } from './columns.ts';
import { type Heading, headingAt, liesUnder } from './heading.ts';
import { layoutOf } from './layout.ts';
import { type FoundTable, hasGap, type Line, runAt, type Span } from './lines.ts';
import { distinctNames, isUnheaded, namesOf } from './names.ts';
import { withParts } from './parts.ts';
import { stackedTable } from './stacked.ts';
import { commonMoves, isUnspaced, type Straighten, straightener } from './straighten.ts';
import { isLabelled, isValue, MOST_WORDS, opensWithLabel } from './wording.ts';
import { isFirstCell, joinWrapped, withFirstCell } from './wrapped.ts';

/** How many rows give a first idea of the layout, by which the rest are found; and how many give the final one. */
export const [FIRST_LOOK, FULL_LOOK] = [40, 2000];

export function tableOf(
  lines: readonly Line[],
  heading: Heading,
  first: readonly Line[],
  columnsFor: (rows: readonly Line[]) => Span[],
  straighten: Straighten,
): FoundTable | undefined {
  const rough = columnsFor(first);
  if (rough.length < 2) return undefined;
  const roughLayout = layoutOf(rough, first);
  const body = first.length > 0 ? rowsFrom(lines, heading, roughLayout, straighten) : [];
  const step = Math.ceil(body.length / FULL_LOOK);
  const picked = body.filter((_, index) => index % step === 0);
  // Among padded rows, one with no padding says nothing about where the columns are.
  const padded = picked.filter(hasGap);
  const sample = padded.length * 3 > picked.length ? padded : picked;
  const isSame = sample.length === first.length && sample.every((line, index) => line === first[index]);
  const columns = isSame ? rough : columnsFor(sample);
  if (columns.length < 2 || (body.length === 0 && !heading.rule)) return undefined;
  const layout = isSame ? roughLayout : layoutOf(columns, sample);
  const { names, spans, rows } = withParts(
    namesOf(heading, columns),
    layout,
    body.map((line) => cellsOf(line, layout)),
  );
  return {
    headings: distinctNames(names),
    spans,
    rows: joinWrapped(
      body.map((line, index) => ({
        line: line.index,
        lastLine: line.lastLine,
        cells: textsOf(line, rows[index] ?? []),
      })),
    ),
    from: heading.lines[0]?.index ?? heading.body,
    to: (body.at(-1)?.lastLine ?? (body.at(-1) ?? heading.rule)?.index ?? heading.body) + 1,
  };
}

/** The search for a move of all rows takes cubic time in the length of a row. */
const MOST_MOVED_WORDS = 24;

/** The mean number of cells in a row that are blank under a heading, or seem to hold two values. */
function disorderOf({ headings, rows }: FoundTable): number {
  const sample = rows.slice(0, FIRST_LOOK);
  const hasBlankColumn = headings.some((_, index) => sample.every(({ cells }) => cells[index] === ''));
  const isDouble = (cell: string): boolean => {
    const words = cell.split(' ');
    return (
      cell.includes('  ') ||
      (words.length > 1 && (hasBlankColumn ? words.some(isValue) : words.filter(isValue).length > 1))
    );
  };
  const isOdd = (cell: string, index: number): boolean => (cell === '' ? !isUnheaded(headings[index]) : isDouble(cell));
  return sample.flatMap(({ cells }) => cells.filter(isOdd)).length / Math.max(1, sample.length);
}

function tableUnder(lines: readonly Line[], heading: Heading): FoundTable | undefined {
  const run = runAt(lines, heading.body, FIRST_LOOK)
    .flatMap((line, index, all) => {
      const [above, below] = [all[index - 1], all[index + 1]];
      if (above && isFirstCell(above, line, heading.lines)) return [];
      return [isFirstCell(line, below, heading.lines) ? withFirstCell(line, below) : line];
    })
    .filter((line) => line.words.length <= MOST_WORDS);
  const spaced = run.filter(
    (line) => hasGap(line) || liesUnder(line, heading.lines) || isUnspaced(line, heading.lines),
  );
  const likely = spaced.every(opensWithLabel) ? spaced : spaced.filter((line) => !opensWithLabel(line));
  const numbered = run.filter((line) => !isLabelled(line) && /\d/.test(line.words[0]?.text ?? ''));
  const read = (straighten: Straighten): FoundTable | undefined =>
    tableOf(
      lines,
      heading,
      likely.length > 0 ? likely.map(straighten) : numbered,
      (rows) => columnsOf(heading, rows),
      straighten,
    );

  const table = read(straightener(heading.lines));
  // Such cells may come from rows that are all out of line in the same way.
  if (!table || disorderOf(table) <= 0.5 || likely.some((line) => line.words.length > MOST_MOVED_WORDS)) return table;
  const others = commonMoves(heading.lines, likely.slice(0, 4)).flatMap((move) => read(move) ?? []);
  return (
    others.find((other) => other.rows.length >= table.rows.length && disorderOf(other) * 2 <= disorderOf(table)) ??
    table
  );
}

export function alignedTableAt(lines: readonly Line[], at: number, floor: number): FoundTable | undefined {
  const heading = headingAt(lines, at, floor);
  return heading && (stackedTable(lines, heading, tableUnder) ?? tableUnder(lines, heading));
}
