// For the commands that touch a bench outside a run.
import { Option } from 'commander';
import { EXIT } from '../model/status.ts';
import { InputError } from '../problems.ts';
import type { LiveBench } from '../sut/live-bench.ts';
import { parseDuration } from '../values/duration.ts';
import { param } from '../values/param.ts';
import { typed } from './options.ts';
import { printError } from './print.ts';

export interface LockOptions {
  readonly lockTimeout?: number;
}

export const waitType = param.custom('duration', (text) => {
  const ms = parseDuration(text, 'refused');
  if (ms === undefined) throw new InputError(`"${text}" is not a duration. Write one such as 0, 30s or 2h.`);
  return ms;
});

export function lockTimeoutOption(unlessGiven: string): Option {
  const description = `how long to wait for a bench that is held (default: ${unlessGiven})`;
  return new Option('--lock-timeout <duration>', description).argParser(typed(waitType));
}

/**
 * Does `work` with the objects at `paths` locked, or with all. Otherwise it says who holds them, and sets the exit status.
 */
export async function holding(
  bench: LiveBench,
  paths: readonly string[],
  { purpose, lockTimeout = 0 }: LockOptions & { readonly purpose: string },
  work: () => Promise<void>,
): Promise<void> {
  const [{ acquire }, { allLocksOf, locksOf }] = await Promise.all([
    import('../locks/acquire.ts'),
    import('../locks/claims.ts'),
  ]);
  const locks = await (paths.length > 0 ? locksOf(bench, paths) : allLocksOf(bench));
  const { refusal, release } = await acquire({
    locks,
    file: bench.sut.file,
    purpose,
    timeoutMs: lockTimeout,
    onWait: printError,
  });
  if (refusal !== undefined) {
    printError(lockTimeout > 0 ? refusal : `${refusal}\nTo wait for it, add --lock-timeout 10m.`);
    process.exitCode = EXIT.incomplete;
    return;
  }
  try {
    await work();
  } finally {
    await release();
  }
}
