// Runs a test's body through the exec-units, and enforces its timeout.

import { existsSync, statfsSync } from 'node:fs';
import { messageOf } from '../message-of.ts';
import type { Failure } from '../model/events.ts';
import { failuresOf, interruptedByFullDisk, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import { assignmentOf } from '../model/shape.ts';
import type { ExecContext, Job } from '../model/slots.ts';
import { isFailure, isPass, STATUSES } from '../model/status.ts';
import type { Call } from '../model/worker-protocol.ts';
import type { TestNode } from '../plan/tree.ts';
import { displayPath, InputError } from '../problems.ts';
import { storeAttachment } from '../testing/attach.ts';
import { Clock } from '../testing/clock.ts';
import { VerdictError } from '../testing/errors.ts';
import { fullDiskFailure } from '../testing/failure.ts';
import { formatDuration } from '../values/duration.ts';
import type { AttemptLog } from './attempt-log.ts';
import type { BenchContext } from './bench-context.ts';
import { outcomeOfMistake } from './calls.ts';
import { CaseResults } from './case-results.ts';
import { ExecServices } from './exec-services.ts';
import type { WorkerSlot } from './worker-slot.ts';

/** How long an exec-unit gets to end what it started, once it has been told to. */
const WIND_DOWN_MS = 10_000;

export interface Execution {
  readonly benchRun: BenchContext;
  readonly test: TestNode;
  readonly job: Job;
  readonly call: Call;
  readonly attemptLog: AttemptLog;
  readonly slot: WorkerSlot;
  readonly signal: AbortSignal;
}

/** A test that is not code throws nothing: its expected error is a failure whose text contains `expected`. */
function expecting(expected: string, outcome: Outcome): Outcome {
  if (isPass(outcome.status))
    return outcomeOfFailures([
      { status: 'failed', message: `It should have failed with "${expected}", but it passed.` },
    ]);
  const tells = ({ status, message, detail = '' }: Failure): boolean =>
    status === 'failed' && `${message}\n${detail}`.includes(expected);
  const met = outcome.status === 'failed' && failuresOf(outcome).every(tells);
  return met ? { status: 'passed', message: `It failed, as it should: ${outcome.message}` } : outcome;
}

/** Less free space than this counts as none. */
const LEAST_FREE_BYTES = 16_384;

/** Another program does not say that it failed for a full disk, so its failure counts only while there is room. */
function unlessDiskFull(outcome: Outcome, folder: string): Outcome {
  if (!isFailure(outcome.status)) return outcome;
  const { bavail, bsize, blocks } = existsSync(folder) ? statfsSync(folder) : { bavail: 0, bsize: 0, blocks: 0 };
  // Some network file systems report no sizes at all.
  if (blocks === 0 || bavail * bsize >= LEAST_FREE_BYTES) return outcome;
  return outcomeOfFailures([interruptedByFullDisk(`no space is left in ${displayPath(folder)}`)]);
}

async function runOnBench(
  { benchRun, test, call, attemptLog, slot, signal }: Execution,
  timeoutMs: number,
  cases: CaseResults,
): Promise<Outcome> {
  const { settings, expectError, negative } = test;
  const { hold } = benchRun.run.request;
  // A negative test's body is meant to fail.
  const body = {
    expectError,
    tolerance: settings.tolerance,
    hold: negative && hold === 'on-failure' ? undefined : hold,
  };
  const task = { usedObjects: benchRun.checked(test).usedObjects, signal, settings: { ...settings, timeoutMs } };
  return (
    await attemptLog.perform(slot, {
      ...task,
      action: { do: 'call', call, body },
      onCases: (reported) => cases.addAll(reported),
    })
  ).outcome;
}

/** Most tests go straight to the worker. Only another exec-unit, or one that wraps the built-in one, is called. */
export async function execute(execution: Execution): Promise<Outcome> {
  const { benchRun, test, attemptLog, job } = execution;
  const { found, settings } = test;
  const cases = new CaseResults(benchRun, test, attemptLog.key, job.attempt);
  const direct = benchRun.run.execUnits.find((unit) => unit.accepts(found))?.direct;
  if (!direct) return runExecUnits(execution, cases);
  return cases.conclude(await runOnBench(execution, settings.timeoutMs * (found.timeoutFactor ?? 1), cases));
}

async function runExecUnits(execution: Execution, cases: CaseResults): Promise<Outcome> {
  const { benchRun, test, job, attemptLog, slot, signal } = execution;
  const { settings, expectError } = test;
  const { execUnits, folder, props } = benchRun.run;
  const { usedObjects } = benchRun.checked(test);
  const factor = benchRun.timeoutFactor;
  let made: ExecServices | undefined;
  const services = (): ExecServices => (made ??= new ExecServices(benchRun, test, job, attemptLog));
  const entrySink = attemptLog.entrySink();
  let aborter: AbortController | undefined;
  let cut: Failure | undefined;
  let onBench = 0;
  let giveUp = (): void => {};
  let windDown: NodeJS.Timeout | undefined;
  const abort = (failure: Failure): void => {
    cut ??= failure;
    aborter?.abort(cut);
    // While the body runs in the worker, the worker's link times it and its clean-up.
    if (onBench === 0) windDown ??= setTimeout(giveUp, WIND_DOWN_MS);
  };
  const limitMs = settings.timeoutMs * factor * (job.test.timeoutFactor ?? 1);
  const clock = new Clock(limitMs, () =>
    abort({ status: 'error', message: `The test timed out after ${formatDuration(limitMs)}.` }),
  );
  const stop = (): void => abort(signal.reason);
  signal.addEventListener('abort', stop);

  const contextFrom = (first: number): ExecContext => ({
    folder,
    // Made when it is asked for, since most tests never need it.
    get signal() {
      aborter ??= new AbortController();
      if (cut) aborter.abort(cut);
      return aborter.signal;
    },
    props: {
      get: (name) => benchRun.workers.property(name) ?? (Object.hasOwn(props, name) ? props[name] : undefined),
      set: (name, value) => benchRun.setProperty(name, String(value), { test: attemptLog.key }),
    },
    sutFile: benchRun.sut?.file,
    emit: entrySink.take,
    fill: (text) => services().fill(text),
    attach: (name, content, contentType) =>
      entrySink.take(storeAttachment(folder, name, content, contentType, entrySink.take)),
    workFolder: () => services().workFolder(),
    reportCase: (result) => cases.add(result),
    next: () => runFrom(first),
    async runOnBench() {
      if (cut) return outcomeOfFailures([cut]);
      const left = clock.leftMs();
      clock.stop();
      onBench++;
      // A wrapper's few milliseconds would only make the message odd.
      const outcome = await runOnBench(execution, (limitMs - left < 100 ? limitMs : left) / factor, cases);
      onBench--;
      cut = undefined;
      clock.restart(settings.cleanUpMs * factor);
      return outcome;
    },
    async call(path, method, args = []) {
      const matched = assignmentOf(execution.call.assigned, path)?.path;
      const action = { do: 'invoke', path: matched ?? settings.bind[path] ?? path, method, args } as const;
      // The test's own clock aborts a call. After that the exec-unit may still clean up on the device.
      const timeoutMs = cut ? WIND_DOWN_MS : Number.POSITIVE_INFINITY;
      const plan = { settings: { ...settings, timeoutMs }, signal: cut ? undefined : this.signal };
      const { outcome, value } = await attemptLog.perform(slot, { action, usedObjects, ...plan });
      const [failure] = failuresOf(outcome);
      if (failure) throw new VerdictError(failure);
      return value;
    },
  });

  const runFrom = async (first: number): Promise<Outcome> => {
    const index = execUnits.findIndex((unit, position) => position >= first && unit.accepts(job.test));
    const unit = execUnits[index];
    if (!unit) return { status: 'error', message: `No further exec-unit runs tests of the kind "${job.test.kind}".` };
    try {
      const outcome = await unit.run(job, contextFrom(index + 1));
      if (!STATUSES.includes(outcome?.status))
        throw new Error(`it gave no status. Return { status: 'passed' } or another of: ${STATUSES.join(', ')}`);
      return outcome;
    } catch (error) {
      if (error instanceof VerdictError) return outcomeOfFailures([error.failure]);
      if (error instanceof InputError) return outcomeOfMistake(error);
      return outcomeOfFailures([
        fullDiskFailure(error) ?? {
          status: 'error',
          message: `The exec-unit ${unit.constructor.name} failed: ${messageOf(error)}`,
        },
      ]);
    }
  };

  const outcome = await new Promise<Outcome | undefined>((resolve, reject) => {
    giveUp = () => resolve(undefined);
    runFrom(0).then(resolve, reject);
  });
  clock.stop();
  clearTimeout(windDown);
  signal.removeEventListener('abort', stop);
  const own = cut || !outcome ? outcomeOfFailures(cut ? [cut] : []) : unlessDiskFull(outcome, folder);
  const final = cases.conclude(own);
  made?.close(final);
  entrySink.close(final.status);
  return expectError !== undefined && test.code.kind === 'foreign' && !cut ? expecting(expectError, final) : final;
}
