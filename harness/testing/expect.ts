// `expect`: asks a matcher for its verdict, and records it as a check.

import { inspect } from 'node:util';
import { callSite, sourceOf } from '../loading/stack.ts';
import type { Failure } from '../model/events.ts';
import { isLabFault, isUnanswered } from '../model/outcome.ts';
import { mask } from '../secrets/secrets.ts';
import { type OnMiss, recordCheck, trackCheck } from './checks.ts';
import { failureOf } from './failure.ts';
import { checkArguments } from './matchers/arguments.ts';
import { customAsymmetric, customJudge } from './matchers/custom.ts';
import { engine } from './matchers/load-engine.ts';
import { STANDARD } from './matchers/standard.ts';
import type { CustomMatcher, Expect } from './matchers/types.ts';
import { BRIEF, isThenable, type Judge, type Question, type Verdict } from './matchers/verdict.ts';
import { countOpen, type Tally } from './open-expects.ts';
import { cut, show } from './show.ts';

interface Subject {
  readonly actual: unknown;
  readonly onMiss: OnMiss;
  readonly message?: string;
  readonly negated: boolean;
  readonly promise?: Question['promise'];
  /** Counts the attempt's `expect()`s that have no matcher yet. Cleared once this one has. */
  readonly open: { tally: Tally | undefined };
}

/** The matchers are added to its prototype, so an `expect()` costs one small object. */
class Expectation {
  readonly subject: Subject;

  constructor(subject: Subject) {
    this.subject = subject;
  }

  get not(): Expectation {
    return new Expectation({ ...this.subject, negated: !this.subject.negated });
  }

  get resolves(): Expectation {
    return new Expectation({ ...this.subject, promise: 'resolves' });
  }

  get rejects(): Expectation {
    return new Expectation({ ...this.subject, promise: 'rejects' });
  }
}

function record(subject: Subject, name: string, verdict: Verdict, site?: Error): void {
  const { held, title = `${subject.negated ? 'not.' : ''}${name}`, expected, actual, detail } = verdict;
  const own = subject.message === undefined ? undefined : cut(mask(String(subject.message)));
  const facts = {
    title: subject.promise ? `${subject.promise}.${title}` : title,
    expected,
    actual,
    message: own && verdict.message ? `${own}: ${verdict.message}` : (verdict.message ?? own),
    detail,
    code: verdict.code,
    source: site && !held ? sourceOf(site) : undefined,
  };
  recordCheck(held, facts, subject.onMiss);
}

const wordsOf = (value: unknown): string =>
  typeof value === 'function' ? String(value) : inspect(value, { depth: 3 });

/**
 * A bench that is down is not the rejection that a test waits for, unless the test names its code. Nor is a failed link,
 * unless the test says anything about the error.
 */
function isUnintended(failure: Failure, args: readonly unknown[]): boolean {
  const { code } = failure;
  if (isLabFault(failure)) return !(code && args.some((each) => wordsOf(each).includes(code)));
  return args.length === 0 && isUnanswered(failure);
}

async function judgeSettled(promise: PromiseLike<unknown>, question: Question, judge: Judge): Promise<Verdict> {
  const [outcome] = await Promise.allSettled([promise]);
  const [went, actual] = outcome.status === 'fulfilled' ? ['resolves', outcome.value] : ['rejects', outcome.reason];
  const failure = went === 'rejects' ? failureOf(actual) : undefined;
  if (failure && isUnintended(failure, question.args)) throw actual;
  const code = failure?.code;
  if (went === question.promise) {
    const verdict = await judge({ ...question, actual });
    return verdict.held ? verdict : { ...verdict, code };
  }
  // Whose fault a rejection is depends on the error: a bench that is down must still block the test, not fail it.
  if (code === 'CONNECT' || code === 'LOGIN' || failure?.status === 'blocked') throw actual;
  const [wanted, got] = went === 'rejects' ? ['resolve', 'was rejected with'] : ['be rejected', 'resolved to'];
  const message = `expected the promise to ${wanted}, but it ${got} ${show(actual, 3 * BRIEF)}`;
  return { held: false, expected: `a promise that ${question.promise}`, actual: show(actual), message, code };
}

/** The only matchers that can mean a promise itself. Most others would pass on any promise, or under `.not`. */
const FOR_PROMISES = new Set(['toBe', 'toBeInstanceOf']);

function verdictFor(subject: Subject, name: string, args: unknown[], judge: Judge): Verdict | Promise<Verdict> {
  const { actual, negated, promise } = subject;
  const question = { name, actual, args, negated, promise };
  checkArguments(name, args);
  if (promise) {
    const pending: unknown = typeof actual === 'function' ? (async () => actual())() : actual;
    if (isThenable(pending)) return judgeSettled(pending, question, judge);
    throw new TypeError(`.${promise} needs a promise, not ${show(actual, BRIEF)}. Leave out the inner await.`);
  }
  const meant = !(name in STANDARD) || (FOR_PROMISES.has(name) && (name !== 'toBe' || isThenable(args[0])));
  if (!meant && isThenable(actual)) {
    actual.then(undefined, () => {});
    throw new TypeError(`${name} was given a promise. Await it, or write: await expect(…).resolves.${name}(…)`);
  }
  return judge(question);
}

function define(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
}

/** They need no argument, so `expect(ok).toBeTruthy;` reads like a check. */
const BARE = /^to(Be(Truthy|Falsy|Defined|Undefined|Null|NaN)|Throw|ThrowError)$/;

function countAsMatched({ open }: Subject): void {
  if (open.tally) open.tally.count--;
  open.tally = undefined;
}

function addMatcher(name: string, judge: Judge): void {
  const bare = BARE.test(name);
  function match(this: Expectation, ...args: unknown[]): unknown {
    countAsMatched(this.subject);
    const verdict = verdictFor(this.subject, name, args, judge);
    if (!(verdict instanceof Promise)) return record(this.subject, name, verdict);
    const site = callSite();
    return trackCheck(
      verdict.then((settled) => record(this.subject, name, settled, site)),
      site,
    );
  }
  // One with an argument counts as soon as it is named, since that may throw: toBe(await dut.read()).
  function get(this: Expectation): typeof match {
    if (!bare) countAsMatched(this.subject);
    return match;
  }
  Object.defineProperty(Expectation.prototype, name, { get, configurable: true });
}

function createExpect(): Expect {
  const starter =
    (onMiss: OnMiss) =>
    (actual: unknown, message?: string): Expectation =>
      new Expectation({ actual, message, onMiss, negated: false, open: { tally: countOpen() } });
  const not = {};
  const start = Object.assign(starter('throw'), { soft: starter('fail'), warn: starter('warn'), not, extend });

  function extend(matchers: Readonly<Record<string, CustomMatcher>>): void {
    for (const [name, matcher] of Object.entries(matchers)) {
      if (typeof matcher !== 'function') throw new TypeError(`The matcher ${name} must be a function.`);
      addMatcher(name, customJudge(matcher));
      define(start, name, (...args: unknown[]) => customAsymmetric(name, matcher, args, false));
      define(not, name, (...args: unknown[]) => customAsymmetric(name, matcher, args, true));
    }
  }

  for (const [name, judge] of Object.entries(STANDARD)) addMatcher(name, judge);
  const negatable = ['stringContaining', 'stringMatching', 'arrayContaining', 'objectContaining', 'closeTo'];
  const standIn =
    (name: string, negated: boolean) =>
    (...args: unknown[]): unknown => {
      checkArguments(name, args);
      return engine().asymmetric(name, args, negated);
    };
  for (const name of [...negatable, 'any', 'anything']) define(start, name, standIn(name, false));
  for (const name of negatable) define(not, name, standIn(name, true));
  return start as unknown as Expect;
}

export const expect: Expect = createExpect();
