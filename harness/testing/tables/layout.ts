// What the rows of a table have in common: where each column's values stand, and what they look like.
import { isFilled, type Line, type Span, spanOf, type Word } from './lines.ts';
import { shapeOf } from './wording.ts';

export interface Column {
  readonly heading: Span;
  /** The gutter on its right. */
  readonly cut: number;
  /** Where most of its values start and end. */
  readonly usual: Span;
  /** The edge that its values keep to, where they differ in length. */
  readonly edge?: 'start' | 'end';
  /** The share of rows that have a value in it. */
  readonly filled: number;
  readonly mostWords: number;
  readonly shapes: ReadonlySet<string>;
  /** The first two characters of its values. */
  readonly openings: ReadonlySet<string>;
}

export type Layout = readonly Column[];

/** The words of a row, by column. */
export type Cells = readonly (readonly Word[])[];

/** The emptiest place between two headings: the widest such run, or the one that the right column's values start from. */
function cutBetween(left: Span, right: Span, rows: readonly Line[]): number {
  const crossings = (column: number): number => rows.reduce((sum, row) => sum + Number(isFilled(row, column)), 0);
  const search = (from: number, to: number): { readonly at: number; readonly crossed: number } => {
    let best = { at: to - 1, crossed: Infinity, width: 0 };
    let run = best;
    for (let at = from; at < to; at++) {
      const crossed = crossings(at);
      run = { at, crossed, width: crossed === run.crossed ? run.width + 1 : 1 };
      if (crossed < best.crossed || (crossed === best.crossed && run.width >= Math.min(best.width, 2))) best = run;
    }
    return best;
  };
  // The second word of a value that starts a little early is in line only by chance.
  const startsEarly = (word?: Word): boolean =>
    word?.apart === true && word.start >= Math.max(left.end, right.start - 3);
  const flush = rows.filter(({ words }) =>
    words.some((word, index) => word.start === right.start && (word.apart || !startsEarly(words[index - 1]))),
  ).length;
  if (flush > rows.length * 0.8) return right.start - 1;
  const within = search(Math.min(left.end, right.start - 1), right.start);
  if (within.crossed <= rows.length / 2) return within.at;
  // The values are out of line with the heading, so look a little under the headings too.
  // The nearest gutter counts, since one further off may be the room beside a short value.
  let best = within;
  for (let reach = 1; reach <= 4; reach++) {
    const wider = search(
      Math.max(left.start + 1, left.end - reach),
      Math.min(right.end - 1, right.start + Math.min(reach, 3)),
    );
    if (wider.crossed < best.crossed) best = wider;
  }
  return best.at;
}

/** Each word in the column that holds its middle. */
export function cellsByPlace({ words }: Line, cuts: readonly { readonly cut: number }[]): Cells {
  const cells = cuts.map((): Word[] => []);
  let column = 0;
  for (const word of words) {
    while ((word.start + word.end - 1) / 2 > (cuts[column]?.cut ?? Infinity)) column++;
    cells[column]?.push(word);
  }
  return cells;
}

export function keepsGutters(cells: Cells, cuts: readonly { readonly cut: number }[]): boolean {
  return cells.every(
    (words, index) =>
      words.length === 0 ||
      (spanOf(words).start > (cuts[index - 1]?.cut ?? -1) && spanOf(words).end <= (cuts[index]?.cut ?? Infinity)),
  );
}

/** No word lies across a gutter, and no cell has a wide gap inside. */
export function isTidy(cells: Cells, cuts: readonly { readonly cut: number }[]): boolean {
  return keepsGutters(cells, cuts) && cells.every((words) => words.every((word, index) => index === 0 || !word.apart));
}

function commonest(values: readonly number[], preferred: number): number {
  const counts = new Map([[preferred, 0.5]]);
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];
}

export function layoutOf(headings: readonly Span[], rows: readonly Line[]): Layout {
  const cuts = headings.map((heading, index) => {
    const next = headings[index + 1];
    return { heading, cut: next ? cutBetween(heading, next, rows) : Infinity };
  });
  const all = rows.map((row) => cellsByPlace(row, cuts));
  const tidy = all.filter((cells) => isTidy(cells, cuts) && cells.filter((words) => words.length > 0).length > 1);
  const trusted = tidy.length > 0 ? tidy : all;
  return cuts.map(({ heading, cut }, index) => {
    const values = trusted.map((cells) => cells[index] ?? []).filter((words) => words.length > 0);
    const spans = values.map(spanOf);
    const wordy = values.filter((words) => words.length > 1).length;
    const usual = {
      start: commonest(
        spans.map((span) => span.start),
        heading.start,
      ),
      end: commonest(
        spans.map((span) => span.end),
        heading.end,
      ),
    };
    const lead = spans.reduce(
      (sum, span) => sum + Number(span.start === usual.start) - Number(span.end === usual.end),
      0,
    );
    const headingLead = Number(usual.start === heading.start) - Number(usual.end === heading.end);
    return {
      heading,
      cut,
      usual,
      edge: (['end', undefined, 'start'] as const)[Math.sign(lead || headingLead) + 1],
      filled: values.length / Math.max(1, trusted.length),
      // A row that has slipped may look tidy, with two values in one cell.
      mostWords: wordy * 4 > values.length ? values.reduce((most, words) => Math.max(most, words.length), 1) : 1,
      openings: new Set(values.map((words) => words[0]?.text.slice(0, 2) ?? '')),
      shapes: new Set(values.map((words) => shapeOf(words[0]?.text ?? ''))),
    };
  });
}
