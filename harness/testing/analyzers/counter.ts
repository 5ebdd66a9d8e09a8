// A number that stands beside its name: `CRC errors: 3`, `dropped 0`, `5 input errors, 0 CRC`.
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import type { Analyzer } from './analyzer.ts';
import { analyzerOf, given, type Optional, type Picked } from './condition.ts';
import { NUMBER } from './numbers.ts';
import { literal, needText } from './text.ts';

/** Not the start of an address, a time, a version or a port's name. A scale such as K is kept, to be refused later. */
const VALUE = String.raw`${NUMBER}(?![.,:/-]?\d)(?: ?[kKMGT]i?(?![\w/]))?`;
const LABELLED = new RegExp(
  String.raw`^(?:[ \t]*\([^()]*\))?[ \t]*(?:(?:\. ?){2,}[:=]?|[:=]|is\b)[ \t]*(${VALUE})?`,
  'd',
);
const AFTER = new RegExp(String.raw`^([ \t]+)(${VALUE})`, 'd');
const BEFORE = new RegExp(String.raw`(?<![\w.:/-]|\d,)(${VALUE})%?([ \t]+)$`, 'd');
const DIRECTION = '(?:in|out|input|output|inbound|outbound|sent|received|rcvd|transmitted|rx|tx)';
/** What may follow a counter's number and be the same counter: another column, or the other direction. */
const FURTHER = [
  String.raw`^%?(?:(?:[ \t]*[|/,][ \t]*|[ \t]+)(?:${VALUE}%?|-+|n/a)(?![\w.:/-]| [a-z]))+`,
  String.raw`^ ?([a-z][a-z/]*)(?:[ \t|/,]+${VALUE} ?\1\b)+`,
  String.raw`^ ?\(?${DIRECTION}\)?(?:[ \t|/,]+${VALUE} ?\(?${DIRECTION}\b(?! [a-z]))+`,
].map((source) => new RegExp(source, 'i'));
/** Columns of numbers from the start of the line. */
const EARLIER = new RegExp(String.raw`^[ \t]*(?:${VALUE}%?[ \t]+)+$`);
/** Digits that are no one number, as in `0/7`, or a number alone on the next line. */
const UNREAD_NUMBER = /^(?:[ \t]+\d|[ \t]*[:=]?[ \t]*\r?\n[ \t]*\d[\d, \t]*(?:\r?\n|$))/;
const CLAUSE_END = /,(?!\d)|[;|()\n]/;
/** A counter's number is near its name, and an output may be one endless line. */
const REACH = 300;

interface Reading extends Picked {
  /** The name is the whole label, and not just its last words. */
  readonly whole: boolean;
  /** Where the name starts in its line, if anything stands before it. */
  readonly column?: number;
  /** The word before it is like `eth0` or `Gi0/1`. */
  readonly ofPort: boolean;
}

/** Between two numbers, a name goes with the one that its clause's pattern or the narrower gap points to. */
function sideOf(left: string, right: string, gaps: readonly [number, number]): 'before' | 'after' | undefined {
  const [opening, closing] = [left.split(CLAUSE_END).at(-1) ?? '', right.split(CLAUSE_END)[0] ?? ''];
  const [opensWithNumber, closesWithNumber] = [/(?:^|:\s)\s*\d[\d,.]*\s/.test(opening), /\s[\d,.]+\s*$/.test(closing)];
  if (opensWithNumber !== closesWithNumber) return opensWithNumber ? 'before' : 'after';
  if (gaps[0] === gaps[1]) return undefined;
  return gaps[0] < gaps[1] ? 'before' : 'after';
}

/** The other numbers that the name stands for, as in `Notifications:  0  7` under `Sent  Rcvd`. */
function otherColumns(before: string, after: string): string[] {
  const parts = [EARLIER.exec(before), ...FURTHER.map((pattern) => pattern.exec(after))];
  return parts.flatMap((part) => part?.[0].match(new RegExp(VALUE, 'g')) ?? []);
}

function readingAt(text: string, start: number, end: number): Reading | 'unclear' | undefined {
  const left =
    text
      .slice(Math.max(0, start - REACH), start)
      .split('\n')
      .at(-1) ?? '';
  const right = text.slice(end, end + REACH).split('\n')[0] ?? '';
  const read = (match: RegExpExecArray, group: number, offset: number, whole: boolean): Reading | undefined => {
    const [from, to] = match.indices?.[group] ?? [];
    if (from === undefined || to === undefined) return undefined;
    const place = { start: offset + from, end: offset + to };
    return {
      text: text.slice(place.start, place.end),
      place,
      alternatives: offset === end ? otherColumns('', right.slice(to)) : otherColumns(left.slice(0, from), ''),
      whole,
      column: left.trim() ? left.length : undefined,
      ofPort: /[a-z][\w/.-]*\d:?[ \t]+$/i.test(left),
    };
  };
  const startsLabel = !/[a-z] $/i.test(left);
  const labelled = LABELLED.exec(right);
  const [before, after] = [BEFORE.exec(left), AFTER.exec(right)];
  if (labelled) return read(labelled, 1, end, startsLabel) ?? (/[:=]\s*\S/.test(right) ? 'unclear' : undefined);
  // In `sent: 5 lost 0` the 5 is taken.
  const free = before && !(after && /[:=]$/.test(left.slice(0, before.index))) ? before : undefined;
  const side =
    free && after ? sideOf(left, right, [free[2]?.length ?? 0, after[1]?.length ?? 0]) : free ? 'before' : 'after';
  if (side === undefined) return 'unclear';
  if (side === 'before') return free ? read(free, 1, start - left.length, !/^ [a-z]/i.test(right)) : undefined;
  return after ? read(after, 2, end, startsLabel) : undefined;
}

function meant(readings: readonly Reading[]): readonly Reading[] {
  const columns = new Set(readings.filter(({ whole }) => whole).map(({ column }) => column));
  // In a list of ports, or below a whole label, the word before the name is a port's name and no part of the label.
  if (readings.some(({ ofPort }) => ofPort))
    return readings.filter(({ whole, column }) => whole || column !== undefined);
  if (columns.size === 0) return readings;
  return readings.filter(({ whole, column }) => whole || (column !== undefined && columns.has(column)));
}

/** The counter of this name, in any letter case. Where it occurs more than once, the condition is about each. */
export function counter(name: string, ...rest: Optional): Analyzer {
  const words = needText("The counter's name", name)
    .trim()
    .replace(/\s*[:=]$/, '')
    .split(/\s+/);
  const pattern = new RegExp(String.raw`(?<![\w-])${words.map(literal).join('[ \\t]+')}(?![\w-])`, 'gi');
  const subject = `counter ${show(name, BRIEF)}`;
  const pick = ({ text }: { readonly text: string }): Picked[] | string => {
    const places = Array.from(text.matchAll(pattern), ({ index, 0: { length } }) => ({
      start: index,
      end: index + length,
    }));
    const found = places.map(({ start, end }) => readingAt(text, start, end));
    if (found.includes('unclear')) return 'it is not clear which number is meant: use a pattern';
    const readings = meant(found.filter((reading) => typeof reading === 'object'));
    // Beside counters that were read, a name with no digit after it is a title or a part of a sentence.
    const unread = places.filter(
      ({ end }, index) => !found[index] && (readings.length === 0 || UNREAD_NUMBER.test(text.slice(end, end + REACH))),
    );
    return [
      ...readings,
      ...unread.map((place) => ({ text: '', place, doubt: 'the name is there with no plain number beside it' })),
    ];
  };
  return analyzerOf({ subject, exists: `the output has ${subject}`, numeric: true, pick }, given(rest));
}
