// A run property that is missing because its setter was blocked is the lab's fault, not the reading test's.

import type { Failure } from '../model/events.ts';
import { failuresOf, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import type { CheckedCall } from '../model/worker-protocol.ts';
import { ANY, propertyUsageOfFile } from '../plan/property-usage.ts';
import type { Runnable, TestNode } from '../plan/tree.ts';
import { unsetNameIn } from '../plan/value.ts';
import { hooksAndMonitorsOf } from './preflight.ts';

export class BlockedSetters {
  readonly #checked: (runnable: Runnable) => CheckedCall;
  /** The first blocked test that might have set each property. */
  readonly #tests = new Map<string, TestNode>();
  readonly #files = new Set<string>();

  constructor(checked: (runnable: Runnable) => CheckedCall) {
    this.#checked = checked;
  }

  /** `test` was blocked. */
  add(test: TestNode): void {
    for (const runnable of [test, ...hooksAndMonitorsOf(test)]) {
      const { saves = [], fixtures } = this.#checked(runnable);
      const refs = [...(runnable.code.kind === 'module' ? [runnable.code] : []), ...fixtures].map(({ ref }) => ref);
      for (const name of [...saves, ...refs.flatMap(({ file }) => this.#newlySetIn(file))])
        if (!this.#tests.has(name)) this.#tests.set(name, test);
    }
  }

  /** Turns an error into `blocked`, where all that went wrong is that such a property is missing. */
  blockIfUnset(outcome: Outcome): Outcome {
    if (outcome.status !== 'error') return outcome;
    const failures: Failure[] = [];
    for (const failure of failuresOf(outcome)) {
      const name = unsetNameIn(failure.message);
      const setter = name === undefined ? undefined : (this.#tests.get(name) ?? this.#tests.get(ANY));
      if (!setter) return outcome;
      const message = `It needs the run property "${name}", which is not set since "${setter.name}" was blocked.`;
      failures.push({ ...failure, status: 'blocked', message });
    }
    return outcomeOfFailures(failures);
  }

  #newlySetIn(file: string): string[] {
    if (this.#files.has(file)) return [];
    this.#files.add(file);
    try {
      return [...propertyUsageOfFile(file).sets];
    } catch {
      // It has been removed since the run began.
      return [];
    }
  }
}
