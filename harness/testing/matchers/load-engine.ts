import { moduleOf } from '../../loading/bundles.ts';
import type * as Engine from './engine.ts';

let loaded: typeof Engine | undefined;

/** Loaded on first use, so that importing `labrig` does not pay for chai. */
export function engine(): typeof Engine {
  loaded ??= moduleOf('matchers', 'harness/testing/matchers/engine.ts') as typeof Engine;
  return loaded;
}
