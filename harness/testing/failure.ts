// Decides whose fault a thrown error is.

import { inspect } from 'node:util';
import { sourceOf, userFrames, withLineText } from '../loading/stack.ts';
import type { Failure } from '../model/events.ts';
import { interruptedByFullDisk } from '../model/outcome.ts';
import { InputError } from '../problems.ts';
import { formatDuration } from '../values/duration.ts';
import { failureOfCheck } from './checks.ts';
import { CheckError, DeviceError, VerdictError } from './errors.ts';
import { currentScope, type Recorder, surroundings } from './scope.ts';

const MOST_CAUSES = 10;

const exchangedSoFar = (): ReadonlySet<string> => currentScope()?.recorder.exchanged ?? new Set();

export const isLab = (object: string | undefined): boolean =>
  object !== undefined && surroundings()?.isLab(object) === true;

/** The error and those that it wraps, the outermost first. */
function causesOf(error: unknown, most = MOST_CAUSES): NodeJS.ErrnoException[] {
  return error instanceof Error && most > 0 ? [error, ...causesOf(error.cause, most - 1)] : [];
}

/** Whether it says whose fault it is, also where a driver has wrapped it in another error. */
function isTelling(error: Error): boolean {
  return error instanceof DeviceError || error instanceof VerdictError || error.name === 'AssertionError';
}

/** The interruption that `error` means, if it or a cause of it is a write to a full disk of this machine. */
export function fullDiskFailure(error: unknown): Failure | undefined {
  const full = causesOf(error).find(({ code }) => code === 'ENOSPC' || code === 'EDQUOT');
  return full && interruptedByFullDisk(full.message);
}

export function failureOf(error: unknown, exchanged = exchangedSoFar()): Failure {
  if (!(error instanceof Error))
    return { status: 'error', message: `It threw ${inspect(error)}, which is not an Error.` };
  const fullDisk = fullDiskFailure(error);
  if (fullDisk) return fullDisk;
  const cause = causesOf(error).find(isTelling) ?? error;
  const frames = userFrames(error);
  const place = { source: sourceOf(error), stack: frames.map((frame) => frame.text).join('\n') || undefined };
  if (cause instanceof VerdictError) return { ...place, ...cause.failure };
  // Node's "fetch failed" says what went wrong only in its cause.
  const inner = cause === error ? error.cause : cause;
  const plain = cause === error && (error instanceof DeviceError || error instanceof CheckError);
  const message =
    inner instanceof Error && !plain && !error.message.includes(inner.message)
      ? `${error.message}: ${inner.message}`
      : error.message;
  if (cause instanceof CheckError) {
    const failure = failureOfCheck(cause.check);
    return { ...failure, message, stack: place.stack, source: failure.source ?? place.source };
  }
  if (cause instanceof DeviceError) {
    const { code, object } = cause;
    const met = object === undefined ? exchanged.size > 0 : exchanged.has(object);
    const unreached = (code === 'CONNECT' || code === 'LOGIN') && !met;
    const status = unreached || isLab(object) ? 'blocked' : 'failed';
    return { status, message, code, object, ...place };
  }
  if (cause.name === 'AssertionError') return { status: 'failed', message, ...place };
  const at = error instanceof InputError ? error.problems[0]?.at : undefined;
  if (at) return { status: 'error', message, source: withLineText(at) };
  return {
    status: 'error',
    message: error.name === 'Error' ? message || 'Error' : `${error.name}: ${message}`,
    ...place,
  };
}

/** Why each poll of an attempt is waiting. All its recorders share their `waits`. */
const unmetConditions = new WeakMap<Recorder['waits'], Set<Failure>>();

/** A timeout that comes during `waiting` is put down to `unmet`. */
export async function whileUnmet({ waits }: Recorder, unmet: Failure, waiting: () => Promise<void>): Promise<void> {
  const open = unmetConditions.get(waits) ?? new Set();
  unmetConditions.set(waits, open.add(unmet));
  await waiting().finally(() => open.delete(unmet));
}

/** A timeout is the device's fault while the code waits for a device or polls, and else the code's own. */
export function failureOfTimeout(
  subject: string,
  ms: number,
  { waits, exchanged }: Recorder,
  connecting = false,
): Failure {
  const timedOut = `${subject} timed out after ${formatDuration(ms)}`;
  const conditions = [...(unmetConditions.get(waits) ?? [])];
  const unmet = conditions.find(({ status }) => status === 'blocked') ?? conditions[0];
  if (unmet?.status === 'blocked') return { ...unmet, message: `${timedOut}: ${unmet.message}` };
  const certain = [...waits].find(({ plain }) => !plain);
  if (unmet && !certain) return { ...unmet, message: `${timedOut}, while waiting until ${unmet.message}` };
  // Of methods that call one another, the innermost is the one that waits.
  const wait = certain ?? [...waits].at(-1);
  if (!wait) return { status: 'error', message: `${timedOut}.` };
  const { object, what } = wait;
  const message = `${timedOut}, while waiting for ${object}: ${what}`;
  const unreached = connecting || [...waits].some((each) => each.connecting && each.object === object);
  if (unreached && (!exchanged.has(object) || isLab(object)))
    return { status: 'blocked', message, code: 'CONNECT', object };
  // A short call that merely happened to be under way did not use up the time.
  const ofLab = isLab(object) && !wait.watching && performance.now() - wait.since >= ms / 2;
  return { status: ofLab ? 'blocked' : 'failed', message, code: 'TIMEOUT', object };
}
