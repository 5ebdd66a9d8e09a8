// An output as lines of words, each with the columns that it takes up on a screen.
import { stripVTControlCharacters } from 'node:util';

/** `end` is just past the last column. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Word extends Span {
  readonly text: string;
  /** More than one space, or a tab, comes before it. */
  readonly apart: boolean;
  /** Its offset in the line's text, which stays when the word is moved. */
  readonly offset: number;
}

export interface Line {
  /** From 0. */
  readonly index: number;
  /** A `taken` line belongs to a table that has been found. */
  readonly kind: 'blank' | 'rule' | 'text' | 'taken';
  readonly text: string;
  /** Without the bars that stand between cells. Of a rule, its segments. */
  readonly words: readonly Word[];
  /** Where two lines have been joined, the index of the second. */
  readonly lastLine?: number;
}

export interface Row {
  readonly cells: readonly string[];
  /** The index of its first line. */
  readonly line: number;
  /** The index of its last line, where it takes more than one. */
  readonly lastLine?: number;
}

export interface FoundTable {
  readonly headings: readonly string[];
  /** Where each column's heading and its usual value stand. */
  readonly spans: readonly Span[];
  readonly rows: readonly Row[];
  /** The indexes of its first line, and of the line after its last. */
  readonly from: number;
  readonly to: number;
}

const TAB_STOP = 8;

function plain(raw: string): string {
  if (!/[^ -~]/.test(raw)) return raw.trimEnd();
  const text = stripVTControlCharacters(raw)
    .replace(/[\0-\x08\x0a-\x1f\x7f\u200b-\u200d\ufeff]/g, '')
    .replace(/[│┃║]/g, '|')
    .replace(/[─━═]/g, '-')
    .replace(/[\u250c-\u254b\u2552-\u2570]/g, '+')
    .replaceAll('\xa0', ' ');
  // The last column of a tab stays a tab, so that even a narrow one still parts two cells.
  let added = 0;
  const expanded = text.replace(/\t/g, (_, offset: number) => {
    const padding = TAB_STOP - 1 - ((offset + added) % TAB_STOP);
    added += padding;
    return `${' '.repeat(padding)}\t`;
  });
  return expanded.trimEnd();
}

function wordsOf(text: string, pattern: RegExp): Word[] {
  const words: Word[] = [];
  let last = -2;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const start = match.index;
    words.push({
      text: match[0],
      offset: start,
      start,
      end: pattern.lastIndex,
      apart: start - last > 1 || text[last] !== ' ',
    });
    last = pattern.lastIndex;
  }
  return words;
}

function isRule(text: string): boolean {
  return /^[-=_~*#+|:.\s]+$/.test(text) && /[-=_~]{3}|[*#]{8}|^(?:\s*[-=]{2}){2,}$/.test(text);
}

export function linesOf(output: string): Line[] {
  return output.split('\n').map((raw, index) => {
    const text = plain(raw);
    if (isRule(text)) return { index, kind: 'rule', text, words: wordsOf(text, /[^\s+|]+/g) };
    const isComment = /^\s*(?:;;+|\/\/) /.test(text);
    const words = isComment ? [] : wordsOf(text, /[^\s|]+/g);
    return { index, kind: words.length > 0 ? 'text' : 'blank', text, words };
  });
}

/** The text lines from `from` up to the next blank line or rule. */
export function runAt(lines: readonly Line[], from: number, most: number): Line[] {
  const run: Line[] = [];
  for (let line = lines[from]; line?.kind === 'text' && run.length < most; line = lines[from + run.length])
    run.push(line);
  return run;
}

/** How many columns two spans share. Below zero, how far apart they are. */
export function overlap(a: Span, b: Span): number {
  return Math.min(a.end, b.end) - Math.max(a.start, b.start);
}

export function spanOf(parts: readonly Span[]): Span {
  return { start: parts[0]?.start ?? 0, end: parts[parts.length - 1]?.end ?? 0 };
}

/** The words, in runs that are one space apart. */
export function phrasesOf({ words }: Line): Word[][] {
  const phrases: Word[][] = [];
  for (const word of words) {
    if (word.apart) phrases.push([word]);
    else phrases[phrases.length - 1]?.push(word);
  }
  return phrases;
}

export function hasGap({ words }: Line): boolean {
  return words.some((word, index) => index > 0 && word.apart);
}

export function isFilled({ words }: Line, column: number): boolean {
  return words.some((word) => word.start <= column && column < word.end);
}

/** The index of the span that `target` shares most with, or else is nearest to. */
export function closest(spans: readonly Span[], target: Span): number {
  let [best, most] = [0, -Infinity];
  for (const [index, span] of spans.entries()) {
    const shared = overlap(span, target);
    if (shared > most) [best, most] = [index, shared];
  }
  return best;
}
