// Answers a worker's calls from a recording.

import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { sourceOf } from '../loading/stack.ts';
import type { Failure, Json } from '../model/events.ts';
import {
  BACKGROUND,
  isLifeOfObject,
  type Part,
  type RecordedCall,
  type RecordedError,
} from '../model/recording-format.ts';
import { displayPath } from '../problems.ts';
import { MASK } from '../secrets/secrets.ts';
import { type InterceptedCall, PAUSE, type PollClock } from '../testing/call-interceptor.ts';
import { VerdictError } from '../testing/errors.ts';
import { currentScope, surroundings } from '../testing/scope.ts';
import { type Task, taskOf } from '../worker/task.ts';
import type { InterceptorSetup } from '../worker/test-worker.ts';
import { blockIo } from './io-blocker.ts';
import { Filler, namedValues } from './placeholders.ts';
import { Playback } from './playback.ts';
import { errorFrom, isFields, mapTexts, valueFrom } from './values.ts';
import { BaseInterceptor } from './worker-side.ts';

/** How long an answer waits for the calls that began before it came in the recording. */
const OVERLAP_MS = 200;
const HIDDEN = `the recording has ${MASK} for a secret in this result, so a check of it may come out otherwise than it did.`;
const MOST_CAUSES = 10;
const DIRECTIONS: Readonly<Record<string, 'heard' | 'sent' | 'note'>> = { '<': 'heard', '>': 'sent', '#': 'note' };

interface PartState {
  readonly task: Task;
  readonly playback: Playback;
}

function aborted(...signals: (AbortSignal | undefined)[]): Promise<never> {
  const signal = AbortSignal.any(signals.filter((each) => each !== undefined));
  return new Promise((_, reject) => {
    signal.throwIfAborted();
    signal.addEventListener('abort', () => reject(signal.reason));
  });
}

export class Player extends BaseInterceptor<PartState> {
  readonly replaying = true;
  readonly #filler: Filler;
  readonly #used = new WeakSet<Part>();
  readonly #lastReadings = new Map<string, Json>();
  /** What code outside any test has been answered with, for when no task is there to ask. */
  #background: PartState | undefined;
  readonly #unblockIo: () => void;
  /** The errors that calls have been answered with. */
  readonly #thrown = new WeakSet<object>();
  readonly #unhandled = new Map<Promise<unknown>, { readonly task: Task; readonly failure: Failure }>();
  readonly #handled = (promise: Promise<unknown>): void => void this.#unhandled.delete(promise);

  constructor({ root, props, shared, capabilities }: InterceptorSetup) {
    super(capabilities);
    this.#filler = new Filler(namedValues(root, props));
    process.on('rejectionHandled', this.#handled);
    this.#unblockIo = blockIo((action) => {
      const task = taskOf(currentScope()?.recorder);
      if (!task && shared) return;
      const message = `A replay touches nothing real, and this code tried to ${action}. Move that into a call of a Device, or into a class that has "static replayed = true", and record again.`;
      throw this.#diverge(task, { status: 'error', message });
    });
  }

  dispose(): void {
    process.off('rejectionHandled', this.#handled);
    this.#unblockIo();
  }

  /** A call that failed after a long wait now fails at once, perhaps before its caller has come to await it. */
  postpone(task: Task, error: unknown, promise: Promise<unknown>, failure: Failure): boolean {
    let cause = error;
    for (let depth = 0; cause instanceof Error && !this.#thrown.has(cause) && depth < MOST_CAUSES; depth++)
      cause = cause.cause;
    const early = cause instanceof Error && this.#thrown.has(cause) && this.currentOf(task) !== undefined;
    if (early) this.#unhandled.set(promise, { task, failure });
    return early;
  }

  override async section(task: Task, part: string | undefined, work: () => unknown): Promise<void> {
    const { parts = [] } = task.request.script ?? {};
    const cut = part === undefined && parts.find((each) => each.part === undefined)?.cut;
    // It was blocked before it had built its objects.
    if (cut && cut.status === 'blocked' && parts.every(({ calls }) => calls.length === 0))
      throw new VerdictError(this.#filled(cut));
    await super.section(task, part, work);
  }

  override async end(task: Task): Promise<void> {
    // Node reports a late handler only between two turns of the event loop.
    if (this.#unhandled.size > 0) await nextTurn();
    for (const [promise, each] of this.#unhandled)
      if (each.task === task && this.#unhandled.delete(promise)) task.fail(each.failure);
    await super.end(task);
  }

  /** Fails the task itself, so that neither a `catch` nor a poll's next try can undo it. */
  #diverge(task: Task | undefined, given: Failure): Error {
    const failure: Failure = { ...given, code: 'REPLAY', source: sourceOf() };
    if (task && !task.failures.some(({ code }) => code === failure.code)) task.fail(failure);
    return new VerdictError(failure);
  }

  protected open(task: Task, name: string | undefined): PartState {
    const { parts = [], spare = [], file = '' } = task.request.script ?? {};
    const own = parts.find((each) => each.part === name && !this.#used.has(each));
    if (own && isLifeOfObject(name)) this.#used.add(own);
    const part = own ?? spare.find((each) => each.part === name) ?? { part: name, calls: [], waits: [] };
    const partState = { task, playback: new Playback(part, file, this.#filler) };
    if (name === BACKGROUND) this.#background = partState;
    this.#raise(task, part.alarms);
    return partState;
  }

  protected override close({ task, playback }: PartState): void {
    const { cut, part } = playback.part;
    if (task.failures.some(({ code, message }) => code === 'REPLAY' || message === this.#filled(cut)?.message)) return;
    if (cut) return void task.fail(this.#filled(cut));
    const unbuilt = part === undefined && this.#failedInit(task);
    if (unbuilt) throw unbuilt;
    const unsent = playback.unsent();
    if (!unsent || task.failures.length > 0 || part === BACKGROUND || part?.startsWith('diagnostics')) return;
    task.emit({ type: 'log', level: 'warn', message: unsent });
    task.warn(unsent);
  }

  /** The task failed to build an object, which in this order of the tests another has built already. */
  #failedInit({ request }: Task): Error | undefined {
    const last = request.script?.parts.findLast(({ part }) => part?.startsWith('init of '));
    const error = last && !this.#used.has(last) ? last.calls.at(-1)?.error : undefined;
    const ranOn = request.script?.parts.some(({ part, calls }) => part === undefined && calls.length > 0);
    return error && !ranOn ? errorFrom(this.#filled(error)) : undefined;
  }

  #filled<T>(value: T): T {
    return mapTexts(value, (text, key) => this.#filler.fill(text, key === '$bytes' ? 'latin1' : 'utf8'));
  }

  #raise(task: Task, alarms: readonly Failure[] = []): void {
    for (const alarm of alarms) task.fail(this.#filled(alarm));
  }

  /** Where it is the task's own timeout, that comes now. */
  #errorOf(task: Task, error: RecordedError): Error {
    const cut = this.currentOf(task)?.playback.part.cut;
    if (cut && error.status && error.message === cut.message) return this.#cutNow(task, cut);
    return errorFrom(this.#filled(error));
  }

  #cutNow(task: Task, cut: Failure): Error {
    const failure = this.#filled(cut);
    if (!task.failures.some(({ message }) => message === failure.message)) task.interrupt(failure);
    return new VerdictError(failure);
  }

  invoke(asked: InterceptedCall): unknown {
    const scope = currentScope();
    const partState = this.partState(asked.on) ?? (scope ? undefined : this.#background);
    const call = partState?.playback.take(asked);
    if (scope?.signal.aborted) return Promise.reject(scope.signal.reason);
    if (!partState)
      return Promise.reject(new Error(`A replay has no answer for a call on ${asked.on} outside any test.`));
    const { task, playback } = partState;
    if (!call) {
      const { cut } = playback.part;
      if (cut && !playback.unsent()) return Promise.reject(this.#cutNow(task, cut));
      const unbuilt = this.#failedInit(task);
      if (unbuilt) return Promise.reject(unbuilt);
      const refusal = Promise.reject(this.#diverge(task.ended ? undefined : task, playback.mismatch(asked)));
      // The task has failed already, whether or not its caller waits for a promise.
      refusal.catch(() => {});
      return refusal;
    }
    return call.atOnce ? this.#conclude(task, call) : this.#play(partState, call, asked);
  }

  async #play({ task, playback }: PartState, call: RecordedCall, asked: InterceptedCall): Promise<unknown> {
    const scope = currentScope();
    const what = [asked.call, asked.secret ? '' : asked.send].join(' ').trim();
    const wait = { object: call.on, what, since: performance.now() };
    scope?.recorder.waits.add(wait);
    try {
      // Lets a timeout fire, even if nothing else awaits anything.
      await nextTurn();
      this.#show(call, asked);
      const { output } = isFields(call.result) ? call.result : {};
      const lines = call.lines ?? (typeof output === 'string' && output !== '' ? output.split('\n') : []);
      for (const line of asked.onLine ? lines : []) asked.onLine?.(this.#filler.fill(line));
      if (call.calledBack) await asked.callBack?.();
      const until = performance.now() + OVERLAP_MS;
      while (playback.awaitsOthers(call) && performance.now() < until) await sleep(1);
      const cut = call.unfinished && this.currentOf(task)?.playback.part.cut;
      if (cut) throw this.#cutNow(task, cut);
      if (call.unfinished || (call.givenUp && asked.signal)) await aborted(scope?.signal, asked.signal);
      return this.#conclude(task, call);
    } finally {
      scope?.recorder.waits.delete(wait);
    }
  }

  #conclude(task: Task, call: RecordedCall): unknown {
    if (!call.unreached) task.recorder.exchanged.add(call.on);
    this.#raise(task, call.alarms);
    if (!call.error) {
      const result = this.#filled(call.result);
      if (JSON.stringify(call.result ?? '').includes('${secret') && JSON.stringify(result).includes(MASK))
        task.emit({ type: 'log', level: 'info', message: `${call.on}: ${HIDDEN}` });
      return valueFrom(result);
    }
    const error = this.#errorOf(task, call.error);
    this.#thrown.add(error);
    throw error;
  }

  /** Fills the report's console log. */
  #show(
    { on: object, call, result, console: lines, secret, at, error, unfinished }: RecordedCall,
    { send = '', show }: InterceptedCall,
  ): void {
    const log = (direction: 'heard' | 'sent' | 'note', text: string): void =>
      surroundings()?.emit({ type: 'console', object, direction, text }, object);
    if (lines) {
      for (const line of this.#filled(lines)) log(DIRECTIONS[line[0] ?? ''] ?? 'heard', line.slice(2));
    } else if (show && !error && !unfinished) {
      show(valueFrom(this.#filled(result)));
    } else if (secret) {
      log('note', `a secret, whose text and output ${displayPath(at?.file ?? '')} does not hold`);
    } else if (!/^(init|close|live|onTest\w+)$/.test(call)) {
      if (call === 'run' || call === 'send') log('sent', send);
      else log(/^(dis)?connect$/.test(call) ? 'note' : 'sent', `${call} ${send.split('\n')[0]}`.trim());
      const { output, stdout, before = '', match = '' } = isFields(result) ? result : {};
      const heard = typeof result === 'object' ? (output ?? stdout ?? `${before}${match}`) : result;
      if (heard !== undefined && heard !== '') log('heard', this.#filler.fill(String(heard)));
    }
  }

  read<T extends Json | undefined>(what: string, live: () => T): T {
    const recorded = this.partState()?.playback.reading(what);
    if (recorded !== undefined) this.#lastReadings.set(what, recorded);
    if (!this.#lastReadings.has(what)) return live();
    return this.#filled(this.#lastReadings.get(what) ?? undefined) as T;
  }

  /** Past the recorded tries, a condition that needs no device gets the real time that it may need. */
  wait(what: string, live: PollClock): PollClock {
    const partState = this.partState();
    const wait = partState?.playback.wait(what);
    let tries = 0;
    return {
      isOver: () => (wait && ++tries <= wait.tries ? tries === wait.tries && wait.ranOut === true : live.isOver()),
      pause: async (ms, signal) => {
        if (what !== PAUSE && (!wait || tries > wait.tries)) return live.pause(ms, signal);
        await nextTurn();
        signal?.throwIfAborted();
        if (partState && wait?.error && tries === wait.tries) throw this.#errorOf(partState.task, wait.error);
      },
    };
  }
}
