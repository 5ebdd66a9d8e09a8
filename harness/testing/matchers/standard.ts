// The matchers that people know from Jest and Vitest, less the ways in which those pass by mistake.

import { mask } from '../../secrets/secrets.ts';
import { asText } from '../../values/as-text.ts';
import { findingOf, isAnalyzer, outputOf, verdictOfFinding } from '../analyzers/analyzer.ts';
import { isPattern } from '../analyzers/condition.ts';
import { nearPlace } from '../analyzers/text.ts';
import { difference } from '../difference.ts';
import { excerpt } from '../excerpt.ts';
import { cut, show } from '../show.ts';
import { matchState } from '../state/match-state.ts';
import { isNumber } from './arguments.ts';
import { engine } from './load-engine.ts';
import type { Matchers } from './types.ts';
import { BRIEF, isThenable, type Judge, type Question, type Verdict, verdictOn } from './verdict.ts';

function byEngine(question: Question, remark?: () => string | undefined): Verdict {
  const { name, actual, args, negated } = question;
  const miss = engine().match(name, actual, args, negated);
  return verdictOn(question, !miss, miss && (miss.unfit === undefined ? remark?.() : cut(mask(miss.unfit), BRIEF)));
}

function equality(question: Question): Verdict {
  const { name, actual, args, negated } = question;
  if (negated && typeof args[0] === 'string' && typeof (actual as { output?: unknown })?.output === 'string')
    throw new TypeError(`A command's result is never a text, so .not.${name} cannot fail. Check its .output.`);
  // The commonest check of all needs no engine, which spares a short run the time to load it.
  if (!negated && name !== 'toMatchObject' && Object.is(actual, args[0])) return verdictOn(question, true);
  const miss = engine().match(name, actual, args, negated);
  if (!miss || negated) return verdictOn(question, !miss);
  const alike = name !== 'toEqual' && engine().deeplyEqual(actual, args[0]);
  const remark = name === 'toBe' ? 'it is only equal: use toEqual' : 'a class or an undefined property differs';
  const compared = name === 'toMatchObject' ? (miss.compared ?? actual) : actual;
  return { ...verdictOn(question, false, alike ? remark : undefined), detail: difference(args[0], compared) };
}

function isList(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** Looks into a text, a command's output, a file's bytes or a list. Vitest takes any other value as an empty list, and `.not` passes. */
function search(asked: Question): Verdict {
  const { name, args, negated } = asked;
  if (asked.actual instanceof Uint8Array && args[0] instanceof Uint8Array && name !== 'toMatch')
    return verdictOn(asked, Buffer.from(asked.actual).includes(Buffer.from(args[0])) !== negated);
  const output = (asked.actual as { output?: unknown } | undefined)?.output;
  const isFile = asked.actual instanceof Uint8Array && typeof args[0] !== 'number';
  const actual = typeof output === 'string' ? output : isFile ? asText(asked.actual) : asked.actual;
  const question = { ...asked, actual };
  if (typeof actual !== 'string' || name === 'toContainEqual') {
    if (name === 'toContain' && actual instanceof Map)
      return verdictOn(question, false, 'it is a Map: check its keys() or its values()');
    const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;
    if (
      name === 'toContain' &&
      Array.isArray(actual) &&
      actual.length > 0 &&
      actual.every(isObject) &&
      /^(string|number|bigint)$/.test(typeof args[0])
    )
      return verdictOn(question, false, 'its items are objects: map them to the field that you mean');
    if (name !== 'toMatch' && isList(actual)) return byEngine(question);
    const fit = { toMatch: 'a text', toContain: 'a text or a list' }[name] ?? 'a list';
    return verdictOn(question, false, `it is not ${fit}`);
  }
  const sought = typeof args[0] === 'number' ? String(args[0]) : args[0];
  if (typeof sought !== 'string' && !(name === 'toMatch' && sought instanceof RegExp)) {
    const remedy = sought instanceof RegExp ? 'Use toMatch for a pattern.' : 'Give it a text.';
    throw new TypeError(`${name} cannot look for ${show(sought, BRIEF)} in a text. ${remedy}`);
  }
  if (sought === '' || (sought instanceof RegExp && !isPattern(sought)))
    throw new TypeError(`${name} was given an empty text, which every text holds. Give it a part.`);
  const start = typeof sought === 'string' ? actual.indexOf(sought) : actual.search(sought);
  const verdict = verdictOn(question, start >= 0 !== negated);
  if (verdict.held || (actual.length <= BRIEF && !actual.includes('\n'))) return verdict;
  const part = typeof sought === 'string' ? sought : (new RegExp(sought.source, sought.flags).exec(actual)?.[0] ?? '');
  return {
    ...verdict,
    detail: excerpt(actual, negated ? { start, end: start + part.length } : nearPlace(actual, part)),
  };
}

function throwing(question: Question): Verdict {
  const { actual, args, negated, promise } = question;
  let thrown: { readonly error: unknown } | undefined = promise === 'rejects' ? { error: actual } : undefined;
  if (!thrown && typeof actual === 'function') {
    let result: unknown;
    try {
      result = actual();
    } catch (error) {
      thrown = { error };
    }
    if (isThenable(result)) {
      result.then(undefined, () => {});
      throw new TypeError('toThrow cannot see into an async function. Write: await expect(work()).rejects.toThrow()');
    }
  } else if (!thrown && !promise) {
    throw new TypeError(`toThrow needs a function to call, not ${show(actual, BRIEF)}. Write: expect(() => work())`);
  }
  const again = (): void => {
    if (thrown) throw thrown.error;
  };
  const held = thrown ? !engine().match('toThrow', again, args, negated) : negated;
  const got = (limit?: number): string => (thrown ? show(thrown.error, limit) : 'no error');
  const wanted = `${negated ? 'no' : 'an'} error${args.length > 0 ? ` like ${show(args[0], BRIEF)}` : ''}`;
  return {
    held,
    expected: wanted,
    actual: got(),
    message: held ? undefined : `expected ${wanted}, but got ${got(3 * BRIEF)}`,
  };
}

function oneOf(question: Question): Verdict {
  const [choices] = question.args;
  if (!isList(choices)) throw new TypeError(`toBeOneOf needs a list of choices, not ${show(choices, BRIEF)}.`);
  const all = [...choices];
  if (all.length === 0 && question.negated)
    throw new TypeError('.not.toBeOneOf cannot fail with no choices. Give it some.');
  const found = all.some((choice) => engine().deeplyEqual(question.actual, choice));
  return verdictOn(question, found !== question.negated);
}

function satisfying(question: Question): Verdict {
  const [condition, description] = question.args;
  if (isAnalyzer(condition)) {
    const output = outputOf(question.actual, condition);
    if (output) return verdictOfFinding(condition, output, findingOf(condition, output), question.negated);
    return verdictOn({ ...question, args: [condition.title] }, false, "it is not a text or a command's result");
  }
  if (typeof condition !== 'function')
    throw new TypeError(`toSatisfy needs an analyzer or a function, not ${show(condition, BRIEF)}.`);
  const answer: unknown = condition(question.actual);
  if (isAnalyzer(answer)) throw new TypeError('toSatisfy was given a function that makes an analyzer. Call it first.');
  if (isThenable(answer)) throw new TypeError('toSatisfy cannot wait for an async function. Await the value first.');
  return verdictOn({ ...question, args: [description ?? String(condition)] }, Boolean(answer) !== question.negated);
}

/** `null < 1` and `'' - 0` are true enough for JavaScript, and NaN is "not greater" than any limit. */
function numeric(question: Question): Verdict {
  const { actual } = question;
  return isNumber(actual) ? byEngine(question) : verdictOn(question, false, 'it is not a number');
}

function length(question: Question): Verdict {
  const sized = question.actual as { length?: unknown; size?: unknown } | undefined;
  return byEngine(question, () => `its length is ${show(sized?.length ?? sized?.size, BRIEF)}`);
}

export const STANDARD: Readonly<Record<keyof Matchers, Judge>> = {
  toBe: equality,
  toEqual: equality,
  toStrictEqual: equality,
  toMatchObject: equality,
  toMatchState: matchState,
  toHaveProperty: byEngine,
  toContain: search,
  toContainEqual: search,
  toMatch: search,
  toHaveLength: length,
  toBeOneOf: oneOf,
  toBeGreaterThan: numeric,
  toBeGreaterThanOrEqual: numeric,
  toBeLessThan: numeric,
  toBeLessThanOrEqual: numeric,
  toBeCloseTo: numeric,
  toBeTruthy: byEngine,
  toBeFalsy: byEngine,
  toBeDefined: byEngine,
  toBeUndefined: byEngine,
  toBeNull: byEngine,
  toBeNaN: byEngine,
  toBeTypeOf: byEngine,
  toBeInstanceOf: byEngine,
  toThrow: throwing,
  toThrowError: throwing,
  toSatisfy: satisfying,
};
