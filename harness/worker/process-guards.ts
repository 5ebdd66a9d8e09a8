// Stops users' code from ending the worker process, and sends what it prints to its test.
import { StringDecoder } from 'node:string_decoder';
import { sourceOf } from '../loading/stack.ts';
import type { Entry, Failure } from '../model/events.ts';
import { currentErrorHandler } from '../results/event-bus/plugin-scope.ts';
import { ENDED, VerdictError } from '../testing/errors.ts';
import { failureOf } from '../testing/failure.ts';
import { currentScope } from '../testing/scope.ts';
import { type Task, taskOf } from './task.ts';

export interface GuardedWorker {
  /** Takes a failure of code that belongs to no task. */
  lateFailure(failure: Failure): void;
  emit(entry: Entry): void;
  /** Whether a promise that has been rejected may yet be awaited. */
  postpone(task: Task, error: unknown, promise: Promise<unknown>, failure: Failure): boolean;
  /** In the scheduler's own process, what belongs to no task is the scheduler's, and is left alone. */
  readonly shared: boolean;
}

export interface Guards {
  /** Sends the last line that a task printed, where it did not end it. */
  flush(task: Task): void;
  remove(): void;
}

const LONGEST_LINE = 64 * 1024;
const STREAMS = ['stdout', 'stderr'] as const;

/** An abort that labrig caused, thrown again by code that nobody awaits. */
function isEcho(error: unknown): boolean {
  const signal = currentScope()?.signal;
  const reason = error instanceof Error && error.name === 'AbortError' ? error.cause : error;
  return (
    reason === ENDED || (signal?.aborted === true && signal.reason instanceof VerdictError && signal.reason !== ENDED)
  );
}

function containErrors(worker: GuardedWorker): () => void {
  const onError = (error: unknown, origin?: unknown): void => {
    if (isEcho(error)) return;
    // A rejection that is handled here reaches no other listener.
    const handler = currentErrorHandler();
    if (handler) return handler(error);
    const task = taskOf(currentScope()?.recorder);
    const failure = failureOf(error, task?.recorder.exchanged ?? new Set());
    const uncaught = {
      ...failure,
      message: `${failure.message} (from a timer, a listener or a promise that was not awaited)`,
    };
    if (task && origin instanceof Promise && worker.postpone(task, error, origin, uncaught)) return;
    if (task) task.interrupt(uncaught);
    else worker.lateFailure(uncaught);
  };
  const { exit } = process;
  process.exit = (code) => {
    const task = taskOf(currentScope()?.recorder);
    if (!task && worker.shared) return exit(code);
    const failure: Failure = { status: 'error', message: `It called process.exit(${code ?? ''}).`, source: sourceOf() };
    // Recorded here, since the caller may catch what is thrown.
    task?.interrupt(failure);
    throw new VerdictError(failure);
  };
  process.on('uncaughtException', onError).on('unhandledRejection', onError);
  return () => {
    process.exit = exit;
    process.off('uncaughtException', onError).off('unhandledRejection', onError);
  };
}

export function installGuards(worker: GuardedWorker): Guards {
  // Whole lines only, so that a secret that is printed in pieces is still masked.
  const unfinished = { stdout: new WeakMap<object, string>(), stderr: new WeakMap<object, string>() };
  const restore = STREAMS.map((stream) => {
    const target = process[stream];
    const { write } = target;
    const decoder = new StringDecoder();
    target.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const scope = currentScope();
      const owner = taskOf(scope?.recorder) ?? worker;
      if (owner === worker && worker.shared) return Reflect.apply(write, target, [chunk, ...rest]);
      const text =
        (unfinished[stream].get(owner) ?? '') + (typeof chunk === 'string' ? chunk : decoder.write(Buffer.from(chunk)));
      const end = text.length > LONGEST_LINE && !text.includes('\n') ? text.length : text.lastIndexOf('\n') + 1;
      unfinished[stream].set(owner, text.slice(end));
      if (end > 0) owner.emit({ type: 'output', stream, step: scope?.step, text: text.slice(0, end) });
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done);
      return true;
    };
    return () => Object.assign(target, { write });
  });
  const release = containErrors(worker);
  return {
    flush(task) {
      for (const stream of STREAMS) {
        const text = unfinished[stream].get(task);
        if (text) task.emit({ type: 'output', stream, text });
        unfinished[stream].delete(task);
      }
    },
    remove() {
      release();
      for (const undo of restore) undo();
    },
  };
}
