// The run properties of one bench from before a resume.

import type { TestResult } from '../model/record.ts';
import type { Property } from '../results/resume-state.ts';
import type { PreparedBench } from './prepared-bench.ts';
import { noticeOn, type RunContext } from './run-context.ts';
import type { WorkerPool } from './worker-link/worker-pool.ts';

export class RestoredProperties {
  readonly #workers: WorkerPool;
  /** Those that nothing has set since. */
  readonly #unchanged = new Map<string, Property>();
  readonly #protectedProperties = new Set<Property[]>();

  constructor(run: RunContext, { workers, name: bench }: PreparedBench) {
    this.#workers = workers;
    for (const property of run.earlier?.properties.filter((each) => each.bench === bench) ?? []) {
      const { name, value, secret, summary } = property;
      if (!secret) {
        this.#unchanged.set(name, property);
        workers.setProperty(name, value);
      } else if (!summary && !Object.hasOwn(run.props, name)) {
        noticeOn(
          run,
          bench,
          'warn',
          `The run property "${name}" was a secret, and so was not stored. Give it with -D ${name}=….`,
        );
      }
    }
  }

  /** Whether a new value from `test`, or else from a hook, is permanent. One that is not must not be stored. */
  accepts(name: string, test: number | undefined): boolean {
    if (test === undefined && [...this.#protectedProperties].flat().some((each) => each.name === name)) return false;
    this.#unchanged.delete(name);
    return true;
  }

  /** Runs a suite's `<before>` hooks. Where they run again, they must not undo what was set once its tests had begun. */
  async protect(results: readonly TestResult[], hooks: () => Promise<void>): Promise<void> {
    if (this.#unchanged.size === 0) return hooks();
    const began = results.reduce((first, { attempts }) => Math.min(first, attempts[0]?.startTime ?? first), Infinity);
    const keys = new Set<number | undefined>(results.map(({ key }) => key));
    const later = [...this.#unchanged.values()].filter(({ test, time }) => keys.has(test) || time > began);
    this.#protectedProperties.add(later);
    await hooks().finally(() => this.#protectedProperties.delete(later));
    for (const { name, value } of later) if (this.#unchanged.has(name)) this.#workers.setProperty(name, value);
  }
}
