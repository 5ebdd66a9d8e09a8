// Runs a monitor's turns beside a test or a suite. Each turn is a task of its own, so a monitor outlives a worker.

import { combine, failuresOf, type Outcome, outcomeOfFailures, PASSED } from '../model/outcome.ts';
import type { Checked, Code } from '../model/worker-protocol.ts';
import type { Runnable } from '../plan/tree.ts';
import type { Lookup } from '../plan/value.ts';
import { pause } from '../testing/pause.ts';
import type { TaskPlan } from './attempt-log.ts';
import { callOf, outcomeOfMistake } from './calls.ts';
import type { Done } from './worker-link/pending-task.ts';

const EVERY_MS = 5000;
const MOST_FAILURES = 20;
/** A turn that dies with its worker is taken again, since a test may have been the cause. */
const MOST_DEATHS = 3;

export interface Watch {
  /** What gives it its values: its own element, or the test that names it in code. */
  readonly owner: Runnable;
  readonly name: string;
  readonly code: Code;
  readonly checked: Checked;
  readonly everyMs: number | undefined;
}

export function watchOf(monitor: Runnable, checked: Checked): Watch {
  return {
    owner: monitor,
    name: monitor.name,
    code: monitor.code,
    checked,
    everyMs: monitor.everyMs ?? checked.everyMs,
  };
}

/**
 * Runs the monitor once at the start. The returned function runs it a last time, so that nothing is missed, and returns the
 * combined outcome.
 */
export function startMonitor(
  watch: Watch,
  lookUp: Lookup,
  signal: AbortSignal,
  perform: (plan: TaskPlan) => Promise<Done>,
): () => Promise<Outcome> {
  const { owner, name, code, checked, everyMs = EVERY_MS } = watch;
  const over = new AbortController();
  const settings = {
    ...owner.settings,
    timeoutMs: checked.timeoutMs ?? Math.min(owner.settings.timeoutMs, owner.settings.cleanUpMs),
  };
  const phase = /^monitor( |$)/.test(name) ? `the ${name}` : `the monitor ${name}`;
  const runTurns = async (): Promise<Outcome> => {
    let total = PASSED;
    let deaths = 0;
    for (let last = false; !last && !signal.aborted; ) {
      last = over.signal.aborted;
      const action = { do: 'call', call: callOf(owner, code, checked, lookUp) } as const;
      const { outcome, crashed, turnsLeft } = await perform({
        action,
        usedObjects: checked.usedObjects,
        settings,
        signal,
        phase,
        beside: true,
      });
      const counts = !crashed && outcome.status !== 'interrupted' && outcome.status !== 'skipped';
      // Failures from before the worker died still count.
      const seen = counts
        ? outcome
        : outcomeOfFailures(failuresOf(outcome).filter(({ status }) => status === 'failed'));
      if ((total.failures?.length ?? 0) < MOST_FAILURES) total = combine(total, seen);
      deaths = crashed ? deaths + 1 : 0;
      if (deaths === MOST_DEATHS) {
        const message = `The worker process died in ${deaths} of its turns in a row, so it watches no more.`;
        return combine(total, outcomeOfFailures([{ status: 'error', phase, message }]));
      }
      if (crashed) last = false;
      // Its own code is broken, or its object is unreachable: more turns would give the same result.
      if (counts && (outcome.status === 'error' || outcome.status === 'blocked')) break;
      if (turnsLeft === undefined) await pause(everyMs, over.signal).catch(() => {});
      else last = turnsLeft === 0;
    }
    return total;
  };
  const result = runTurns().catch(outcomeOfMistake);
  return () => {
    over.abort();
    return result;
  };
}
