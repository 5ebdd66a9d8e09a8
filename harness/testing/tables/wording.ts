// What a line's words alone tell: whether it may be a heading, or is a remark.
import { hasGap, type Line, phrasesOf } from './lines.ts';

/** A number, an address, a port or a time, as against `ipv4` or `5min`. */
export function isValue(word: string): boolean {
  return /\d/.test(word) && (!/[a-z]/i.test(word) || /\d[./:-][\da-f]|^0x|^(?:[\da-f]{4}[.-]){2}/i.test(word));
}

export function isUnit(word = ''): boolean {
  return /^(?:[kmgt]?(?:i?b|bps|hz|w)|m?[vas]|bytes|dbm?|(?:sec|min|second|minute|hour|day|week)s?|rpm|[%c])$/i.test(
    word,
  );
}

/** `Total entries: 4`, `Flags: S - static`, `Retries...... 4`, `R = router`. */
export function isLabelled({ text }: Line): boolean {
  return /(?:[a-z)\]] *|\s):(?:\s|$)|\s=\s|\s:\w|[a-z]{3}:\d+$|\.{4}/i.test(text.slice(0, 500));
}

/** `Total entries: 4` or `R = router` at the start of the line. */
export function opensWithLabel({ text }: Line): boolean {
  return /^\s*[^\s:=]+(?: [^\s:=]+)*\s*(?::(?:\s|$)|=\s)/.test(text.slice(0, 200)) && !/^\s*[\da-f:]+:/i.test(text);
}

/** Plain words and counts, one space apart: `12 entries found`. */
export function isProse(line: Line): boolean {
  const plain = line.words.filter((word) => /^\(?\p{L}+(?:\(s\))?[.,:)]?$/u.test(word.text)).length;
  return (
    plain > 1 &&
    !hasGap(line) &&
    plain + line.words.filter((word) => /^\(?\d+[.,)]?$/.test(word.text)).length === line.words.length
  );
}

export function isLegend({ text }: Line): boolean {
  return /(?:^|\s)\S{1,3} +-{1,2} [a-z]|, .*, |[a-z]{2}[,;]$/i.test(text.slice(0, 500));
}

function isSentence({ words }: Line): boolean {
  return (
    words.filter((word) => /^(?:the|an|is|are|was|has|have|been|be|for|not|will|this|that|with)$/.test(word.text))
      .length > 1
  );
}

/** More words than any table has columns. */
export const MOST_WORDS = 200;

export function mayBeHeading(line: Line): boolean {
  const { kind, words } = line;
  if (kind !== 'text' || words.length > MOST_WORDS || isValue(words[0]?.text ?? '')) return false;
  // Some devices end every heading with a colon.
  const colons =
    line.text.includes(':') &&
    hasGap(line) &&
    phrasesOf(line).every((phrase) => /\w:$/.test(phrase.at(-1)?.text ?? ''));
  if (!colons && (isLabelled(line) || isLegend(line) || isSentence(line))) return false;
  // `5 min` names a column.
  const digits = words.filter(
    (word, index) =>
      /\d/.test(word.text) && !(/^\d+$/.test(word.text) && /^(?:sec|min)$/i.test(words[index + 1]?.text ?? '')),
  );
  const values = digits.filter((word) => isValue(word.text)).length;
  // So do `CPU0 CPU1`, where they are indented over the rows' labels.
  const isSeries = (): boolean =>
    /^\s+[A-Z]+\d+\s/.test(line.text) && new Set(words.map((word) => word.text.replace(/\d+$/, ''))).size === 1;
  return (
    values * 4 <= words.length && (digits.length * 3 <= words.length * 2 || isSeries()) && /\p{L}/u.test(line.text)
  );
}

/** A text's kind of characters: `Gi0/1` and `Te1/0/24` are alike, and unlike `up` or `17`. */
export function shapeOf(text: string): string {
  if (!/\d/.test(text)) return /\p{L}/u.test(text) ? 'word' : 'mark';
  if (/^[-+]?\d[\d,]*(?:\.\d+)?$/.test(text)) return 'number';
  if (/^\d+(?:\.\d+){3}|^[\da-f]{2,6}(?:[:.-][\da-f]{2,6}){2}|::/i.test(text)) return 'address';
  return 'name';
}
