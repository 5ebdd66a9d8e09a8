// Tests run with no type check. With an undefined or empty argument, many matchers pass on any value, or do so under `.not`.

import { isPlainObject } from '../../values/plain-object.ts';
import { isPattern } from '../analyzers/condition.ts';
import { show } from '../show.ts';
import { BRIEF } from './verdict.ts';

export function isNumber(value: unknown): value is number | bigint {
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isNaN(value));
}

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';

/** An error or a Map has something to compare, though it has no keys. */
function hasContent(value: unknown): boolean {
  return isPlainObject(value) ? Reflect.ownKeys(value).length > 0 : typeof value === 'object' && value !== null;
}

type Need = readonly [what: string, fits: (args: readonly unknown[]) => boolean];

const LIMIT: Need = ['a number', ([limit]) => isNumber(limit)];
const NEAR: Need = [
  'a number, and may take a number of digits',
  ([to, digits = 2]) => isNumber(to) && isNumber(digits),
];
const PROPERTIES: Need = ['an object with a property', ([value]) => hasContent(value)];
const ERROR: Need = [
  'a message, a pattern, a class or no argument',
  (args) => args.length === 0 || (args[0] ?? false) !== false,
];
const TYPES = ['bigint', 'boolean', 'function', 'number', 'object', 'string', 'symbol', 'undefined'];

const NEEDS = new Map<string, Need>(
  Object.entries({
    toBeGreaterThan: LIMIT,
    toBeGreaterThanOrEqual: LIMIT,
    toBeLessThan: LIMIT,
    toBeLessThanOrEqual: LIMIT,
    toHaveLength: LIMIT,
    toBeCloseTo: NEAR,
    closeTo: NEAR,
    toMatchObject: PROPERTIES,
    objectContaining: PROPERTIES,
    toThrow: ERROR,
    toThrowError: ERROR,
    toHaveProperty: [
      'a path',
      ([path]) => isText(path) || isNumber(path) || typeof path === 'symbol' || Array.isArray(path),
    ],
    toBeTypeOf: [`one of ${TYPES.join(', ')}`, ([type]) => TYPES.includes(type as string)],
    arrayContaining: ['a list with an item', ([list]) => Array.isArray(list) && list.length > 0],
    stringContaining: ['a text that is not empty', ([text]) => isText(text)],
    stringMatching: ['a pattern that is not empty', ([pattern]) => isText(pattern) || isPattern(pattern)],
  } satisfies Record<string, Need>),
);

export function checkArguments(name: string, args: readonly unknown[]): void {
  const need = NEEDS.get(name);
  if (!need || need[1](args)) return;
  const got = args.map((arg) => show(arg, BRIEF)).join(', ') || 'nothing';
  throw new TypeError(`${name} was given ${got}, so it would check nothing. It needs ${need[0]}.`);
}
