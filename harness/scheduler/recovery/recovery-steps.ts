// Checks a device's health, runs its recovery steps, and reports the outcome.

import type { RecoverableDevice } from '../../model/bench-requirements.ts';
import type { Failure, RecoveryReport } from '../../model/events.ts';
import { failuresOf } from '../../model/outcome.ts';
import type { TestIdentity } from '../../model/test-context.ts';
import { DEFAULT_SETTINGS } from '../../plan/settings.ts';
import { formatDuration } from '../../values/duration.ts';
import { AttemptLog } from '../attempt-log.ts';
import type { BenchContext } from '../bench-context.ts';
import type { WorkerSlot } from '../worker-slot.ts';

/** For one health check or remedy, beside the remedy's own wait. Drivers' own timeouts come long before it. */
const STEP_MS = 10 * 60_000;

/** Why a device is checked. */
export interface CheckReason {
  /** The key of the result that had the problem. */
  readonly after?: number;
  /** The key of the result that is about to use the device. */
  readonly before?: number;
  /** Set if a test lost its link to the device. */
  readonly cause?: Failure;
}

const firstLine = ({ message }: Failure): string => message.split('\n')[0] ?? '';

export class RecoverySteps {
  readonly #benchRun: BenchContext;
  readonly #recoverable: RecoverableDevice;
  readonly #slot: WorkerSlot;
  readonly #name: string;
  /** The test under which a recording keeps this. */
  readonly #test: TestIdentity;

  constructor(
    benchRun: BenchContext,
    recoverable: RecoverableDevice,
    slot: WorkerSlot,
    { after, before }: CheckReason,
  ) {
    const { id = '', name = '', repetition, attempts } = benchRun.run.tracker.result(after ?? before ?? 0) ?? {};
    this.#test = { id, name, repetition, attempt: attempts?.length ?? 0 };
    this.#benchRun = benchRun;
    this.#recoverable = recoverable;
    this.#slot = slot;
    this.#name = recoverable.device || 'the bench';
  }

  /** Returns what is still wrong. `affected` are the objects whose fixtures a restart undoes. */
  async recoverDevice({ after, cause }: CheckReason, affected: readonly string[]): Promise<Failure | undefined> {
    const { signal } = this.#benchRun.run.control;
    const started = performance.now();
    const found = await this.check();
    const first = cause ?? found;
    if (!first || signal.aborted) return found;
    if (found) this.#benchRun.notice('warn', `${this.#name} fails its health check: ${firstLine(found)}`);
    const steps: RecoveryReport['steps'][number][] = [];
    let fault = found;
    for (const [step, { name, restarts }] of this.#recoverable.recoverySteps.entries()) {
      // No recovery step corrects a password, and each would send it again.
      if (!fault || signal.aborted || (fault.code === 'LOGIN' && fault.object === found?.object)) break;
      if (restarts) this.#slot.fixtures.restarted(affected);
      const begun = performance.now();
      fault = await this.#perform(`recovery of ${this.#name}: ${name}`, step);
      steps.push({ name, durationMs: Math.round(performance.now() - begun), message: fault?.message });
    }
    if (fault && signal.aborted) {
      // Nobody knows whether it would have come back, so it is not reported as lost.
      const tried = steps.map(({ name }) => name).join(', ');
      this.#benchRun.notice(
        'warn',
        `The recovery of ${this.#name} was interrupted${tried && ` (${tried})`}. Check the device.`,
      );
      return found;
    }
    this.report({ after, cause: first.message, steps, recovered: !fault }, performance.now() - started, fault);
    // A tear-down that cannot reach a lost device says nothing about any test.
    if (fault) this.#slot.fixtures.restarted(affected);
    // The last fault may be a recovery step's own, such as a PDU that is down. The tests get the health check's fault.
    return fault && found;
  }

  check(): Promise<Failure | undefined> {
    return this.#perform(`health check of ${this.#name}`);
  }

  report(facts: Pick<RecoveryReport, 'after' | 'cause' | 'steps' | 'recovered'>, ms: number, fault?: Failure): void {
    const { bus, name: bench } = this.#benchRun;
    bus.publish({ type: 'recovery', object: this.#recoverable.device, bench, ...facts, durationMs: Math.round(ms) });
    const tried = facts.steps.map(({ name }) => name).join(', ');
    const took = formatDuration(ms);
    let message = `${this.#name} was lost, and passes its health check again.`;
    if (fault) message = `${this.#name} was not recovered (${tried || 'nothing to try'}; ${took}): ${firstLine(fault)}`;
    else if (tried) message = `${this.#name} was recovered by ${facts.steps.at(-1)?.name} (${tried}; ${took}).`;
    this.#benchRun.notice(fault ? 'error' : 'warn', message);
  }

  async #perform(phase: string, step?: number): Promise<Failure | undefined> {
    const { path, device, usedObjects, recoverySteps } = this.#recoverable;
    this.#benchRun.down.forget(usedObjects);
    const attemptLog = new AttemptLog(this.#benchRun, this.#test, { order: 0, suites: [] });
    const { outcome } = await attemptLog.perform(this.#slot, {
      action: { do: 'recover', path, device, step },
      usedObjects,
      phase,
      signal: this.#benchRun.run.control.signal,
      settings: { ...DEFAULT_SETTINGS, timeoutMs: STEP_MS + (recoverySteps[step ?? -1]?.waitMs ?? 0) },
    });
    const [failure] = failuresOf(outcome);
    if (!failure) this.#benchRun.down.forget(usedObjects);
    return failure;
  }
}
