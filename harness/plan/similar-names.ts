// Whether the name of a column or a variable was meant to be that of a parameter.

import { isSlipOf, nearest } from '../problems.ts';

/** These say what a row is, and are the last word of many parameters. */
const LABEL = /^(name|id|no|title|description|comments?|notes?)$/;

/** `Max loss (%)` and `maxLoss` have the same words. */
function wordsOf(name: string): string[] {
  return (
    name
      .normalize('NFKC')
      .replace(/(?<=\S)\s*(\(.*?\)|\[.*?\])/g, ' ')
      .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\d)/gu, ' ')
      .toLowerCase()
      .match(/[\p{L}\d]+/gu) ?? []
  );
}

const starts = (word: string, start: string): boolean => start.length > 2 && word.startsWith(start);

/** Each word of `few` is among `many`: in full, shortened or with one slip. */
function isWithin(few: readonly string[], many: readonly string[]): boolean {
  const words = few.filter((word) => !LABEL.test(word));
  return (
    words.length > 0 &&
    words.every((word) => many.some((other) => isSlipOf(word, other) || starts(word, other) || starts(other, word)))
  );
}

/** They differ by a unit in brackets, punctuation, a slip, a word such as `id`, or the order or length of their words. */
export function isSameName(parameter: string, written: string): boolean {
  const [wanted, given] = [wordsOf(parameter), wordsOf(written)];
  return isSlipOf(wanted.join(''), given.join('')) || (isWithin(wanted, given) && isWithin(given, wanted));
}

/** That, a few slips, or one has more words than the other: `Maximum loss in percent`. */
export function isSimilarName(parameter: string, written: string): boolean {
  const [wanted, given] = [wordsOf(parameter), wordsOf(written)];
  return nearest(wanted.join(''), [given.join('')]) !== undefined || isWithin(wanted, given) || isWithin(given, wanted);
}
