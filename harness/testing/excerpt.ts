// A device's output as a failure shows it: a few numbered lines, with the place marked.
import { mask } from '../secrets/secrets.ts';
import { cut, visible } from './show.ts';

/** Offsets into a text; `end` is just past the last character. */
export interface Place {
  readonly start: number;
  readonly end: number;
}

const MOST_LINES = 30;
const AROUND = 8;
const WIDEST = 200;

/** Where `place` lies once the text is masked. A place that cuts into a secret takes in its whole mask. */
function maskedPlace(text: string, masked: string, place: Place): Place {
  if (masked === text) return place;
  const [before, after] = [mask(text.slice(0, place.start)), mask(text.slice(place.end))];
  let [start, back] = [0, 0];
  while (start < before.length && before[start] === masked[start]) start++;
  while (back < after.length && after.at(-1 - back) === masked.at(-1 - back)) back++;
  return { start, end: Math.max(start, masked.length - back) };
}

/** The lines to show, from 0: all of a short output, else its start, which has any heading, and the place or the end. */
function chosenLines(count: number, marked: number | undefined): number[] {
  const range = (from: number, to: number): number[] =>
    Array.from({ length: Math.max(0, Math.min(to, count) - from) }, (_, n) => from + n);
  if (count <= MOST_LINES) return range(0, count);
  if (marked === undefined) return [...range(0, MOST_LINES - AROUND), ...range(count - AROUND, count)];
  return [...range(0, 3), ...range(Math.max(3, marked - AROUND), marked + AROUND + 1)];
}

function printable(line: string): string {
  return visible(line.replace(/\r$/, '')).replaceAll('\t', ' ');
}

export function excerpt(text: string, place?: Place): string {
  if (text === '') return '(no output)';
  const masked = mask(text);
  const lines = masked.split('\n');
  const at = place && maskedPlace(text, masked, place);
  let [marked, column] = [0, at?.start ?? 0];
  for (; marked < lines.length - 1 && column > (lines[marked] ?? '').length; marked++)
    column -= (lines[marked] ?? '').length + 1;

  const digits = String(lines.length).length;
  const shown: string[] = [];
  let next = 0;
  for (const index of chosenLines(lines.length, at && marked)) {
    if (index > next) shown.push(`  … ${index - next} lines`);
    next = index + 1;
    const line = lines[index] ?? '';
    const isMarked = at !== undefined && index === marked;
    const from = isMarked && column > WIDEST - 20 ? column - 40 : 0;
    const lead = from > 0 ? '…' : '';
    shown.push(
      `${isMarked ? '>' : ' '} ${String(next).padStart(digits)} | ${lead}${printable(cut(line.slice(from), WIDEST))}`.trimEnd(),
    );
    if (!isMarked) continue;
    const width = printable(line.slice(column, Math.min(column + at.end - at.start, from + WIDEST))).length;
    const indent = lead.length + printable(line.slice(from, column)).length;
    shown.push(`  ${' '.repeat(digits)} | ${' '.repeat(indent)}${'^'.repeat(Math.max(1, width))}`);
  }
  if (next < lines.length) shown.push(`  … ${lines.length - next} lines`);
  return shown.join('\n');
}
