// What users declare: tests, hooks, monitors and fixtures. Each is a plain value that is known by its export.

import { evaluatingFile, loadedModules } from '../loading/load-module.ts';
import { callSite, userFrames } from '../loading/stack.ts';
import type { Labels } from '../model/events.ts';
import type { SutValues } from '../model/test-context.ts';
import type { Position } from '../problems.ts';
import type { Duration } from '../values/duration.ts';
import type { FixtureContext, Params, TestContext } from './context.ts';
import { currentScope } from './scope.ts';
import type { Objects, Uses } from './use.ts';

type None = Record<never, never>;

interface Needs<U extends Uses, P extends Params> {
  /** The system objects, by role. A key is the object's name in the SUT file, unless `at` gives a path. */
  readonly use?: U;
  readonly params?: P;
  readonly timeout?: Duration;
}

export interface TestOptions<U extends Uses = Uses, P extends Params = Params> extends Needs<U, P>, Labels {
  /** The state that the bench must be in. */
  readonly fixture?: Fixture;
  /** The fixture that the bench is taken back to after a failure, through `failTearDown`. */
  readonly fallback?: Fixture;
  readonly monitors?: readonly Monitor[];
  readonly retries?: number;
  /** A reason to skip it. */
  readonly skip?: string;
  /** The id of the bug that makes it fail. */
  readonly knownIssue?: string;
  /** It passes only by throwing this: an error's class, its code or name, or a part of its message. */
  readonly expectError?: string | RegExp | (abstract new (...args: never[]) => Error);
  /** What it needs of a bench. Return true, or the reason to skip it. */
  readonly needs?: (sut: SutValues) => boolean | string;
  /** Tests that name the same resource take turns. */
  readonly resources?: readonly string[];
  /** No other test runs beside it. */
  readonly alone?: boolean;
  /** It runs only where it is named. */
  readonly manual?: boolean;
}

export interface MonitorOptions<U extends Uses = Uses, P extends Params = Params> extends Needs<U, P> {
  /** The pause between its turns: 5 s unless given. */
  readonly every?: Duration;
}

export interface FixtureOptions<U extends Uses = Uses, P extends Params = Params> extends Needs<U, P> {
  /** For reports, where the fixture is not exported. */
  readonly name?: string;
  readonly description?: string;
  /** Set up before this one, and torn down after it. */
  readonly parent?: Fixture;
  setUp?(objects: Objects<U>, context: FixtureContext<P>): unknown;
  /** Whether the bench is still in it. Asked before each test that would reuse it; where not, it is set up again. */
  holds?(objects: Objects<U>, context: FixtureContext<P>): boolean | Promise<boolean>;
  /** Also runs after a `setUp` that failed half-way. */
  tearDown?(objects: Objects<U>, context: FixtureContext<P>): unknown;
  /** Runs instead of `tearDown` after a failure. */
  failTearDown?(objects: Objects<U>, context: FixtureContext<P>): unknown;
}

type Body<U extends Uses = Uses, P extends Params = Params> = (objects: Objects<U>, context: TestContext<P>) => unknown;

interface Declared<Role extends string, Options> {
  readonly role: Role;
  /** @internal */
  readonly options: Options;
  /** @internal A module's exports come sorted by name; this gives back the order in which they were written. */
  readonly sequence: number;
  /** @internal */
  readonly body?: Body;
  /** @internal Where a fixture or monitor was declared, since it need not be exported. */
  readonly at?: Position;
}

export type Test = Declared<'test', TestOptions>;
export type Hook = Declared<'hook', Needs<Uses, Params>>;
export type Monitor = Declared<'monitor', MonitorOptions>;
export type Fixture = Declared<'fixture', FixtureOptions>;
export type Definition = Test | Hook | Monitor | Fixture;

// A symbol from the global table, so that a test from a package with its own copy of labrig is known too.
const BRAND = Symbol.for('labrig.definition');
let sequence = 0;

/** A test that the top-level code of a user's file made. */
export interface MadeTest {
  readonly test: Test;
  readonly file: string;
  /** Only the first tests of a process have it, since taking 10,000 stacks would be felt. */
  readonly site: Error | undefined;
}

const MOST_SITES = 500;
const made: MadeTest[] = [];

/** Those that were made since the last call. */
export function takeMadeTests(): MadeTest[] {
  return made.splice(0);
}

function isCalledByUsersFile(): boolean {
  const caller = userFrames(callSite())[0]?.at.file;
  return loadedModules().some(({ file }) => file === caller);
}

export function isDefinition(value: unknown): value is Definition {
  return typeof value === 'object' && value !== null && BRAND in value;
}

function declare<D extends Definition>(role: D['role'], first: object, second?: unknown): D {
  if (typeof first === 'function' && second !== undefined)
    throw new TypeError(`${role}() takes its options first: ${role}({ … }, () => …).`);
  const [options, body] = typeof first === 'function' ? [{}, first] : [first, second];
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(
      `${role}() takes its options first, not a ${typeof options}. It is known by its export, and takes no name.`,
    );
  }
  if (role !== 'fixture' && typeof body !== 'function')
    throw new TypeError(`${role}() needs a function as its last argument.`);
  if (Object.prototype.toString.call(body).includes('Generator'))
    throw new TypeError(`${role}() was given a generator, whose code would never run. Remove the *.`);
  const at = role === 'fixture' || role === 'monitor' ? userFrames(callSite())[0]?.at : undefined;
  return { [BRAND]: true, role, options, body, at, sequence: ++sequence } as unknown as D;
}

export function test(body: Body<None, None>): Test;
export function test<U extends Uses = None, P extends Params = None>(
  options: TestOptions<U, P>,
  body: Body<U, P>,
): Test;
export function test(first: object, body?: unknown): Test {
  const declared = declare<Test>('test', first, body);
  const file = evaluatingFile();
  if (file !== undefined) made.push({ test: declared, file, site: sequence <= MOST_SITES ? callSite() : undefined });
  else if (currentScope() && isCalledByUsersFile())
    throw new TypeError('A test() inside a running test would never run. Export it, or use report.step(name, body).');
  return declared;
}

/** Code for a plan's `<before>`, `<after>`, `<beforeEach>` or `<afterEach>`. */
export function hook(body: Body<None, None>): Hook;
export function hook<U extends Uses = None, P extends Params = None>(options: Needs<U, P>, body: Body<U, P>): Hook;
export function hook(first: object, body?: unknown): Hook {
  return declare('hook', first, body);
}

/** Code that runs again and again beside a test or suite. What it measures and checks counts for that test. */
export function monitor<U extends Uses = None, P extends Params = None>(
  options: MonitorOptions<U, P>,
  body: Body<U, P>,
): Monitor {
  return declare('monitor', options, body);
}

export function fixture<U extends Uses = None, P extends Params = None>(options: FixtureOptions<U, P>): Fixture {
  return declare('fixture', options);
}
