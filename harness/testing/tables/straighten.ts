// Moves the rest of a row back under its heading, where one value's length has put it out of line.
import { hasGap, type Line, overlap, phrasesOf, type Span, spanOf, type Word } from './lines.ts';
import { MOST_WORDS, shapeOf } from './wording.ts';

const FURTHEST = 30;
/** A small move is believed when it brings two words into line. A larger one, which may change a value's column, takes three. */
const SMALL = 4;

/** `words` from index `from` on moved by `shift`. The value that pushed them counts as interrupted. */
function moved(words: readonly Word[], from: number, shift: number): Word[] {
  const start = (words[from]?.start ?? 0) + shift;
  return words.map((word, index) => {
    if (index < from) return word.end < start ? word : { ...word, end: start - 1 };
    const { text, offset, apart } = word;
    return { text, offset, start: word.start + shift, end: word.end + shift, apart };
  });
}

/** A heading and a row with just one space between words, and as many of them: there is only their order to go by. */
export function isUnspaced(row: Line, [heading, second]: readonly Line[]): boolean {
  if (!heading || second || hasGap(heading) || hasGap(row) || row.words.length !== heading.words.length) return false;
  return row.words.length > 2 && /\d/.test(row.text) && heading.words.every((word) => /^[A-Z]/.test(word.text));
}

/** Flags may fill their column and touch the value under the first heading, as in `*>i10.0.0.0/8`. */
function withFlagsApart(row: Line, start: number): Line {
  const index = row.words.findIndex((word) => word.start < start && word.end > start);
  const word = row.words[index];
  if (!word || !/^ *[a-z]? ?[*>=#+|][*>=#+ a-z]{0,3}[a-z]$|^ +i$/i.test(row.text.slice(0, start))) return row;
  const length = start - word.start;
  const value = { ...word, text: word.text.slice(length), start, offset: word.offset + length, apart: true };
  if (shapeOf(value.text) !== 'address') return row;
  const flags = { ...word, text: word.text.slice(0, length), start: Math.min(word.start, start - 2), end: start - 1 };
  return { ...row, words: row.words.toSpliced(index, 1, flags, value) };
}

/** Whether a span, moved by `shift`, starts or ends where a word of the heading does. */
function edgeTest(heading: readonly Line[]): (span: Span, shift: number) => boolean {
  const words = heading.flatMap((line) => line.words);
  const width = Math.max(0, ...words.map((word) => word.end)) + 1;
  const [starts, ends] = [new Uint8Array(width), new Uint8Array(width)];
  for (const { start, end } of words) starts[start] = ends[end] = 1;
  const has = (edges: Uint8Array, at: number): boolean => at >= 0 && at < width && edges[at] === 1;
  return ({ start, end }, shift) => has(starts, start + shift) || has(ends, end + shift);
}

/** Moves a row back under its heading. */
export type Straighten = (row: Line) => Line;

/** The longest move that is tried for all rows at once, and how many of the best such moves are given. */
const [FURTHEST_TOGETHER, MOST_MOVES] = [16, 3];

/**
 * Where a value is too long or too short in every row, no row is in line to compare the others with.
 * These are the moves that put all the rows better under the heading, best first.
 */
export function commonMoves(heading: readonly Line[], rows: readonly Line[]): Straighten[] {
  const fits = edgeTest(heading);
  const spans = heading.flatMap(phrasesOf).map(spanOf);
  const isInLine = (span: Span): boolean => fits(span, 0);
  const isAstray = (row: Line): boolean => !phrasesOf(row).map(spanOf).every(isInLine);
  if (rows.filter(isAstray).length * 2 <= rows.length) return [];
  const fit = ({ words }: Line): number =>
    words.filter(isInLine).length + spans.filter((span) => words.some((word) => overlap(word, span) > 0)).length;
  const fitOf = (move: Straighten): number => rows.reduce((sum, row) => sum + fit(move(row)), 0);
  const least = fitOf((row) => row) + rows.length;
  const moves: { readonly move: Straighten; readonly fit: number }[] = [];
  for (let from = 0; from < (rows[0]?.words.length ?? 0) - 1; from++) {
    for (let shift = -FURTHEST_TOGETHER; shift <= FURTHEST_TOGETHER; shift++) {
      const gain = (sum: number, word: Word, index: number): number =>
        index < from ? sum : sum + Number(fits(word, shift)) - Number(fits(word, 0));
      if (rows.reduce((sum, row) => row.words.reduce(gain, sum), 0) <= 0) continue;
      const move: Straighten = (row) => {
        const room = from === 0 ? 0 : (row.words[from - 1]?.start ?? 0) + 2;
        return (row.words[from]?.start ?? -Infinity) + shift < room
          ? row
          : { ...row, words: moved(row.words, from, shift) };
      };
      moves.push({ move, fit: fitOf(move) });
    }
  }
  return moves
    .filter((each) => each.fit >= least)
    .sort((a, b) => b.fit - a.fit)
    .slice(0, MOST_MOVES)
    .map(({ move }) => move);
}

export function straightener(heading: readonly Line[]): Straighten {
  const all = heading.flatMap((line) => line.words);
  const spans = heading.flatMap(phrasesOf).map(spanOf);
  const fits = edgeTest(heading);
  const fitting = (words: readonly Word[], shift: number): number =>
    words.reduce((sum, word) => sum + Number(fits(word, shift)), 0);
  const covered = (words: readonly Word[]): number =>
    spans.filter((span) => words.some((word) => overlap(word, span) > 0)).length;

  /** All of the rest comes into line, and no heading is left with nothing under it. */
  const isSound = (row: Line, from: number, shift: number): boolean => {
    const rest = row.words.slice(from);
    const phrases = phrasesOf({ ...row, words: rest });
    if (fitting(rest, shift) * 2 <= rest.length || !phrases.every((phrase) => fitting(phrase, shift) > 0)) return false;
    return covered(moved(row.words, from, shift)) >= covered(row.words);
  };

  const left = Math.min(...all.map((word) => word.start));

  return (line) => {
    const row = withFlagsApart(line, left);
    const { words } = row;
    const phrases = phrasesOf(row);
    // Where tabs part the values, their order says all.
    if (row.text.includes('\t') && heading.length === 1 && phrases.length === spans.length) {
      return {
        ...row,
        words: phrases.flatMap((phrase, index) => phrase.map((word) => ({ ...word, ...spans[index] }))),
      };
    }
    if (isUnspaced(row, heading))
      return {
        ...row,
        words: words.map((word, index) => ({ ...word, ...spanOf(all.slice(index, index + 1)), apart: true })),
      };
    const inLine = phrases.every((phrase) => fits(spanOf(phrase), 0));
    if (words.length > MOST_WORDS || all.length === 0 || (inLine && phrases.length > 1)) return row;
    let best = { gain: 1, from: 0, shift: 0 };
    for (const [from, word] of words.entries()) {
      const rest = words.slice(from);
      const already = fitting(rest, 0);
      if (rest.length - already <= best.gain) break;
      const room = from === 0 ? 0 : (words[from - 1]?.start ?? 0) + 2;
      for (let shift = Math.max(-FURTHEST, room - word.start); shift <= FURTHEST; shift++) {
        if (!fits(word, shift)) continue;
        const gain = fitting(rest, shift) - already - (Math.abs(shift) > SMALL ? 1 : 0);
        const better = gain > best.gain || (gain === best.gain && Math.abs(shift) < Math.abs(best.shift));
        if (better && isSound(row, from, shift)) best = { gain, from, shift };
      }
    }
    return best.shift === 0 ? row : { ...row, words: moved(words, best.from, best.shift) };
  };
}
