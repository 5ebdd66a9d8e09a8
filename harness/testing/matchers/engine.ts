// Vitest's matchers on a private copy of chai. scripts/build.mjs makes this file a part of its own, which
// load-engine.ts loads on first use. Import only its types.
import { equals, iterableEquality, JestAsymmetricMatchers, JestChaiExpect } from '@vitest/expect';
import * as chai from 'chai';

chai.config.useProxy = false;
chai.use(JestChaiExpect);
chai.use(JestAsymmetricMatchers);

type Methods = Record<string, (...args: readonly unknown[]) => unknown>;

export interface Miss {
  /** Why the matcher cannot judge such a value. */
  readonly unfit?: string;
  /** The part of the value that was compared. */
  readonly compared?: unknown;
}

/** Undefined if the matcher holds. Chai's own messages are dropped: it cuts values short before they can be masked. */
export function match(name: string, actual: unknown, args: readonly unknown[], negated: boolean): Miss | undefined {
  const assertion = new chai.Assertion(actual);
  chai.util.flag(assertion, 'negate', negated);
  try {
    (Reflect.get(assertion, name) as Methods[string]).apply(assertion, [...args]);
    return undefined;
  } catch (error) {
    if (error instanceof chai.AssertionError) return { compared: Reflect.get(error, 'actual') };
    if (error instanceof TypeError) return { unfit: error.message };
    throw error;
  }
}

export function asymmetric(name: string, args: readonly unknown[], negated: boolean): unknown {
  const makers: Methods = negated ? Reflect.get(chai.expect, 'not') : chai.expect;
  return makers[name]?.(...args);
}

export function deeplyEqual(a: unknown, b: unknown): boolean {
  return equals(a, b, [iterableEquality]);
}
