// Tables with no heading, whose columns show by the gutters that run through all rows.
import { FIRST_LOOK, tableOf } from './aligned.ts';
import { type FoundTable, hasGap, type Line, phrasesOf, runAt, type Span, type Word } from './lines.ts';
import { unspacedTableAt } from './unspaced.ts';
import { isLabelled, isUnit, isValue, MOST_WORDS, shapeOf } from './wording.ts';

const TIME = String.raw`\d\d?:\d\d(?::\d\d(?:\.\d+)?)?`;
const DAY = String.raw`(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec) {1,2}\d\d?`;
const DATE = new RegExp(
  String.raw`(?<!\S)(?:(?:${TIME} )?${DAY}(?: {1,2}(?:${TIME}|(?:19|20)\d\d)){1,2}|\d{4}-\d\d-\d\d ${TIME})(?: [-+]\d\d:?\d\d| UTC)?(?!\S)`,
  'g',
);

/** With no heading to say otherwise, a date with its time is one value. */
function withWholeDates(line: Line): Line {
  let { words } = line;
  for (const { 0: text, index: start } of line.text.matchAll(DATE)) {
    const end = start + text.length;
    words = words.flatMap((word) => {
      if (word.offset === start) return { ...word, text, end };
      return word.offset > start && word.offset < end ? [] : word;
    });
  }
  return words === line.words ? line : { ...line, words };
}

function filledSpans(rows: readonly Line[]): Span[] {
  const spans: { start: number; end: number }[] = [];
  for (const { start, end } of rows.flatMap((row) => row.words).sort((a, b) => a.start - b.start)) {
    const last = spans.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else spans.push({ start, end });
  }
  return spans;
}

/**
 * A gutter of one space may be a space inside a cell. It parts two columns where some row has more room there, where it
 * follows a number in all rows, or where most gutters are that narrow.
 */
function columnsBetweenGutters(rows: readonly Line[]): Span[] {
  const spans = filledSpans(rows);
  const isNarrow = (span: Span, index: number): boolean => span.start - 1 === spans[index - 1]?.end;
  const tight = spans.filter(isNarrow).length * 2 > spans.length;
  const parts = ({ start, end }: Span): boolean => {
    const pairs = rows.flatMap(({ words }): [Word, Word][] => {
      const index = words.findIndex((word) => word.start >= start);
      const [left, right] = [words[index - 1], words[index]];
      return left && right && right.start < end ? [[left, right]] : [];
    });
    if (pairs.some(([, right]) => right.apart && right.start <= start + 3)) return true;
    if (pairs.length < rows.length || pairs.every(([, right]) => isUnit(right.text) || /^[([]|^-$/.test(right.text)))
      return false;
    return (
      tight ||
      pairs.every(([left, right]) => isValue(left.text) && (end === spans.at(-1)?.end || !/^[a-z]+$/.test(right.text)))
    );
  };
  const columns: Span[] = [];
  for (const [index, span] of spans.entries()) {
    const joined = isNarrow(span, index) && !parts(span) ? columns.pop() : undefined;
    columns.push({ start: (joined ?? span).start, end: span.end });
  }
  return columns;
}

/** How many words of two rows must be in line, where no wide gaps show their columns. */
const IN_LINE = 5;

/** Rows with several numbers and little or no padding, as in a listing of files. */
function isListing(upper: Line, lower: Line): boolean {
  const isInLine = (word: Word, index: number): boolean =>
    word.start === lower.words[index]?.start || word.end === lower.words[index]?.end;
  const isRow = (line: Line): boolean =>
    line.words.filter((word) => shapeOf(word.text) === 'number').length > 1 &&
    line.words.filter((word) => /^[a-z()]+$/i.test(word.text)).length * 2 <= line.words.length &&
    (hasGap(line) || line.words.some((word) => word.text.includes(' ')));
  return upper.words.slice(0, IN_LINE).filter(isInLine).length === IN_LINE && isRow(upper) && isRow(lower);
}

/** Rows in at least three columns with no heading over them. */
export function bareTableAt(lines: readonly Line[], at: number): FoundTable | undefined {
  const mayBeRow = (line: Line): boolean => line.words.length <= MOST_WORDS && !isLabelled(line);
  const [upper, lower] = runAt(lines, at, 2)
    .filter((line) => (hasGap(line) || /\d:\d\d| \d{4} /.test(line.text)) && mayBeRow(line))
    .map(withWholeDates);
  if (!upper || !lower) return unspacedTableAt(lines, at);
  const isRow = (line: Line): boolean => phrasesOf(line).length > 2 || isListing(upper, line);
  if (!isRow(upper) || !isRow(lower) || columnsBetweenGutters([upper, lower]).length < 3)
    return unspacedTableAt(lines, at);
  const first = runAt(lines, at, FIRST_LOOK).filter(mayBeRow).map(withWholeDates).filter(isRow);
  const table = tableOf(lines, { lines: [], body: at }, first, columnsBetweenGutters, withWholeDates);
  return table && table.rows.length > 1 ? table : undefined;
}
