import { checkOptions } from '../values/options.ts';
import type { Bench } from './system-object.ts';

export interface BenchOptions {
  /** The values of `${prop:name}`, as `-D name=value` gives them to a run. */
  readonly props?: Readonly<Record<string, string>>;
}

/** Reads a SUT file, for a program that wants its system objects without the runner. Nothing is built yet. */
export async function openBench(file: string, options: BenchOptions = {}): Promise<Bench> {
  checkOptions('openBench', options, ['props']);
  const { props = {} } = options;
  // Every test file imports `labrig`, and few open a bench.
  const [{ loadSut }, { LiveBench }] = await Promise.all([import('./sut-file.ts'), import('./live-bench.ts')]);
  return new LiveBench(loadSut(file, { props }), { hosted: true });
}
