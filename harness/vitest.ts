// `labrig/vitest`: a bench's system objects as fixtures of ordinary vitest tests. Whatever is exported here is a promise.

import { isMainThread } from 'node:worker_threads';
import { type TestAPI, test } from 'vitest';
import { acquire } from './locks/acquire.ts';
import { allLocksOf } from './locks/claims.ts';
import { type Assignments, isMatched } from './model/shape.ts';
import { readProject } from './plan/defaults.ts';
import { InputError, type Problem, throwIfErrors } from './problems.ts';
import { LiveBench } from './sut/live-bench.ts';
import { loadSut } from './sut/sut-file.ts';
import type { Bench } from './sut/system-object.ts';
import type { Objects, Use, Uses } from './testing/use.ts';
import { checkOptions } from './values/options.ts';
import { demandsOf, type Lab, objectsOf } from './worker/objects.ts';
import { matchShape } from './worker/shapes/matcher.ts';
import { needsOf } from './worker/shapes/needs.ts';

export interface BenchTestOptions {
  /** The SUT file, relative to the working folder, for when the variable `LABRIG_SUT` names none. Otherwise labrig.xml's. */
  readonly sut?: string;
  /** The values of `${prop:name}`, for those that a labrig run around vitest does not give. */
  readonly props?: Readonly<Record<string, string>>;
}

type Provide<T> = (value: T) => Promise<void>;

function openLab(options: BenchTestOptions): NonNullable<Lab> {
  checkOptions('benchTest', options, ['sut', 'props']);
  const given = { ...options.props, ...JSON.parse(process.env.LABRIG_PARAMS || '{}') };
  const project = readProject(given);
  const file = process.env.LABRIG_SUT || options.sut || project.suts[0]?.file;
  if (!file)
    throw new InputError("There is no SUT file. Set LABRIG_SUT, pass { sut: 'file.xml' }, or name one in labrig.xml.");
  const sut = loadSut(file, { props: { ...project.props, ...given } });
  return { sut, bench: new LiveBench(sut, { hosted: true }) };
}

/** Returns the way to free it. It does not wait, since vitest would time the test out without naming the cause. */
async function lock(bench: LiveBench): Promise<() => unknown> {
  // The labrig run that started vitest holds the bench.
  if (process.env.LABRIG_TEST && process.env.LABRIG_SUT) return () => {};
  const owner = `vitest/${isMainThread ? process.ppid : process.pid}`;
  const locks = await allLocksOf(bench);
  const { refusal, release } = await acquire({ locks, owner, purpose: 'vitest', timeoutMs: 0, onWait() {} });
  if (refusal !== undefined) throw new InputError(refusal);
  return release;
}

/** Returns a role's object, and the paths of all that it is made of. */
async function obtain(
  bench: LiveBench,
  role: string,
  wanted: Use,
  assigned: Assignments | undefined,
): Promise<{ object: unknown; usedObjects: string[] }> {
  const [lab, use] = [{ sut: bench.sut, bench }, { [role]: wanted }];
  const problems: Problem[] = [];
  const usedObjects: string[] = [];
  for (const { path, kind } of demandsOf(lab, use, { assigned }, problems)) {
    const inspection = await bench.inspect(path, kind);
    problems.push(...inspection.problems);
    usedObjects.push(...inspection.usedObjects);
  }
  throwIfErrors(problems);
  return { object: (await objectsOf(lab, use, { assigned }))[role], usedObjects };
}

/**
 * Vitest's `test`, with a fixture for each object that `use` asks for, and `bench`.
 * An object is built when a test first names it, and closed after the file's last test.
 */
export function benchTest<const U extends Uses = Record<never, never>>(
  use?: U,
  options: BenchTestOptions = {},
): TestAPI<Objects<U> & { readonly bench: Bench }> {
  if (use && Object.hasOwn(use, 'bench'))
    throw new InputError('"bench" is the bench itself. Give the object another name: rack: at(\'bench\', Rack).');
  // Vitest reads what a fixture needs from the pattern of its first parameter.
  const opened = async ({}, provide: Provide<LiveBench>): Promise<void> => {
    const { bench } = openLab(options);
    const release = await lock(bench);
    await provide(bench);
    await bench.close().finally(release);
  };
  const shape = needsOf(use ?? {});
  const roles = Object.entries(use ?? {}).map(([role, wanted]) => [
    role,
    async (
      { bench, skip }: { bench: LiveBench; skip(note: string): never },
      provide: Provide<unknown>,
    ): Promise<void> => {
      const match = shape.some(isMatched) ? await matchShape(bench, shape) : { assigned: undefined };
      if ('problems' in match) throw new InputError([...match.problems]);
      if ('lack' in match) return skip(match.lack);
      const { object, usedObjects } = await obtain(bench, role, wanted, match.assigned);
      await provide(object);
      await bench.closeTestObjects(usedObjects);
    },
  ]);
  return test.extend({ bench: [opened, { scope: 'file' }], ...Object.fromEntries(roles) }) as never;
}
