// Where a value stands in a text as itself, and not as a part of a longer one: `Gi0/1` is not in `Gi0/10` or `Gi0/1.5`.
import type { Span } from './lines.ts';
import { shapeOf } from './wording.ts';

/** What joins the parts of one name, number or address. */
const GOES_ON = /^[./:_-]*[\p{L}\d]|^_/u;
const COMES_FROM = /[\p{L}\d][./:_-]*$|_$/u;
/** Flags that touch a value, as in `*>i10.0.0.0/8`. */
const FLAGS = /[*>+#=][a-z]{1,2}$/i;

/** From this length on, a value is unlikely to stand at a column's edge by chance. */
const LONG = 8;

function startsValue(before: string, value: string): boolean {
  const isAddress = shapeOf(value) === 'address';
  if (/^\d/.test(value) && !isAddress && /(?:^|\s)-$/.test(before)) return false;
  if (!COMES_FROM.test(before)) return true;
  if (!/^\d/.test(value)) return isAddress && FLAGS.test(before);
  return FLAGS.test(before) || /(?:^|\s)[g-z][a-z]*:$/i.test(before) || (isAddress && /[g-z]$/i.test(before));
}

/** In any letter case and spacing. A value may touch its neighbour at one of the `edges`, which are where columns start. */
export function mentionsIn(text: string, value: string, edges: readonly number[] = []): Span[] {
  const [first = '', ...more] = value.trim().toLowerCase().split(/\s+/);
  const lower = text.toLowerCase();
  const isEdge = (at: number): boolean =>
    edges.includes(at) &&
    (value.length >= LONG || (value.length > 2 && !/^\d\d|^[a-z]{2}/.test(text.slice(at - 1, at + 1))));
  const mentions: Span[] = [];
  for (let start = first ? lower.indexOf(first) : -1; start >= 0; start = lower.indexOf(first, start + 1)) {
    let end = start + first.length;
    const whole = more.every((word) => {
      while (/[\s|]/.test(lower[end] ?? '')) end++;
      end += word.length;
      return lower.startsWith(word, end - word.length);
    });
    const opens = whole && (isEdge(start) || startsValue(text.slice(Math.max(0, start - 20), start), value));
    if (opens && (isEdge(end) || !GOES_ON.test(text.slice(end, end + 4)))) mentions.push({ start, end });
  }
  return mentions;
}
