// Locks one bench for a run.

import { acquire } from '../locks/acquire.ts';
import { type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import type { BenchContext } from './bench-context.ts';

export interface BenchLock {
  /** The outcome of its tests if the bench could not be locked. */
  readonly refusal: Outcome | undefined;
  release(): void | Promise<void>;
}

/** Also returns when the run is stopped. Benches are taken and freed one by one, and none waits for another. */
export async function lockBench(benchRun: BenchContext): Promise<BenchLock> {
  const { request, control, bus, spread } = benchRun.run;
  const { id, name } = bus.record.start;
  control.benchLost.addEventListener('abort', () => benchRun.workers.block(control.benchLost.reason));
  const { refusal, release, leaseFile } = await acquire({
    locks: benchRun.survey.locks,
    file: benchRun.sut?.file,
    purpose: `run ${name}`,
    owner: `${id}/${process.pid}`,
    timeoutMs: request.lockTimeout,
    givenUp: () => control.stopReason !== undefined || spread?.leavesNothingFor(benchRun.name) === true,
    onWait: (message) => benchRun.notice('info', message),
    onLost(message) {
      if (control.benchLost.aborted) return;
      control.cut(message);
      benchRun.notice('error', message);
    },
  });
  if (leaseFile !== undefined) benchRun.workers.announce({ type: 'lease', file: leaseFile });
  if (refusal !== undefined && spread?.withdraw(benchRun.name))
    benchRun.notice('warn', `It takes no suite. ${refusal}`);
  return {
    release,
    refusal: refusal === undefined ? undefined : outcomeOfFailures([{ status: 'blocked', message: refusal }]),
  };
}
