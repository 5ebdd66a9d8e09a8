// Each built-in analyzer picks values out of the output, and holds them against a condition.
import { suggest } from '../../problems.ts';
import type { Place } from '../excerpt.ts';
import { BRIEF } from '../matchers/verdict.ts';
import { show } from '../show.ts';
import type { Analyzer, AnalyzerInput, Finding } from './analyzer.ts';
import { numberIn, sameNumber } from './numbers.ts';

/** What every value that is found must be like, and how many there must be: at least one, unless a count is given. */
export interface Condition {
  /** A number is compared as a number. */
  readonly equals?: string | number | bigint | boolean;
  readonly notEquals?: string | number | bigint | boolean;
  readonly contains?: string;
  readonly notContains?: string;
  readonly matches?: RegExp;
  readonly notMatches?: RegExp;
  readonly min?: number;
  readonly max?: number;
  readonly count?: number;
  readonly minCount?: number;
  readonly maxCount?: number;
  readonly ignoreCase?: boolean;
}

/** A bare value stands for `{ equals: value }`, and a pattern for `{ matches: pattern }`. */
export type Wanted = Condition | RegExp | NonNullable<Condition['equals']>;

export interface Picked {
  readonly text: string;
  readonly place?: Place;
  /** What a failure calls it, where it has no place in a text: its path, say. */
  readonly name?: string;
  readonly captures?: Readonly<Record<string, string>>;
  /** Set where this may be no value of the subject at all. It says why, as a clause. */
  readonly doubt?: string;
  /** What else the value may be. Each must get the same verdict as `text`. */
  readonly alternatives?: readonly string[];
}

export interface Picker {
  /** `counter "CRC"`. */
  readonly subject: string;
  /** The title where there is no condition. */
  readonly exists: string;
  /** Its values are numbers, whatever type `equals` has. */
  readonly numeric?: boolean;
  /** The values, or why this output cannot be judged. */
  pick(output: AnalyzerInput): readonly Picked[] | string;
}

const TYPES: Readonly<Record<keyof Condition, 'value' | 'text' | 'pattern' | 'number' | 'flag'>> = {
  equals: 'value',
  notEquals: 'value',
  contains: 'text',
  notContains: 'text',
  matches: 'pattern',
  notMatches: 'pattern',
  min: 'number',
  max: 'number',
  count: 'number',
  minCount: 'number',
  maxCount: 'number',
  ignoreCase: 'flag',
};

/** `new RegExp(undefined)` is the empty pattern, which matches every text. */
export function isPattern(value: unknown): value is RegExp {
  return value instanceof RegExp && value.source !== '(?:)';
}

const FITS = {
  value: (value: unknown): boolean =>
    ['string', 'number', 'bigint', 'boolean'].includes(typeof value) && !Number.isNaN(value),
  text: (value: unknown): boolean => typeof value === 'string' && value !== '',
  pattern: isPattern,
  number: (value: unknown): boolean => typeof value === 'number' && !Number.isNaN(value),
  flag: (value: unknown): boolean => typeof value === 'boolean',
};

/** Tests run with no type check, where a misspelt or undefined limit would otherwise be no limit. */
export function conditionOf(wanted: Wanted): Condition {
  if (wanted instanceof RegExp) return conditionOf({ matches: wanted });
  if (typeof wanted !== 'object' || wanted === null) return conditionOf({ equals: wanted });
  for (const [key, value] of Object.entries(wanted)) {
    const type = Object.hasOwn(TYPES, key) ? TYPES[key as keyof Condition] : undefined;
    if (!type) throw new TypeError(`A condition has no "${key}".${suggest(key, Object.keys(TYPES))}`);
    if (!FITS[type](value)) throw new TypeError(`The condition's ${key} must be a ${type}, not ${show(value, BRIEF)}.`);
  }
  return wanted;
}

/** Undefined if the value is of a kind that the demand cannot judge. */
type Demand = readonly [phrase: string, met: (text: string) => boolean | undefined];

function demandsOf(condition: Condition, numeric = false): Demand[] {
  const { equals, notEquals, contains, notContains, matches, notMatches, min, max, ignoreCase } = condition;
  const folded = (text: string): string => (ignoreCase ? text.toLowerCase() : text);
  const same = (text: string, value: unknown): boolean | undefined => {
    const asNumber = numeric || typeof value === 'number' || typeof value === 'bigint';
    if (!asNumber) return folded(text.trim()) === folded(String(value).trim());
    return numberIn(text) === undefined ? undefined : sameNumber(text, String(value));
  };
  const within =
    (met: (value: number) => boolean) =>
    (text: string): boolean | undefined => {
      const value = numberIn(text);
      return value === undefined ? undefined : met(value);
    };
  const has = (text: string, part: string): boolean => folded(text).includes(folded(part));
  const fits = (text: string, pattern: RegExp): boolean => text.search(withFlags(pattern, ignoreCase ? 'i' : '')) >= 0;
  const not = (answer: boolean | undefined): boolean | undefined => (answer === undefined ? undefined : !answer);

  const demands: Demand[] = [];
  if (equals !== undefined) demands.push([`is ${show(equals, BRIEF)}`, (text) => same(text, equals)]);
  if (notEquals !== undefined) demands.push([`is not ${show(notEquals, BRIEF)}`, (text) => not(same(text, notEquals))]);
  if (contains !== undefined) demands.push([`contains ${show(contains, BRIEF)}`, (text) => has(text, contains)]);
  if (notContains !== undefined)
    demands.push([`does not contain ${show(notContains, BRIEF)}`, (text) => !has(text, notContains)]);
  if (matches) demands.push([`matches ${show(matches, BRIEF)}`, (text) => fits(text, matches)]);
  if (notMatches) demands.push([`does not match ${show(notMatches, BRIEF)}`, (text) => !fits(text, notMatches)]);
  if (min !== undefined) demands.push([`is at least ${min}`, within((value) => value >= min)]);
  if (max !== undefined) demands.push([`is at most ${max}`, within((value) => value <= max)]);
  return demands;
}

/** A test for each text or pattern that the condition looks for, whether it wants it or forbids it. */
export function searchesOf(condition: Condition): ((text: string) => boolean | undefined)[] {
  const { equals, notEquals, contains, notContains, matches, notMatches, ignoreCase } = condition;
  return [
    ...demandsOf({ equals, contains, matches, ignoreCase }),
    ...demandsOf({ equals: notEquals, contains: notContains, matches: notMatches, ignoreCase }),
  ].map(([, met]) => met);
}

/** The optional last argument of an analyzer. A value that turns out undefined must not pass as no condition. */
export type Optional<T = Wanted> = [wanted?: T];

export function given<T>(rest: Optional<T>): T | Condition {
  if (rest.length === 0) return {};
  const [wanted] = rest;
  if (typeof wanted === 'object' && wanted !== null && !(wanted instanceof RegExp) && Object.keys(wanted).length === 0)
    throw new TypeError('The condition is empty, so it checks nothing. It needs a limit, such as { max: 5 }.');
  return wanted as T;
}

export function withFlags(pattern: RegExp, flags: string): RegExp {
  return new RegExp(pattern, [...new Set(pattern.flags.replace('y', '') + flags)].join(''));
}

function times(count: number): string {
  return count === 1 ? 'once' : `${count} times`;
}

function countPhrase({ count, minCount, maxCount }: Condition): string {
  const limits = Object.entries({ '': count, 'at least ': minCount, 'at most ': maxCount });
  return limits.flatMap(([words, limit]) => (limit === undefined ? [] : [words + times(limit)])).join(' and ');
}

function cannotTell({ place }: Picked, why: string | undefined): Finding {
  return { held: false, inconclusive: true, place, reason: `it cannot tell: ${why}` };
}

const MOST_LISTED = 50;

function listed(misses: readonly Picked[]): Pick<Finding, 'detail'> {
  const lines = misses.slice(0, MOST_LISTED).map(({ name, text }) => `${name} is ${show(text, BRIEF)}`);
  if (misses.length > MOST_LISTED) lines.push(`… and ${misses.length - MOST_LISTED} more`);
  return lines.length > 0 ? { detail: lines.join('\n') } : {};
}

/** A verdict stands only if it is the same with and without the doubtful values, and for each alternative of a value. */
function judged(all: readonly Picked[], condition: Condition, demands: readonly Demand[]): Finding {
  const values = all.filter(({ doubt }) => doubt === undefined);
  const doubtful = all.filter(({ doubt }) => doubt !== undefined);
  const { count, minCount, maxCount } = condition;
  const counted = countPhrase(condition) !== '';
  const least = counted ? Math.max(count ?? 0, minCount ?? 0) : 1;
  const most = Math.min(count ?? Infinity, maxCount ?? Infinity);
  const about = (picked?: Picked): Partial<Finding> => ({
    value:
      counted && demands.length === 0 && picked?.captures?.[1] === undefined ? String(values.length) : picked?.text,
    captures: picked?.captures,
    place: picked?.place,
  });
  const meets = (text: string): boolean => demands.every(([, met]) => met(text));
  const [first] = doubtful;
  if (values.length < least && first && all.length >= least) return cannotTell(first, first.doubt);
  const occurs = values.length === 0 ? 'it is not there' : `it occurs ${times(values.length)}`;
  if (values.length === 0 && !counted) return { held: false, inconclusive: demands.length > 0, reason: occurs };
  if (values.length < least || values.length > most) {
    const extra = values[most];
    const example = extra?.name ? `: ${extra.name} is ${show(extra.text, BRIEF)}` : '';
    return { held: false, ...about(extra ?? values[0]), reason: occurs + example };
  }

  for (const [index, picked] of values.entries()) {
    const answers = demands.map(([, met]) => met(picked.text));
    const held = answers.every(Boolean);
    const other = picked.alternatives?.find((text) => meets(text) !== held);
    if (held && other === undefined) continue;
    const which = picked.name ?? (values.length > 1 ? `number ${index + 1} of ${values.length}` : 'it');
    if (other !== undefined)
      return cannotTell(picked, `${which} may be ${show(picked.text, BRIEF)} or ${show(other, BRIEF)}`);
    const inconclusive = answers.includes(undefined);
    const reason = `${which} is ${show(picked.text, BRIEF)}${inconclusive ? ', which is not a plain number' : ''}`;
    const misses = picked.name === undefined ? [] : values.filter(({ text }) => !meets(text));
    const all = misses.length > 1 ? ` (${misses.length} of ${values.length} miss)` : '';
    return { held: false, inconclusive, ...about(picked), reason: reason + all, ...listed(misses) };
  }
  const open =
    all.length > most ? first : doubtful.find(({ text, alternatives = [] }) => ![text, ...alternatives].every(meets));
  return open ? cannotTell(open, open.doubt) : { held: true, ...about(values[0]) };
}

export function analyzerOf(picker: Picker, wanted: Wanted): Analyzer {
  const condition = conditionOf(wanted);
  const demands = demandsOf(condition, picker.numeric);
  const often = countPhrase(condition);
  const { notEquals } = condition;
  if (picker.numeric && notEquals !== undefined && numberIn(String(notEquals)) === undefined)
    throw new TypeError(`No number is ${show(notEquals, BRIEF)}, so notEquals cannot fail. Give it a number.`);
  const phrases = [...(often ? [`occurs ${often}`] : []), ...demands.map(([phrase]) => phrase)];
  const title = phrases.length === 0 ? picker.exists : `${picker.subject} ${phrases.join(' and ')}`;
  return {
    title: condition.ignoreCase ? `${title}, in any letter case` : title,
    analyze(output) {
      const values = picker.pick(output);
      return typeof values === 'string'
        ? { held: false, inconclusive: true, reason: values }
        : judged(values, condition, demands);
    },
  };
}
