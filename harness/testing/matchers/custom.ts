// Users' matchers, written as for Jest and Vitest.
import { mask } from '../../secrets/secrets.ts';
import { difference } from '../difference.ts';
import { type AsymmetricMatcher, cut, show } from '../show.ts';
import { engine } from './load-engine.ts';
import type { CustomMatcher, MatcherContext, MatcherResult } from './types.ts';
import { isThenable, type Judge, type Question, type Verdict, verdictOn } from './verdict.ts';

function contextOf(isNot: boolean): MatcherContext {
  const print = (value: unknown): string => show(value);
  return {
    isNot,
    equals: (a, b) => engine().deeplyEqual(a, b),
    utils: { stringify: print, printExpected: print, printReceived: print },
  };
}

function passOf(name: string, result: unknown): boolean {
  const pass = (result as Partial<MatcherResult> | undefined)?.pass;
  if (typeof pass === 'boolean') return pass;
  throw new TypeError(`The matcher ${name} must return { pass: true or false }, not ${show(result, 100)}.`);
}

function verdictOf(question: Question, result: MatcherResult): Verdict {
  const held = passOf(question.name, result) !== question.negated;
  const actual = 'actual' in result ? result.actual : question.actual;
  const args = 'expected' in result ? [result.expected] : question.args;
  const usual = verdictOn({ ...question, actual, args }, held);
  if (held) return usual;
  const message = typeof result.message === 'function' ? result.message() : result.message;
  return {
    ...usual,
    message: message ? cut(mask(message)) : usual.message,
    detail: 'expected' in result && !question.negated ? difference(result.expected, actual) : undefined,
  };
}

export function customJudge(matcher: CustomMatcher): Judge {
  return (question) => {
    const result = matcher.call(contextOf(question.negated), question.actual, ...question.args);
    return isThenable(result)
      ? Promise.resolve(result).then((settled) => verdictOf(question, settled))
      : verdictOf(question, result);
  };
}

export function customAsymmetric(
  name: string,
  matcher: CustomMatcher,
  args: unknown[],
  negated: boolean,
): AsymmetricMatcher {
  const standIn = {
    sample: args.length > 1 ? args : args[0],
    asymmetricMatch: (other: unknown): boolean =>
      passOf(name, matcher.call(contextOf(negated), other, ...args)) !== negated,
    toString: (): string => (negated ? `not.${name}` : name),
  };
  return standIn;
}
