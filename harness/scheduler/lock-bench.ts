// A run's hold on one of its benches.

import { acquire } from '../locks/acquire.ts';
import { type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import type { BenchContext } from './bench-context.ts';

export interface BenchHold {
  /** What its tests get in the place of running. */
  readonly refusal: Outcome | undefined;
  release(): void | Promise<void>;
}

/** Also returns when the run is stopped. Benches are taken and freed one by one, and none waits for another. */
export async function holdBench(session: BenchContext): Promise<BenchHold> {
  const { request, control, publisher, spread } = session.run;
  const { id, name } = publisher.record.start;
  control.cutOff.addEventListener('abort', () => session.hosts.bar(control.cutOff.reason));
  const { refusal, release, leaseFile } = await acquire({
    ...{
      locks: session.survey.locks,
      file: session.sut?.file,
      purpose: `run ${name}`,
      owner: `${id}/${process.pid}`,
      timeoutMs: request.lockTimeout,
    },
    givenUp: () => control.stopReason !== undefined || spread?.leavesNothingFor(session.name) === true,
    onWait: (message) => session.notice('info', message),
    onLost(message) {
      if (control.cutOff.aborted) return;
      control.cut(message);
      session.notice('error', message);
    },
  });
  if (leaseFile !== undefined) session.hosts.announce({ type: 'lease', file: leaseFile });
  if (refusal !== undefined && spread?.withdraw(session.name)) session.notice('warn', `It takes no suite. ${refusal}`);
  return {
    release,
    refusal: refusal === undefined ? undefined : outcomeOfFailures([{ status: 'blocked', message: refusal }]),
  };
}
