// What a line's words alone tell: whether it may be a heading, or is a remark.
import { hasGap, type Line, phrasesOf } from './lines.ts';

/** A number, an address, a port or a time, as against `ipv4` or `5min`. */
export function isValue(word: string): boolean {
  return /\d/.test(word) && (!/[a-z]/i.test(word) || /\d[./:-][\da-f]|^0x/i.test(word));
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
  const values = words.filter((word) => isValue(word.text)).length;
  const numbered = words.filter((word) => /\d/.test(word.text)).length;
  if (values * 4 > words.length || numbered * 3 > words.length * 2 || !/\p{L}/u.test(line.text)) return false;
  // Some devices end every heading with a colon.
  const colons = hasGap(line) && phrasesOf(line).every((phrase) => /\w:$/.test(phrase.at(-1)?.text ?? ''));
  return colons || !(isLabelled(line) || isLegend(line) || isSentence(line));
}

/** A text's kind of characters: `Gi0/1` and `Te1/0/24` are alike, and unlike `up` or `17`. */
export function shapeOf(text: string): string {
  if (!/\d/.test(text)) return /\p{L}/u.test(text) ? 'word' : 'mark';
  if (/^[-+]?\d[\d,]*(?:\.\d+)?$/.test(text)) return 'number';
  if (/^\d+(?:\.\d+){3}|^[\da-f]{2,6}(?:[:.-][\da-f]{2,6}){2}|::/i.test(text)) return 'address';
  return 'name';
}
