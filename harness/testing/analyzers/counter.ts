// A number that stands beside its name: `CRC errors: 3`, `dropped 0`, `5 input errors, 0 CRC`.
import type { Place } from '../excerpt.ts';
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
const DIRECTION =
  '(?:in|out|input|output|inbound|outbound|incoming|outgoing|ingress|egress|sent|received|rcvd|recv|transmitted|rx|tx)';
/** What parts the items of a list: any marks but a label's, with or without `and`. */
const JOIN = String.raw`[ \t|/,;&+()[\]-]+(?:(?:and|but|plus|vs\.?)[ \t]+)?`;
const UNIT = String.raw`(?:[a-z]+/[a-z]+|[kmgt]?(?:i?b|[bp]ps|bits?|bytes?)|octets?|packets?|pkts?|frames?|ms|[mu]?secs?|(?:second|minute|hour|day|week|year)s?)\b`;
/** What may follow a counter's number and be the same counter: another column, or the other direction. */
const FURTHER = [
  String.raw`^%?(?:(?:[ \t]*[|/,;][ \t]*|[ \t]+(?:and )?)(?:${VALUE}%?|-+|n/a)(?![\w.:/-]| [a-z=]))+`,
  String.raw`^ ?([a-z][a-z/]*)(?:${JOIN}${VALUE} ?\1\b)+`,
  String.raw`^%?(?: ?[a-z/]+)? ?[([]?${DIRECTION}(?:${JOIN}${VALUE}%?(?: ?[a-z/]+)? ?[([]?${DIRECTION}\b(?! (?!and )[a-z]))+`,
].map((source) => new RegExp(source, 'i'));
/** After a label, numbers with a word each are its parts: `Resets: 0 local, 7 remote`. Other units measure other things. */
const PARTS = new RegExp(
  String.raw`^%? [([]?(?!${UNIT})[a-z]+(?:[ -][a-z]+){0,2}(?:${JOIN}${VALUE}%? [([]?(?!${UNIT})[a-z]+(?:[ -][a-z]+){0,2}\b(?! ?[:=]))+`,
  'i',
);
/** Columns of numbers from the start of the line. */
const EARLIER = new RegExp(String.raw`^[ \t]*(?:${VALUE}%?[ \t]+)+$`);
/** Digits that are no one number, as in `0/7`, or a number alone on the next line. */
const UNREAD_NUMBER = /^(?:[ \t]+\d|[ \t]*[:=]?[ \t]*\r?\n[ \t]*\d[\d, \t]*(?:\r?\n|$))/;
const CLAUSE_END = /,(?!\d)|[;|()\n]/;
/** A counter's number is near its name, and an output may be one endless line. */
const REACH = 300;

interface Reading extends Picked {
  readonly place: Place;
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
function otherColumns(before: string, after: string, isLabelled = false): string[] {
  const parts = [
    EARLIER.exec(before),
    ...[...FURTHER, ...(isLabelled ? [PARTS] : [])].map((pattern) => pattern.exec(after)),
  ];
  return parts.flatMap((part) => part?.[0].match(new RegExp(VALUE, 'g')) ?? []);
}

function readingAt(text: string, start: number, end: number): Reading | 'unclear' | undefined {
  const left =
    text
      .slice(Math.max(0, start - REACH), start)
      .split('\n')
      .at(-1) ?? '';
  const right = text.slice(end, end + REACH).split('\n')[0] ?? '';
  const labelled = LABELLED.exec(right);
  const read = (match: RegExpExecArray, group: number, offset: number, whole: boolean): Reading | undefined => {
    const [from, to] = match.indices?.[group] ?? [];
    if (from === undefined || to === undefined) return undefined;
    const place = { start: offset + from, end: offset + to };
    return {
      text: text.slice(place.start, place.end),
      place,
      alternatives:
        offset === end ? otherColumns('', right.slice(to), labelled !== null) : otherColumns(left.slice(0, from), ''),
      whole,
      column: left.trim() ? left.length : undefined,
      ofPort: /[a-z][\w/.-]*\d:?[ \t]+$/i.test(left),
    };
  };
  const startsLabel = !/[a-z] $/i.test(left);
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

/** `Gi0/1 is up`, `Interface eth0`, `Port: 2`. */
const NAMES_PORT = /^\s*(?:[a-z][\w/.-]*\d:?(?:\s|$)|(?:port|interface)\b[ \t:]*\S*\d)/i;

/** Where each block starts: at a blank line, a port's name, or a line that is indented less than one beside it. */
function blockStarts(text: string): number[] {
  const lines = text.split('\n');
  const indents = lines.map((line) => line.search(/\S/));
  let offset = 0;
  return lines.flatMap((line, index) => {
    const start = offset;
    offset += line.length + 1;
    const indent = indents[index] ?? -1;
    // Numbers are aligned to the right, so the space before one tells nothing.
    const isTitle = !/^\s*\d+\s/.test(line) && indent < Math.max(indents[index - 1] ?? 0, indents[index + 1] ?? 0);
    return indent < 0 || isTitle || NAMES_PORT.test(line) ? [start] : [];
  });
}

function meant(text: string, readings: readonly Reading[]): readonly Picked[] {
  const columns = new Set(readings.filter(({ whole }) => whole).map(({ column }) => column));
  // In a list of ports, or below a whole label, the word before the name is a port's name and no part of the label.
  const isList = readings.some(({ ofPort }) => ofPort);
  if (!isList && columns.size === 0) return readings;
  const isMeant = ({ whole, column }: Reading): boolean =>
    whole || (column !== undefined && (isList || columns.has(column)));
  const starts = blockStarts(text);
  let block = 0;
  const blocks = readings.map(({ place }) => {
    while ((starts[block] ?? Infinity) <= place.start) block++;
    return block;
  });
  // The whole label rules out longer ones only in its own block: another port may word its counters differently.
  const settled = new Set(readings.flatMap((reading, index) => (isMeant(reading) ? [blocks[index]] : [])));
  const doubt = 'another part of the output has the name only in a longer label. Check it with a pattern';
  return readings.flatMap((reading, index) => {
    if (isMeant(reading)) return [reading];
    return settled.has(blocks[index]) ? [] : [{ ...reading, doubt }];
  });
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
    const readings = meant(
      text,
      found.filter((reading) => typeof reading === 'object'),
    );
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
