// Shares the words of a row out among the columns, also where a long value has pushed the rest out of line.
import { type Cells, type Column, cellsByPlace, isTidy, keepsGutters, type Layout } from './layout.ts';
import { type Line, overlap, phrasesOf, type Span, spanOf, type Word } from './lines.ts';
import { shapeOf } from './wording.ts';

/** What speaks against a way to read a row. Only their sizes relative to each other matter. */
const COST = {
  /** For a column that every other row fills. */
  blank: 2,
  wideGapInCell: 2.5,
  reachingIntoNextColumn: 1.5,
  takenFromColumnBefore: 1.5,
  partingAtOneSpace: 1.2,
  moreWordsThanUsual: 1,
  unusualShape: 0.8,
  awayFromHeading: 1,
  pushedAlong: 0.3,
};

/** The search takes cubic time in the length of a row. */
const MOST_WORDS = 60;

export function isInLine(span: Span, { usual, heading, edge }: Column): boolean {
  if (edge !== 'end' && (span.start === usual.start || span.start === heading.start)) return true;
  return edge !== 'start' && (span.end === usual.end || span.end === heading.end);
}

interface Reading {
  readonly cost: number;
  /** How far the last value was from its usual start. */
  readonly shift: number;
  /** The index of the first word of the last cell. */
  readonly from: number;
  readonly before?: Reading;
}

function placeCost(span: Span, column: Column, shift: number): number {
  if (isInLine(span, column)) return 0;
  const away = -Math.max(overlap(span, column.heading), overlap(span, column.usual));
  const here =
    away < 0
      ? 0.4 + Math.min(Math.abs(span.start - column.usual.start), Math.abs(span.end - column.usual.end), 10) * 0.04
      : COST.awayFromHeading + away * 0.2;
  const slip = Math.min(
    Math.abs(span.start - shift - column.usual.start),
    Math.abs(span.end - shift - column.usual.end),
  );
  return shift === 0 ? here : Math.min(here, COST.pushedAlong + slip * 0.3);
}

/** The cheapest reading, by dynamic programming over columns and words. */
function cheapest(words: readonly Word[], layout: Layout): Cells {
  const shapes = words.map((word) => shapeOf(word.text));
  let readings: (Reading | undefined)[] = [{ cost: 0, shift: 0, from: 0 }];
  for (const [index, column] of layout.entries()) {
    const previous = layout[index - 1];
    const next: (Reading | undefined)[] = [];
    const offer = (to: number, cost: number, shift: number, from: number, before: Reading): void => {
      if (cost < (next[to]?.cost ?? Infinity)) next[to] = { cost, shift, from, before };
    };
    for (const [from, before] of readings.entries()) {
      if (!before) continue;
      offer(from, before.cost + COST.blank * column.filled, before.shift, from, before);
      const first = words[from];
      if (!first) continue;
      let cost = before.cost + (column.shapes.has(shapes[from] ?? '') ? 0 : COST.unusualShape);
      // The column before was left blank, though this word starts just where its values do.
      if (before.from === from && first.apart && previous?.edge === 'start' && first.start === previous.usual.start)
        cost += COST.takenFromColumnBefore;
      for (let to = from; to < words.length; to++) {
        const word = words[to] ?? first;
        if (to > from && word.apart) cost += column.cut === Infinity ? COST.wideGapInCell / 2 : COST.wideGapInCell;
        if (to > from && word.start > column.cut + Math.max(0, first.start - column.usual.start))
          cost += COST.reachingIntoNextColumn;
        if (to - from === column.mostWords) cost += COST.moreWordsThanUsual;
        const span = { start: first.start, end: word.end };
        const gapCost =
          first.apart || isInLine(span, column) || first.start - before.shift === column.usual.start
            ? 0
            : COST.partingAtOneSpace;
        const shift = isInLine(span, column) ? 0 : first.start - column.usual.start;
        // A value that is too long pushes the next one along by as much as it sticks out.
        const push = word.end > column.cut ? Math.max(shift, word.end - column.cut) : shift;
        offer(to + 1, cost + gapCost + placeCost(span, column, before.shift), push, from, before);
      }
    }
    readings = next;
  }
  const cells: Word[][] = [];
  let to = words.length;
  for (let reading = readings[to]; reading?.before; reading = reading.before) {
    cells.unshift(words.slice(reading.from, to));
    to = reading.from;
  }
  return cells;
}

/** Every value stands where its column's values do. */
export function isRegular(cells: Cells, layout: Layout): boolean {
  return (
    isTidy(cells, layout) &&
    layout.every((column, index) => !cells[index]?.length || isInLine(spanOf(cells[index]), column))
  );
}

/** Two values that are one space apart may stand where one usually does, and leave a cell blank that never is. */
function hasSlipped(cells: Cells, layout: Layout): boolean {
  return layout.some(
    (column, index) =>
      (cells[index]?.length ?? 0) > column.mostWords &&
      cells[index + 1]?.length === 0 &&
      layout[index + 1]?.filled === 1,
  );
}

/** A name that is cut off at its column's width may touch the port in the next: `long-host-namGi0/1`. */
function unglued(line: Line, layout: Layout): Line {
  for (const { heading, cut, filled, openings } of layout) {
    const index = line.words.findIndex((word) => word.start < heading.start - 2 && word.end > heading.start + 2);
    const word = line.words[index];
    if (!word || filled < 1 || word.end > cut || (line.words[index + 1]?.start ?? Infinity) <= cut) continue;
    const length = heading.start - word.start;
    const tail = word.text.slice(length);
    if (!/^[a-z]{2}.*\d$/i.test(tail) || !openings.has(tail.slice(0, 2))) continue;
    const name = { ...word, text: word.text.slice(0, length), end: heading.start - 1 };
    const port = { text: tail, start: heading.start, end: word.end, offset: word.offset + length, apart: true };
    return { ...line, words: line.words.toSpliced(index, 1, name, port) };
  }
  return line;
}

export function cellsOf(line: Line, layout: Layout): Cells {
  const cells = cellsByPlace(line, layout);
  if (line.words.length > MOST_WORDS || (cells.every((words) => words.length === 1) && isTidy(cells, layout)))
    return cells;
  if (isRegular(cells, layout) && !hasSlipped(cells, layout)) return cells;
  const parted = unglued(line, layout);
  if (parted !== line) return cellsOf(parted, layout);
  const opens = ({ heading }: Column, index: number): boolean =>
    cells[index]?.[0]?.apart || cells[index]?.[0]?.start === heading.start;
  const full = layout.every(opens) && keepsGutters(cells, layout);
  if (full && cells.slice(0, -1).every((words) => words.slice(1).every((word) => !word.apart))) return cells;
  // A row that is out of line, but has one value for each column, needs no guessing.
  const phrases = phrasesOf(line);
  const inLine = layout.every(({ heading }, index) => {
    const span = cells[index]?.length ? spanOf(cells[index]) : heading;
    return span.start === heading.start || span.end === heading.end;
  });
  if (phrases.length === layout.length && !inLine) return phrases;
  if (phrases.length === 1 && line.words.length === layout.length && !keepsGutters(cells, layout))
    return line.words.map((word) => [word]);
  return full ? cells : cheapest(line.words, layout);
}

export function textsOf(line: Line, cells: Cells): string[] {
  return cells.map((words) => {
    const last = words.at(-1);
    if (!last || words.length === 1) return last?.text ?? '';
    return line.text.slice(words[0]?.offset, last.offset + last.text.length).replaceAll('\t', ' ');
  });
}
