import type { Check } from '../../model/events.ts';
import { show } from '../show.ts';

/** One call of a matcher. */
export interface Question {
  readonly name: string;
  readonly actual: unknown;
  readonly args: readonly unknown[];
  readonly negated: boolean;
  /** Set if `actual` came out of a promise. */
  readonly promise?: 'resolves' | 'rejects';
}

/** `held` already takes `.not` into account. The texts are masked and bounded. */
export interface Verdict extends Partial<Pick<Check, 'title' | 'expected' | 'actual' | 'message' | 'detail' | 'code'>> {
  readonly held: boolean;
}

export type Judge = (question: Question) => Verdict | Promise<Verdict>;

/** The most characters of a value inside a sentence. */
export const BRIEF = 100;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
}

/** `toBeLessThan` as `be less than`. */
function verb(name: string): string {
  if (name === 'toBeNaN') return 'be NaN';
  return name
    .replace(/^to(?=[A-Z])/, '')
    .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
    .trim();
}

function listed(args: readonly unknown[], limit?: number): string {
  return args.map((arg) => show(arg, limit)).join(', ');
}

/** The verdict in the usual words: `expected 7 to be less than 5`. */
export function verdictOn({ name, actual, args, negated }: Question, held: boolean, remark?: string): Verdict {
  const wanted = args.length > 0 ? listed(args) : verb(name).replace(/^be /, '');
  const facts = { held, expected: negated ? `not ${wanted}` : wanted, actual: show(actual) };
  if (held) return facts;
  const sentence = `expected ${show(actual, BRIEF)} ${negated ? 'not to' : 'to'} ${verb(name)} ${listed(args, BRIEF)}`;
  return { ...facts, message: `${sentence.trimEnd()}${remark ? `, but ${remark}` : ''}` };
}
