// What users see of `expect`. These are labrig's own types, so that no new version of a library can break a test.
import type { Analyzer } from '../analyzers/analyzer.ts';
import type { AsymmetricMatcher } from '../show.ts';
import type { StateOptions } from '../state/match-state.ts';

type Class = abstract new (...args: never[]) => unknown;

/** `R` is what a matcher returns, and `T` the type of the value. Add to this interface what you give to `expect.extend`. */
export interface Matchers<R = void, T = unknown> {
  /** The same value, by `Object.is`. */
  toBe(expected: unknown): R;
  /** Equal in depth. Undefined properties and classes make no difference. */
  toEqual(expected: unknown): R;
  toStrictEqual(expected: unknown): R;
  /** Has at least these properties, in depth. */
  toMatchObject(expected: object): R;
  /** Is as `earlier` was. A failure lists each path that differs. A text or a command's result is read as JSON. */
  toMatchState(earlier: string | object, options?: StateOptions): R;
  toHaveProperty(path: string | readonly (string | number)[], value?: unknown): R;
  /** A text, or a command's output, has this part; or a list has this item. */
  toContain(item: unknown): R;
  toContainEqual(item: unknown): R;
  toMatch(pattern: string | RegExp): R;
  toHaveLength(length: number): R;
  toBeOneOf(choices: Iterable<unknown>): R;
  toBeGreaterThan(limit: number | bigint): R;
  toBeGreaterThanOrEqual(limit: number | bigint): R;
  toBeLessThan(limit: number | bigint): R;
  toBeLessThanOrEqual(limit: number | bigint): R;
  /** Equal to `digits` decimal places: 2 unless given. */
  toBeCloseTo(expected: number, digits?: number): R;
  toBeTruthy(): R;
  toBeFalsy(): R;
  toBeDefined(): R;
  toBeUndefined(): R;
  toBeNull(): R;
  toBeNaN(): R;
  toBeTypeOf(type: 'bigint' | 'boolean' | 'function' | 'number' | 'object' | 'string' | 'symbol' | 'undefined'): R;
  toBeInstanceOf(type: Class): R;
  /** Takes a part of the message, a pattern for it, a class or an error. */
  toThrow(expected?: string | RegExp | Class | Error | AsymmetricMatcher): R;
  toThrowError(expected?: string | RegExp | Class | Error | AsymmetricMatcher): R;
  /** Takes an analyzer, for a text or a command's result, or a function. */
  toSatisfy(condition: Analyzer | ((value: T) => unknown), description?: string): R;
}

type Negatable<R, T> = Matchers<R, T> & { readonly not: Matchers<R, T> };

export type Assertion<T> = Negatable<void, T> & {
  readonly resolves: Negatable<Promise<void>, Awaited<T>>;
  readonly rejects: Negatable<Promise<void>, unknown>;
};

/** Stand-ins for a value inside `toEqual`, `toMatchObject` and the like. */
export interface AsymmetricMatchers {
  stringContaining(part: string): AsymmetricMatcher;
  stringMatching(pattern: string | RegExp): AsymmetricMatcher;
  arrayContaining(items: readonly unknown[]): AsymmetricMatcher;
  objectContaining(properties: object): AsymmetricMatcher;
  closeTo(expected: number, digits?: number): AsymmetricMatcher;
}

export interface MatcherResult {
  readonly pass: boolean;
  /** Says what is wrong: that it passed, under `.not`. */
  readonly message?: string | (() => string);
  readonly expected?: unknown;
  readonly actual?: unknown;
}

export interface MatcherContext {
  readonly isNot: boolean;
  equals(a: unknown, b: unknown): boolean;
  /** Each gives a value as text of a bounded size, with secrets masked. */
  readonly utils: Readonly<Record<'stringify' | 'printExpected' | 'printReceived', (value: unknown) => string>>;
}

// Declared as a method, whose parameters TypeScript compares both ways: a matcher may name narrower types.
export type CustomMatcher = {
  match(this: MatcherContext, actual: unknown, ...args: unknown[]): MatcherResult | Promise<MatcherResult>;
}['match'];

export interface Expect extends AsymmetricMatchers {
  /** A check that ends the test unless it holds. `message` heads its report. */
  <T>(actual: T, message?: string): Assertion<T>;
  /** A check that fails the test, but lets it go on. */
  soft<T>(actual: T, message?: string): Assertion<T>;
  /** A check that only gives a warning. */
  warn<T>(actual: T, message?: string): Assertion<T>;
  extend(matchers: Readonly<Record<string, CustomMatcher>>): void;
  anything(): AsymmetricMatcher;
  any(type: Class | ((...args: never[]) => unknown)): AsymmetricMatcher;
  readonly not: AsymmetricMatchers;
}
