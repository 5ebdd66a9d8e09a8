// Tag expressions: `smoke and not (slow or manual)`.
import { InputError, suggest } from '../problems.ts';

type Test = (tags: ReadonlySet<string>) => boolean;

export interface TagExpression {
  (tags: readonly string[]): boolean;
  /** A message for each tag in it that is not among these. With `not slwo`, the slow tests would run unnoticed. */
  unknownAmong(tags: readonly string[]): string[];
}

const OR = /^(or|\|\|?|[,;])$/;
const AND = /^(and|&&?)$/;
const NOT = /^(not|!)$/;

/**
 * A test for a list of tags. Besides `and`, `or`, `not` and brackets, `,` and `;` mean or, and `*` stands for any letters.
 * Letter case is ignored. Throws an `InputError` where the expression is malformed.
 */
export function tagExpression(expression: string): TagExpression {
  const words = expression.toLowerCase().match(/&&?|\|\|?|[(),;!]|[^\s(),;!&|]+/g) ?? [];
  const named = new Map<string, Test>();
  let next = 0;
  const take = (pattern: RegExp): boolean => pattern.test(words[next] ?? '') && ++next > 0;
  const refuse = (expected: string): never => {
    const found = next < words.length ? `"${words[next]}"` : 'its end';
    throw new InputError(
      `The tag expression "${expression}" has ${found} where ${expected} should be. Write it as: smoke and not slow`,
    );
  };
  const operand = (): Test => {
    if (take(NOT)) {
      const inner = operand();
      return (tags) => !inner(tags);
    }
    if (take(/^\($/)) {
      const inner = either();
      return take(/^\)$/) ? inner : refuse('")"');
    }
    const word = words[next];
    if (word === undefined || word === ')' || OR.test(word) || AND.test(word)) return refuse('a tag');
    next++;
    const pattern = new RegExp(`^${word.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`);
    const has: Test = word.includes('*')
      ? (tags) => [...tags].some((tag) => pattern.test(tag))
      : (tags) => tags.has(word);
    named.set(word, has);
    return has;
  };
  const series = (separator: RegExp, part: () => Test): Test[] => {
    const parts = [part()];
    while (take(separator)) parts.push(part());
    return parts;
  };
  const both = (): Test => {
    const parts = series(AND, operand);
    return (tags) => parts.every((part) => part(tags));
  };
  const either = (): Test => {
    const parts = series(OR, both);
    return (tags) => parts.some((part) => part(tags));
  };
  const whole = either();
  if (next < words.length) refuse('"and" or "or"');
  const setOf = (tags: readonly string[]): Set<string> => new Set(tags.map((tag) => tag.toLowerCase()));
  const unknownAmong = (tags: readonly string[]): string[] => {
    const known = setOf(tags);
    return [...named].flatMap(([word, has]) =>
      has(known) ? [] : `No test has the tag "${word}".${suggest(word, known)}`,
    );
  };
  return Object.assign((tags: readonly string[]) => whole(setOf(tags)), { unknownAmong });
}
