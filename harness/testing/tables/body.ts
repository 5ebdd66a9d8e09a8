// Which lines under a heading are its rows, and which are remarks, totals or the next table.
import { cellsOf, isInLine, isRegular } from './cells.ts';
import type { Heading } from './heading.ts';
import { cellsByPlace, isTidy, keepsGutters, type Layout } from './layout.ts';
import { hasGap, type Line, phrasesOf, spanOf } from './lines.ts';
import type { Straighten } from './straighten.ts';
import { isLabelled, isProse, isValue, mayBeHeading, opensWithLabel, shapeOf } from './wording.ts';
import { isFirstCell, withFirstCell } from './wrapped.ts';

/** The most lines of other things between two rows of one table. */
const LONGEST_BREAK = 7;

/** A sentence or a `label: value` that takes no notice of the columns. */
function isRemark(line: Line, layout: Layout): boolean {
  const placed = cellsByPlace(line, layout);
  const used = placed.filter((words) => words.length > 0).length;
  if (isProse(line) && used < line.words.length && used > 1 && used < layout.length) return true;
  if (isRegular(placed, layout) && used > 1 && !(isLabelled(line) && used * 2 <= layout.length && !hasGap(line)))
    return false;
  // `eth0: 12 0 3` is a label all right, but of a row.
  if (
    line.words.length === layout.length &&
    layout.length > 2 &&
    line.words.slice(1).every((word) => isValue(word.text))
  )
    return false;
  const [opening = []] = phrasesOf(line);
  if (spanOf(opening).start > (layout[0]?.cut ?? 0) && isTidy(placed, layout)) return false;
  const shape = shapeOf(opening[0]?.text ?? '');
  const familiar = layout[0]?.shapes.has(shape) ?? false;
  if (opensWithLabel(line) && (shape === 'word' || !familiar || line.text.endsWith(':'))) return true;
  if (line.words.length === 1) return !familiar || /[#>$}\]]$/.test(line.text);
  // A first cell that is too long may leave just one space between all the others.
  if (
    familiar &&
    !isProse(line) &&
    (opening[0]?.end ?? 0) > (layout[0]?.cut ?? 0) &&
    /[-_./\d]/.test(opening[0]?.text ?? '')
  )
    return false;
  const wordy = opening.filter((word) => /^\(?\p{L}+[.,:)]?$/u.test(word.text)).length;
  if (!hasGap(line))
    return wordy * 2 >= opening.length
      ? !(familiar && shape !== 'word' && opening.length === layout.length)
      : !familiar || used < 2;
  return wordy > 2 && !familiar && spanOf(opening).end > (layout[0]?.cut ?? 0);
}

/** Strong enough a likeness to carry a table over a blank line, a rule or a remark. */
function isLikeRows(line: Line, layout: Layout): boolean {
  const cells = cellsOf(line, layout);
  const values = layout.flatMap((column, index) => (cells[index]?.length ? [{ column, words: cells[index] }] : []));
  const usual = layout.filter((column) => column.filled > 0.5).length;
  const alike = values.filter(({ column, words }) => column.shapes.has(shapeOf(words[0]?.text ?? '')));
  const inLine = values.filter(({ column, words }) => isInLine(spanOf(words), column));
  const opensAlike = alike[0] === values[0] || !/^(?:sub|grand )?totals?\b/i.test(line.text.trimStart());
  return (
    opensAlike &&
    values.length >= Math.max(2, usual * 0.6) &&
    alike.length >= values.length * 0.7 &&
    inLine.length >= values.length * 0.7 &&
    (isTidy(cells, layout) ||
      (layout.length > 3 && Math.min(alike.length, inLine.length) === layout.length && keepsGutters(cells, layout)))
  );
}

/** The heading of another table: words where this one has values, or a rule in segments under words alone. */
function isNewHeading(line: Line, below: Line | undefined, layout: Layout): boolean {
  if (
    /\d[./:]\d/.test(line.text) ||
    !hasGap(line) ||
    !mayBeHeading(line) ||
    line.words.some((word) => isValue(word.text))
  )
    return false;
  const placed = cellsByPlace(line, layout);
  const odd = layout.filter(
    (column, index) => placed[index]?.length && column.shapes.size > 0 && !column.shapes.has('word'),
  ).length;
  const capitals =
    phrasesOf(line).every((phrase) => /^[^a-z]/.test(phrase[0]?.text ?? '')) && !/\d/.test(line.words[0]?.text ?? '');
  if (below?.kind === 'rule')
    return (
      (odd > 0 && capitals) ||
      ((capitals || below.words.length > 1) && !isRegular(placed, layout) && !/\d/.test(line.words[0]?.text ?? ''))
    );
  return odd > 1 && capitals && !isTidy(placed, layout);
}

/** The rule under line `at` has no rows under it, and so may be the end of a table. */
function endsTable(lines: readonly Line[], at: number): boolean {
  const [rule, next] = [lines[at + 1], lines[at + 2]];
  return (
    rule?.kind === 'rule' && rule.words.length === 1 && (next?.kind !== 'text' || isLabelled(next) || !hasGap(next))
  );
}

/** A row with many blank cells is too little like the others, but it is in line and such a row follows it. */
function opensRows(line: Line, below: Line | undefined, layout: Layout): boolean {
  const cells = cellsByPlace(line, layout);
  const alike = layout.every(({ shapes }, index) =>
    cells[index]?.slice(0, 1).every((word) => shapes.has(shapeOf(word.text))),
  );
  const opens = (cells[0]?.length ?? 0) > 0;
  return (
    opens && alike && hasGap(line) && isRegular(cells, layout) && below?.kind === 'text' && isLikeRows(below, layout)
  );
}

/** A first cell on a line of its own, and under it a value for each other column that starts too far left. */
function movedLeft(line: Line, below: Line | undefined, layout: Layout): Line | undefined {
  if (line.words.length !== 1 || layout.length < 4 || below?.words.length !== layout.length - 1) return undefined;
  const joined = withFirstCell(line, below);
  const { start } = spanOf(below.words);
  const [first] = layout;
  const alike = joined.words.every((word, index) => layout[index]?.shapes.has(shapeOf(word.text)));
  if (!first || !alike || start <= first.usual.start || start > first.cut) return undefined;
  if (first.shapes.has(shapeOf(below.words[0]?.text ?? ''))) return undefined;
  return { ...joined, words: joined.words.map((word, index) => ({ ...word, ...layout[index]?.usual, apart: true })) };
}

function sameWords(a: Line, b: Line): boolean {
  return a.words.length === b.words.length && a.words.every((word, index) => word.text === b.words[index]?.text);
}

/** The rows under a heading. Where it is printed again, as on each page, it is passed over. */
export function rowsFrom(lines: readonly Line[], heading: Heading, layout: Layout, straighten: Straighten): Line[] {
  const rows: Line[] = [];
  let [passed, titled, broken] = [0, false, false];
  for (let index = heading.body; index < lines.length && passed <= LONGEST_BREAK; index++) {
    const line = lines[index] as Line;
    const below = lines[index + 1];
    if (line.kind === 'taken') break;
    if (line.kind !== 'text') {
      passed++;
      broken = true;
    } else if (heading.lines.some((each) => sameWords(each, line))) {
      // Under a title of its own, it starts a table of its own.
      if (titled) break;
      passed++;
    } else if (isNewHeading(line, below, layout) && !(endsTable(lines, index) && !broken && rows.length > 0)) break;
    else {
      const whole = isFirstCell(line, below, heading.lines)
        ? straighten(withFirstCell(line, below))
        : movedLeft(line, below, layout);
      if (whole && !isRemark(whole, layout) && (!broken || isLikeRows(whole, layout))) {
        rows.push(whole);
        [index, passed, titled, broken] = [index + 1, 0, false, false];
        continue;
      }
      // A first cell that is too long for its column has a line to itself.
      const wraps =
        line.words.length === 1 &&
        below?.kind === 'text' &&
        below.words.length > 1 &&
        spanOf(below.words).start > (layout[0]?.cut ?? 0) &&
        !line.text.endsWith(':');
      const row = straighten(line);
      const isRow = wraps
        ? !broken || isLikeRows(below, layout)
        : !isRemark(hasGap(line) || heading.lines.every((each) => !hasGap(each)) ? row : line, layout) &&
          (!broken || isLikeRows(row, layout) || opensRows(row, below, layout));
      if (isRow) {
        rows.push(row);
        [passed, titled, broken] = [0, false, false];
      } else if (broken && hasGap(line) && mayBeHeading(line)) break;
      else [passed, titled, broken] = [passed + 1, true, broken || rows.length > 0];
    }
  }
  return rows;
}
