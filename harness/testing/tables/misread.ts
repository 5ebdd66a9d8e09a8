// Where the words of a row that was read may have been given to the wrong columns.
import { type FoundTable, hasGap, type Line, overlap, phrasesOf, type Row, type Span, spanOf } from './lines.ts';
import { mentionsIn } from './mentions.ts';
import { isUnheaded } from './names.ts';
import { shapeOf } from './wording.ts';

/** One cell by which a row is sought. */
export interface Key {
  readonly column: number;
  readonly value: string;
  /** By its heading, and not as the first cell. */
  readonly named: boolean;
}

/** How many rows tell what is usual in a column. */
const SAMPLE = 40;

export function isUnder(span: Span, { spans }: FoundTable, column: number): boolean {
  const own = spans[column];
  return own !== undefined && overlap(span, own) > 0;
}

export function textUnder(line: Line, table: FoundTable, column: number): string {
  const { start, end } = spanOf(line.words.filter((word) => isUnder(word, table, column)));
  return line.text.slice(start, end);
}

/** The phrases and the words of a line: whatever may be a cell. */
export function partsOf(line: Line): string[] {
  const phrases = phrasesOf(line).map((phrase) => phrase.map((word) => word.text));
  return phrases.flatMap((words) => [words.join(' '), ...words]);
}

export function isUsuallyFilled({ rows }: FoundTable, column: number): boolean {
  const sample = rows.slice(0, SAMPLE);
  return sample.filter(({ cells }) => cells[column] !== '').length * 2 >= sample.length;
}

/** Where a value of this column may touch its neighbours. */
export function edgesOf({ spans }: FoundTable, column: number): number[] {
  return spans.slice(Math.max(1, column), column + 2).map(({ start }) => start);
}

/** The other rows all have one kind of text in `column`, and this row has that kind only in the cell `instead`. */
function isDisplaced({ rows }: FoundTable, row: Row, column: number, instead: number): boolean {
  const shapeIn = ({ cells }: Row, index: number): string => (cells[index] ? shapeOf(cells[index]) : 'blank');
  const others = rows.slice(0, SAMPLE).filter((each) => each !== row);
  const shape = shapeIn(row, instead);
  return (
    shape !== shapeIn(row, column) &&
    others.length > 1 &&
    others.every((each) => shapeIn(each, column) === shape) &&
    others.some((each) => shapeIn(each, instead) !== shape)
  );
}

/** Where each cell stands in the row's first line. Of one that goes on below, its first word. */
function placesOf({ text }: Line, { cells }: Row): (Span | undefined)[] {
  let from = 0;
  return cells.map((cell) => {
    const part = text.includes(cell, from) ? cell : (cell.split(' ')[0] ?? '');
    const start = part === '' ? -1 : text.indexOf(part, from);
    if (start < 0) return undefined;
    from = start + part.length;
    return { start, end: from };
  });
}

/** The other cells that may hold a column's value or a part of it: its neighbours, as far as they are out of line. */
function looseCells(line: Line, table: FoundTable, row: Row, column: number): number[] {
  if (line.text.split('|').length >= row.cells.length) return [];
  const filled = row.cells.flatMap((cell, index) => (cell === '' ? [] : [index]));
  const isFull = filled.length === row.cells.length;
  // With one space between all its words, a row that leaves a cell blank is in line only by chance.
  if (!hasGap(line) && !isFull) return filled.filter((index) => index !== column);
  // A value for each column, with wide gaps between them, is right wherever it stands.
  const isParted = isFull && row.lastLine === undefined && phrasesOf(line).length === filled.length;
  const places = placesOf(line, row);
  const isInPlace = (index: number): boolean => {
    const place = places[index];
    if (isParted || !place) return isParted || row.cells[index] === '';
    return isUnder(place, table, index) && (index === column || !isUnder(place, table, column));
  };
  const sides = [filled.filter((index) => index < column).reverse(), filled.filter((index) => index > column)];
  return sides.flatMap((side) => {
    const firm = side.findIndex(isInPlace);
    const index = side[firm];
    if (index === undefined) return side;
    // The first cell that is in place may still have taken this column's words.
    const took =
      !isInPlace(column) ||
      (/\s/.test(row.cells[index] ?? '') && row.cells[column] === '' && isUsuallyFilled(table, column)) ||
      isDisplaced(table, row, column, index) ||
      (firm === 0 && isUnheaded(table.headings[index]) && !isUnheaded(table.headings[column]));
    return side.slice(0, firm + Number(took));
  });
}

/** What a cell may be instead. */
export function alternativesOf(lines: readonly Line[], table: FoundTable, row: Row, column: number): string[] {
  const [line, next, cell = ''] = [lines[row.line], lines[row.line + 1], row.cells[column]];
  if (!line) return [];
  const near = looseCells(line, table, row, column).flatMap((index) => {
    const other = row.cells[index] ?? '';
    return [other, ...other.split(/\s+/), index < column ? `${other} ${cell}` : `${cell} ${other}`];
  });
  // The rest of a row may be in the next line, and there out of line.
  const endsEarly = line.text.length <= (table.spans[column]?.start ?? 0);
  const goesOn = next && endsEarly && spanOf(next.words).start > spanOf(line.words).start;
  const below = goesOn && (cell === '' || textUnder(next, table, column) !== cell) ? partsOf(next) : [];
  return [...near, ...below, ...cell.split(near.length > 0 ? /\s+/ : /\s{2,}/)];
}

/** A shorter cell that ends in `*` or `+` has a flag, and was not cut. */
const SHORTEST_CUT = 8;

/** The value is cut at the column's width, and goes on in the next line or ends in a mark such as `...`. */
function isCut(lines: readonly Line[], row: Row, { column, value }: Key): boolean {
  const squeezed = (text: string): string => text.replace(/\s+/g, '');
  const [cell, whole] = [squeezed(row.cells[column] ?? ''), squeezed(value)];
  const kept = cell.replace(/(?:\.{2,}|[…~>+*])$/, '');
  if (kept === '' || !whole.startsWith(kept)) return false;
  if (cell === whole) return true;
  if (kept !== cell) return /[.…~]$/.test(cell) || kept.length >= SHORTEST_CUT;
  const { words = [] } = lines[(row.lastLine ?? row.line) + 1] ?? {};
  return words.length * 2 <= row.cells.length && words.some((word) => word.text === whole.slice(cell.length));
}

/** Tables that stand side by side repeat their headings. */
function repeatsOf({ headings }: FoundTable, column: number): number[] {
  return headings.flatMap((name, index) =>
    name !== headings[column] && name.replace(/ \d+$/, '') === headings[column] ? [index] : [],
  );
}

/** Whether the row has, or may have, the key's value in its cell. `besideFound` is set where other rows have matched. */
export function mayHave(lines: readonly Line[], table: FoundTable, row: Row, key: Key, besideFound: boolean): boolean {
  const { column, value } = key;
  const [line, cell = ''] = [lines[row.line], row.cells[column]];
  if (!line || cell === value) return true;
  if (value === '') return false;
  const within = (text = ''): boolean => mentionsIn(text, value).length > 0 && (!besideFound || text.includes(value));
  // Beside rows that matched, `admin down` is another value than `down`. With flags or a wide gap, it may be the same.
  const isOtherValue = besideFound && /\w[ ,(]+\w/.test(cell) && !/ {2}/.test(cell);
  if ((within(cell) && !isOtherValue) || isCut(lines, row, key)) return true;
  const mentions = mentionsIn(line.text, value, row.cells.includes('') ? edgesOf(table, column) : []);
  if (mentions.length === 0 && row.lastLine === undefined) return false;
  const others = [...looseCells(line, table, row, column), ...(besideFound ? [] : repeatsOf(table, column))];
  // What a user takes for the first cell may follow flags or a row's number.
  if (!key.named && (isUnheaded(table.headings[0]) || table.headings[0] === '#' || !/\w{2}|\d/.test(cell)))
    others.push(...[1, 2].filter((index) => index === 1 || isUnheaded(table.headings[1])));
  if (others.some((index) => within(row.cells[index]))) return true;
  // It may also open a further line of the row.
  const further = key.named ? [] : lines.slice(row.line + 1, (row.lastLine ?? row.line) + 1);
  if (further.some((each) => within(textUnder(each, table, 0)))) return true;
  // The line has the value, and no one cell has: it was parted, or it touches its neighbour.
  return mentions.length > 0 && row.cells.every((each) => mentionsIn(each, value).length === 0);
}
