// Tables whose columns are told by where the words stand.
import { rowsFrom } from './body.ts';
import { cellsOf, textsOf } from './cells.ts';
import { columnsBetweenGutters, columnsOf } from './columns.ts';
import { type Heading, headingAt, liesUnder } from './heading.ts';
import { layoutOf } from './layout.ts';
import { type FoundTable, hasGap, type Line, phrasesOf, runAt, type Span } from './lines.ts';
import { distinctNames, namesOf } from './names.ts';
import { withParts } from './parts.ts';
import { isUnspaced, straightener } from './straighten.ts';
import { isLabelled, MOST_WORDS, opensWithLabel } from './wording.ts';
import { joinWrapped } from './wrapped.ts';

/** How many rows give a first idea of the layout, by which the rest are found; and how many give the final one. */
const [FIRST_LOOK, FULL_LOOK] = [40, 2000];

function tableOf(
  lines: readonly Line[],
  heading: Heading,
  first: readonly Line[],
  columnsFor: (rows: readonly Line[]) => Span[],
): FoundTable | undefined {
  const rough = columnsFor(first);
  if (rough.length < 2) return undefined;
  const body = first.length > 0 ? rowsFrom(lines, heading, layoutOf(rough, first)) : [];
  const step = Math.ceil(body.length / FULL_LOOK);
  const sample = body.filter((_, index) => index % step === 0);
  const columns = columnsFor(sample);
  if (columns.length < 2 || (body.length === 0 && !heading.rule)) return undefined;
  const layout = layoutOf(columns, sample);
  const { names, spans, rows } = withParts(
    namesOf(heading, columns),
    layout,
    body.map((line) => cellsOf(line, layout)),
  );
  return {
    headings: distinctNames(names),
    spans,
    rows: joinWrapped(body.map((line, index) => ({ line: line.index, cells: textsOf(line, rows[index] ?? []) }))),
    from: heading.lines[0]?.index ?? heading.body,
    to: ((body.at(-1) ?? heading.rule)?.index ?? heading.body) + 1,
  };
}

export function alignedTableAt(lines: readonly Line[], at: number, floor: number): FoundTable | undefined {
  const heading = headingAt(lines, at, floor);
  if (!heading) return undefined;
  const run = runAt(lines, heading.body, FIRST_LOOK).filter((line) => line.words.length <= MOST_WORDS);
  const spaced = run
    .filter((line) => hasGap(line) || liesUnder(line, heading.lines) || isUnspaced(line, heading.lines))
    .map(straightener(heading.lines));
  const likely = spaced.every(opensWithLabel) ? spaced : spaced.filter((line) => !opensWithLabel(line));
  const first =
    likely.length > 0 ? likely : run.filter((line) => !isLabelled(line) && /\d/.test(line.words[0]?.text ?? ''));
  return tableOf(lines, heading, first, (rows) => columnsOf(heading, rows));
}

/** Rows in at least three columns with no heading over them. */
export function bareTableAt(lines: readonly Line[], at: number): FoundTable | undefined {
  const listed = (line: Line): boolean =>
    line.words.length <= MOST_WORDS && phrasesOf(line).length > 2 && !isLabelled(line);
  const opening = runAt(lines, at, 2);
  if (opening.length < 2 || !opening.every(listed) || columnsBetweenGutters(opening).length < 3) return undefined;
  const table = tableOf(
    lines,
    { lines: [], body: at },
    runAt(lines, at, FIRST_LOOK).filter(listed),
    columnsBetweenGutters,
  );
  return table && table.rows.length > 1 ? table : undefined;
}
