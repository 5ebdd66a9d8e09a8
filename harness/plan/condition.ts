// The conditions of <if> and <case>.

import { messageOf } from '../message-of.ts';
import type { XmlElement } from '../model/xml-element.ts';
import { InputError, type Position } from '../problems.ts';
import { param, parseBoolean } from '../values/param.ts';
import { patternOf } from '../values/pattern.ts';
import type { Value } from './value.ts';

const number = (text: string): number => param.number().parse(text, {});
const equals = (value: string, other: string): boolean => value.trim() === other.trim();

function compiled(pattern: string): RegExp {
  try {
    return patternOf(pattern);
  } catch (error) {
    throw new InputError(`it ${messageOf(error)}`);
  }
}

const COMPARISONS = {
  equals,
  notEquals: (value, other) => !equals(value, other),
  in: (value, others) => others.split(';').some((other) => equals(value, other)),
  contains: (value, part) => value.includes(part),
  notContains: (value, part) => !value.includes(part),
  matches: (value, pattern) => compiled(pattern).test(value),
  min: (value, limit) => number(value) >= number(limit),
  max: (value, limit) => number(value) <= number(limit),
} satisfies Record<string, (value: string, other: string) => boolean>;

export type Comparison = keyof typeof COMPARISONS;
export const COMPARISON_NAMES = Object.keys(COMPARISONS) as Comparison[];

/** Holds where all its comparisons do; with none, where the value is `true`. */
export interface Condition {
  readonly value: Value;
  readonly comparisons: readonly { readonly name: Comparison; readonly other: Value }[];
  /** As the plan has it, for messages. */
  readonly written: string;
  readonly at: Position;
}

export function writtenAs({ name, attributes }: XmlElement): string {
  return `<${[name, ...attributes.map((each) => `${each.name}="${each.value}"`)].join(' ')}>`;
}

export function operandsOf({ value, comparisons }: Condition): Value[] {
  return [value, ...comparisons.map(({ other }) => other)];
}

export function conditionHolds(
  { value, comparisons, written, at }: Condition,
  textOf: (value: Value) => string,
): boolean {
  const text = textOf(value);
  const others = comparisons.map(({ other }) => textOf(other));
  try {
    if (comparisons.length === 0) return text.trim() !== '' && parseBoolean(text);
    return comparisons.every(({ name }, index) => COMPARISONS[name](text, others[index] ?? ''));
  } catch (error) {
    const cure = comparisons.length === 0 ? ' To compare, write <if value="…" equals="…">.' : '';
    throw new InputError(`${written} cannot be decided: ${messageOf(error)}${cure}`, at);
  }
}

/** Throws if a comparison could never be made, whatever the value. */
export function checkComparison(name: Comparison, other: string, at: Position | undefined): void {
  try {
    COMPARISONS[name]('0', other);
  } catch (error) {
    throw new InputError(`"${name}" is wrong: ${messageOf(error)}`, at);
  }
}

export function whyNotTaken(own: Condition | undefined, taken: Condition | undefined): string {
  return taken ? `${taken.written} holds, so this branch is not taken.` : `${own?.written} does not hold.`;
}

export const ALL_RULED_OUT =
  'This check is in a branch that is not taken, and its test has no other. Put the <if> around the <test>, or add a <skip>.';
