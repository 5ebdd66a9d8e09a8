// Offers files and folders to the finders, and remembers what they found.
import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from '../cached.ts';
import { mustBeReachable } from '../file-access.ts';
import { isSourceFile, missingFile } from '../loading/resolve.ts';
import { messageOf } from '../message-of.ts';
import type { Described } from '../model/exported-tests.ts';
import type { Finder, FoundTest } from '../model/slots.ts';
import type { Answers, RowsRequest } from '../model/worker-protocol.ts';
import { displayPath, InputError, type Position, type Problem, problemsOf, throwIfErrors } from '../problems.ts';
import { firstTestIn } from './unloaded-tests.ts';

export interface FoundFile {
  readonly path: string;
  readonly tests: readonly FoundTest[];
}

/** `test2` before `test10`, and the same in every locale. */
function byName(a: string, b: string): number {
  const [first = '', second = ''] = [a, b].map(
    (name) => `${name.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${name}`,
  );
  return first < second ? -1 : 1;
}

/** An `index.ts` that passes on its neighbours' tests must not make them run twice. */
function withoutReExports(files: FoundFile[]): FoundFile[] {
  const factsOf = (test: FoundTest): Partial<Described> => test;
  if (files.every(({ tests }) => tests.every((test) => factsOf(test).declared !== false))) return files;
  const homes = new Map<string | undefined, string>();
  for (const { path, tests } of files) {
    for (const { declared, identity } of tests.map(factsOf)) if (declared) homes.set(identity, path);
  }
  return files.flatMap(({ path, tests }) => {
    const own = tests.filter((test) => factsOf(test).declared || (homes.get(factsOf(test).identity) ?? path) === path);
    return own.length > 0 ? [{ path, tests: own }] : [];
  });
}

export class Discovery {
  /** Those of all the tests that have been found. */
  readonly tags = new Set<string>();
  readonly finders: readonly Finder[];
  readonly #props: Readonly<Record<string, string>>;
  readonly #describe: (file: string) => Promise<readonly Described[]>;
  readonly #rowsOf: Discovery['rowsOf'];
  readonly #rows = new Map<string, Promise<Answers['rows']>>();
  readonly #loaded: (readonly Described[])[] = [];
  readonly #unloaded = new Map<string, Position | undefined>();
  readonly #described = new Map<string, Promise<readonly Described[]>>();
  readonly #offered = new Map<string, Promise<readonly FoundTest[] | undefined>>();

  constructor(
    finders: readonly Finder[],
    props: Readonly<Record<string, string>>,
    describe: (file: string) => Promise<readonly Described[]>,
    rowsOf: Discovery['rowsOf'],
  ) {
    this.#rowsOf = rowsOf;
    this.finders = finders;
    this.#props = props;
    this.#describe = describe;
  }

  /** Runs the export that a `<data>` names: once, though a large plan is read twice. */
  rowsOf(request: RowsRequest): Promise<Answers['rows']> {
    return cached(this.#rows, JSON.stringify(request), () => this.#rowsOf(request));
  }

  /** A warning for each test in the files met so far that none of them exports. */
  unexported(): Problem[] {
    const lost = this.#loaded.flatMap((all) => all.filter(({ role }) => role === 'unexported'));
    const exported = lost.length > 0 ? this.#loaded.flat().filter(({ role }) => role === 'test') : [];
    const identities = new Set(exported.map(({ identity }) => identity));
    const remedy = 'Write each test as: export const NAME = test(…)';
    const ofLoaded = lost
      .filter(({ identity }) => !identities.has(identity))
      .map(({ name, source: at }) => ({
        message: `${name} is not exported under a name of its own, so it never runs. ${remedy}`,
        at,
      }));
    const message = `This file exports nothing, or imports another test runner, so its tests never run. ${remedy}`;
    const ofUnloaded = [...this.#unloaded.values()].flatMap((at) => (at ? [{ message, at }] : []));
    return [...ofLoaded, ...ofUnloaded].map((problem) => ({ ...problem, warning: true }));
  }

  /** The tests, hooks, monitors and fixtures that a module exports. */
  exportsOf(file: string): Promise<readonly Described[]> {
    return cached(this.#described, file, async () => {
      const all = await this.#describe(file);
      this.#loaded.push(all);
      return all;
    });
  }

  /** The tests at a path that the user named; undefined if no finder takes it. */
  named(path: string): Promise<readonly FoundTest[] | undefined> {
    return this.#offer(path, true);
  }

  /** Each file or folder at or below `path` that has tests, in the order of their names. */
  async below(path: string): Promise<FoundFile[]> {
    const found: FoundFile[] = [];
    const problems: Problem[] = [];
    const seen = new Set<string>();
    const visit = async (each: string, named: boolean): Promise<void> => {
      try {
        const tests = await this.#offer(each, named);
        if (tests?.length) found.push({ path: each, tests });
        if (tests) return;
      } catch (error) {
        problems.push(...problemsOf(error));
        return;
      }
      // A link can lead in a circle, and an earlier run's folder holds copies of resources.
      if (!statSync(each).isDirectory() || seen.has(realpathSync(each)) || existsSync(join(each, 'journal.ndjson')))
        return;
      seen.add(realpathSync(each));
      for (const name of readdirSync(each).sort(byName)) {
        if (!name.startsWith('.') && name !== 'node_modules' && existsSync(join(each, name)))
          await visit(join(each, name), false);
      }
    };
    await visit(path, true);
    throwIfErrors(problems);
    return withoutReExports(found);
  }

  #offer(path: string, named: boolean): Promise<readonly FoundTest[] | undefined> {
    return cached(this.#offered, `${named}${path}`, () => this.#ask(path, named));
  }

  async #ask(path: string, named: boolean): Promise<readonly FoundTest[] | undefined> {
    mustBeReachable(path);
    if (!existsSync(path)) throw new InputError(missingFile(path));
    const context = {
      isFolder: statSync(path).isDirectory(),
      named,
      props: this.#props,
      exportedTests: async (file: string) => (await this.exportsOf(file)).filter(({ role }) => role === 'test'),
    };
    for (const finder of this.finders) {
      try {
        const tests = await finder.find(path, context);
        if (!tests) continue;
        if (!tests.every((test) => typeof test.name === 'string' && typeof test.kind === 'string')) {
          throw new Error('each test that it gives needs a "name" and a "kind"');
        }
        for (const { tags } of tests) if (tags) for (const tag of tags) this.tags.add(tag);
        return tests;
      } catch (error) {
        if (error instanceof InputError) throw error;
        throw new InputError(
          `The finder ${finder.constructor.name} failed on ${displayPath(path)}: ${messageOf(error)}`,
        );
      }
    }
    if (!named && !context.isFolder && isSourceFile(path)) this.#unloaded.set(path, firstTestIn(path));
    return undefined;
  }
}
