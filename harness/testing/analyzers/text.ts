// Analyzers of the output as it stands: parts, patterns, the whole, and the exit code.
import { checkOptions } from '../../values/options.ts';
import { textDifference } from '../difference.ts';
import type { Place } from '../excerpt.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import { type Analyzer, type AnalyzerInput, textOf } from './analyzer.ts';
import {
  analyzerOf,
  type Condition,
  conditionOf,
  given,
  isPattern,
  type Optional,
  type Picked,
  type Wanted,
  withFlags,
} from './condition.ts';

export function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/-]/g, '\\$&');
}

export function needText(what: string, value: unknown): string {
  if (Number.isFinite(value) || (typeof value === 'string' && value !== '')) return String(value);
  throw new TypeError(`${what} must be a text that is not empty, not ${show(value, BRIEF)}.`);
}

function itemsOf({ value }: AnalyzerInput): string[] | undefined {
  return Array.isArray(value) || value instanceof Set ? [...value].map(textOf) : undefined;
}

const holdsObjects = (value: unknown): boolean =>
  (Array.isArray(value) || value instanceof Set) &&
  [...value].some((item) => typeof item === 'object' && item !== null);

function pickedOf(match: RegExpExecArray): Picked {
  const groups = [...match.entries(), ...Object.entries(match.groups ?? {})].filter(
    ([key, text]) => key !== 0 && text !== undefined,
  );
  const first = Math.max(
    0,
    match.findIndex((text, index) => index > 0 && text !== undefined),
  );
  const [start, end] = match.indices?.[first] ?? [match.index, match.index + match[0].length];
  return { text: match[first] ?? '', place: { start, end }, captures: Object.fromEntries(groups) };
}

/** Where one match settles the question, the others are not looked for. */
function matchesIn(text: string, pattern: RegExp, condition: Condition): Picked[] {
  const all = withFlags(pattern, condition.ignoreCase ? 'dgi' : 'dg');
  if (Object.keys(condition).some((key) => key !== 'ignoreCase')) return Array.from(text.matchAll(all), pickedOf);
  const match = all.exec(text);
  return match ? [pickedOf(match)] : [];
}

/** The same words but for letter case and spacing, which is the usual slip. */
export function nearPlace(text: string, part: string): Place | undefined {
  const words = part.trim().split(/\s+/);
  if (part.length > 500 || words[0] === '') return undefined;
  const match = new RegExp(words.map(literal).join('\\s+'), 'i').exec(text);
  return match ? { start: match.index, end: match.index + match[0].length } : undefined;
}

/** The output has this part. Where it is a list of plain values, it has this item. */
export function contains(
  part: string,
  options: Pick<Condition, 'count' | 'minCount' | 'maxCount' | 'ignoreCase'> = {},
): Analyzer {
  const sought = needText('The part to look for', part);
  const same = (item: string): boolean =>
    options.ignoreCase ? item.toLowerCase() === sought.toLowerCase() : item === sought;
  const plainItemsOf = (output: AnalyzerInput): string[] | undefined =>
    holdsObjects(output.value) ? undefined : itemsOf(output);
  const pick = (output: AnalyzerInput): Picked[] =>
    plainItemsOf(output)
      ?.filter(same)
      .map((text) => ({ text })) ?? matchesIn(output.text, new RegExp(literal(sought)), options);
  const plain = analyzerOf(
    { subject: show(sought, BRIEF), exists: `the output contains ${show(sought, BRIEF)}`, pick },
    options,
  );
  return {
    title: plain.title,
    analyze(output) {
      const finding = plain.analyze(output);
      const place = finding.held || finding.place || plainItemsOf(output) ? undefined : nearPlace(output.text, sought);
      return place ? { ...finding, place, reason: 'it is there only with other spacing or letter case' } : finding;
    },
  };
}

/** The pattern matches. A condition is about its first capture, in every match. */
export function matches(pattern: RegExp, ...rest: Optional): Analyzer {
  if (!isPattern(pattern))
    throw new TypeError(`The pattern must be a RegExp that is not empty, not ${show(pattern, BRIEF)}.`);
  const condition = conditionOf(given(rest));
  const subject = show(pattern, BRIEF);
  return analyzerOf(
    { subject, exists: `the output matches ${subject}`, pick: ({ text }) => matchesIn(text, pattern, condition) },
    condition,
  );
}

/** The text or pattern occurs so many times. */
export function count(sought: string | RegExp, times: number | Pick<Condition, 'min' | 'max'>): Analyzer {
  const limits = typeof times === 'object' ? Object.entries(conditionOf(times)) : [];
  const condition =
    limits.length > 0
      ? Object.fromEntries(limits.map(([key, limit]) => [`${key}Count`, limit]))
      : { count: times as number };
  return sought instanceof RegExp ? matches(sought, condition) : contains(sought, condition);
}

/** The output is one number, within these limits. Of a list, each item is. */
export function number(wanted: Wanted): Analyzer {
  const pick = (output: AnalyzerInput): Picked[] => (itemsOf(output) ?? [output.text]).map((text) => ({ text }));
  return analyzerOf({ subject: 'the number', exists: 'the number is there', numeric: true, pick }, given([wanted]));
}

/** The output has so many lines that are not blank; a list, so many items. */
export function size(condition: Condition): Analyzer {
  const pick = (output: AnalyzerInput): Picked[] =>
    (itemsOf(output) ?? output.text.split('\n').filter((line) => line.trim())).map((text) => ({ text }));
  return analyzerOf({ subject: 'a line or item', exists: '', pick }, condition);
}

/** The whole output is this text, apart from space at its ends. A list is written with `;` between its items. */
export function equals(text: string, options: Pick<Condition, 'ignoreCase'> = {}): Analyzer {
  checkOptions('equals', options, ['ignoreCase']);
  const { ignoreCase } = options;
  conditionOf({ equals: text });
  const plain = (value: string): string => (ignoreCase ? value.toLowerCase() : value).replaceAll('\r\n', '\n').trim();
  return {
    title: `the output is ${show(text, BRIEF)}`,
    analyze(output) {
      const [wanted, got] = [plain(String(text)), plain(output.text)];
      const sameItems = itemsOf(output)?.map(plain).join(';') === wanted.replace(/\s*;\s*/g, ';');
      const sameValue = typeof output.value === 'number' && wanted !== '' && Number(wanted) === output.value;
      const held = wanted === got || sameItems || sameValue;
      const detail =
        held || !wanted.includes('\n') ? undefined : textDifference(String(text).trim(), output.text.trim());
      return { held, value: output.text.trim(), reason: `it is ${show(output.value ?? output.text, BRIEF)}`, detail };
    },
  };
}

/** The command's exit code, which only a shell dialect gives. */
export function exitCode(wanted: Wanted): Analyzer {
  const pick = (output: AnalyzerInput): Picked[] | string =>
    output.exitCode === undefined
      ? 'there is none: only a shell dialect, such as linux, gives exit codes'
      : [{ text: String(output.exitCode) }];
  return analyzerOf(
    { subject: 'the exit code', exists: 'there is an exit code', numeric: true, pick },
    given([wanted]),
  );
}

/** The opposite of an analyzer, under a title of its own. */
export function opposite(analyzer: Analyzer, title: string): Analyzer {
  return {
    title,
    analyze(output) {
      const { held, place, inconclusive } = analyzer.analyze(output);
      return { held: !held, inconclusive, place, reason: 'it is there' };
    },
  };
}
