// The outcome of running something, and how the outcomes of several parts are combined into a status.
import type { Failure, UnmetNeed } from './events.ts';
import { isFailure, type Status } from './status.ts';

export interface Outcome {
  readonly status: Status;
  readonly message?: string;
  /** In the order in which they happened. */
  readonly failures?: readonly Failure[];
  /** @internal */
  readonly unmet?: UnmetNeed;
}

export const PASSED: Outcome = { status: 'passed' };

export function describeFailure({ phase, message }: Failure): string {
  return phase ? `In ${phase}: ${message}` : message;
}

/** What the person at the bench is told while it is held. */
export function heldText(name: string, { status, message }: Outcome): string {
  return `The bench is held as "${name}" left it (${status}${message ? `: ${message.split('\n')[0]}` : ''}).`;
}

/**
 * The first failure decides, so that a later one never hides it. An interruption comes first, because the test must run
 * again.
 */
export function outcomeOfFailures(failures: readonly Failure[]): Outcome {
  const decisive = failures.find((failure) => failure.status === 'interrupted') ?? failures[0];
  return decisive ? { status: decisive.status, message: describeFailure(decisive), failures } : PASSED;
}

export function failuresOf({ status, message, failures }: Outcome): readonly Failure[] {
  if (failures?.length) return failures;
  const bad = status === 'failed' || status === 'error' || status === 'blocked' || status === 'interrupted';
  return bad ? [{ status, message: message ?? status }] : [];
}

/** The outcome of parts that ran one after the other. */
export function combine(first: Outcome, second: Outcome): Outcome {
  if (second.status === 'passed' && !second.failures?.length) return first;
  const failures = [...failuresOf(first), ...failuresOf(second)];
  if (failures.length > 0) return outcomeOfFailures(failures);
  return first.status === 'passed' || second.status === 'skipped' ? second : first;
}

const MOST_NAMED = 5;

/** What a test's cases mean for the test. Undefined if none went wrong. */
export function failureOfCases(cases: readonly (Outcome & { readonly name: string })[]): Failure | undefined {
  const bad = cases.filter((each) => failuresOf(each).length > 0);
  const names = bad.slice(0, MOST_NAMED).map(({ name }) => name);
  if (bad.length > MOST_NAMED) names.push('…');
  const message = `${bad.length} of its ${cases.length} cases did not pass: ${names.join(', ')}`;
  const decisive =
    bad.find(({ status }) => status === 'error') ?? bad.find(({ status }) => isFailure(status)) ?? bad[0];
  const [failure] = decisive ? failuresOf(decisive) : [];
  return failure && { status: failure.status, message };
}

/** A symbol, so that it survives a copy of the failure and is never stored. */
const BENCH_LOST = Symbol('cut off');

/** The failure of work that may not touch the bench any more. It is the lab's fault in every phase. */
export function benchLostFailure(message: string): Failure {
  return Object.assign({ status: 'interrupted', message } as const, { [BENCH_LOST]: true });
}

/** The `code` of an interruption by a full disk. It is the lab's fault in every phase. */
const DISK_FULL = 'DISK_FULL';

export function fullDiskText(cause: string): string {
  return `The disk is full (${cause}). Free some space, then finish the run with --resume.`;
}

export function interruptedByFullDisk(cause: string): Failure {
  return {
    status: 'interrupted',
    code: DISK_FULL,
    message: fullDiskText(cause),
  };
}

/** The `code` of a link that carried nothing while a new one worked. It is the lab's fault in every phase. */
export const DEAD_LINK = 'DEAD_LINK';

/** A time limit ended while a device that is likely to return was being waited for. */
export interface CutWait extends Failure {
  /** The share of the wait for an outage that this took, where 1 is all of it. */
  readonly waitUsed: number;
}

export function isCutWait(failure: Failure): failure is CutWait {
  return 'waitUsed' in failure;
}

/** A clean-up that goes wrong is an `error`, unless the lab is known to be at fault. */
export function cleanUpFailure(failure: Failure): Failure {
  const ofObject = failure.status === 'blocked' && failure.object !== undefined;
  const ofLab = ofObject || BENCH_LOST in failure || failure.code === DISK_FULL || failure.code === DEAD_LINK;
  return ofLab ? failure : { ...failure, status: 'error' };
}

export function asCleanUp(outcome: Outcome): Outcome {
  const failures = failuresOf(outcome).map(cleanUpFailure);
  if (failures.length > 0) return outcomeOfFailures(failures);
  return outcome.status === 'warning' ? outcome : PASSED;
}

/** The device's failure in an attempt that was then interrupted. */
export function failureBeforeInterruption({ status, failures }: Outcome): string | undefined {
  return status === 'interrupted' ? failures?.find((failure) => failure.status === 'failed')?.message : undefined;
}

/** The cause may have been the device or the loss of the bench, so it is neither a failure nor a clean pass. */
export function passedAfterInterruption(earlierFailure: string): Pick<Outcome, 'status' | 'message'> {
  return {
    status: 'warning',
    message: `It passed when run again, but had failed in an attempt that was interrupted: ${earlierFailure}`,
  };
}

export function skippedFor(unmet: UnmetNeed): Outcome {
  return { status: 'skipped', message: `It depends on "${unmet.name}", which did not pass: ${unmet.status}.`, unmet };
}

/** Whether the link failed, so that nobody knows what the device would have answered. */
export function isUnanswered({ code }: Failure): boolean {
  return code === 'CONNECT' || code === 'DISCONNECTED' || code === 'TIMEOUT' || code === 'OVERFLOW';
}

/** A fault of the lab, which a test can expect only by its code. A refusal is an answer, whoever gives it. */
export function isLabFault({ status, code }: Failure): boolean {
  return status === 'blocked' && code !== 'REJECTED';
}

/** A plan can expect or excuse only failures of the device in the test, and nothing that went wrong after it. */
export function isExcusable(outcome: Outcome): boolean {
  const excusable = ({ status, phase }: Failure): boolean => status === 'failed' && !phase?.startsWith('afterEach');
  return outcome.status === 'failed' && failuresOf(outcome).every(excusable);
}

/** The code of a test that is blocked by a failure which an earlier result has. Its message ends with that one's. */
export const ALREADY_FAILED = 'ALREADY_FAILED';
