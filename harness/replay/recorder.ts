// Records in a worker, and sends all to the scheduler, which alone knows every secret and writes the files.

import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import type { Entry, Failure, Json } from '../model/events.ts';
import type { Part, RecordedCall, RecordedWait, RecordingUpdate } from '../model/recording-format.ts';
import type { FromWorker } from '../model/worker-protocol.ts';
import type { Callbacks, InterceptedCall, PollClock } from '../testing/call-interceptor.ts';
import { ENDED } from '../testing/errors.ts';
import type { Task } from '../worker/task.ts';
import type { InterceptorSetup } from '../worker/test-worker.ts';
import { isFields, recordedError, recordedValue } from './values.ts';
import { BaseInterceptor } from './worker-side.ts';

const MOST_CONSOLE_LINES = 200;
const SIGNS = { heard: '<', sent: '>', note: '#' } as const;

class PartState {
  readonly task: Task;
  readonly calls: RecordedCall[] = [];
  readonly facts: Omit<Part, 'calls' | 'waits'>;
  waits = 0;
  /** The calls and pauses that have not ended. */
  busy = 0;
  readonly #tell: (update: RecordingUpdate) => void;
  readonly #number: number;

  constructor(task: Task, part: string | undefined, number: number, tell: (update: RecordingUpdate) => void) {
    this.task = task;
    this.facts = { part };
    this.#number = number;
    this.#tell = tell;
    this.note({});
  }

  note(facts: Partial<Part>): void {
    this.#tell({ part: this.#number, facts: Object.assign(this.facts, facts) });
  }

  tell(
    update:
      | { index: number; call: RecordedCall }
      | { index: number; wait: RecordedWait }
      | { reading: string; value: Json },
  ): void {
    this.#tell({ part: this.#number, ...update });
  }

  begin(): void {
    if (this.busy++ > 0 && !this.facts.anyOrder) this.note({ anyOrder: true });
  }
}

const briefly = ({ status, message, code, object }: Failure): Failure => ({ status, message, code, object });

export class Recorder extends BaseInterceptor<PartState> {
  readonly replaying = false;
  readonly #send: (message: FromWorker) => void;
  readonly #parts = new WeakMap<Task, number>();
  /** Set in the code of a call that is recorded whole, until that has ended. */
  readonly #inside = new AsyncLocalStorage<{ open: boolean }>();
  /** The console lines of the calls that have not ended, in the order in which they get their turns. */
  readonly #logs = new Set<{ readonly on: string; readonly lines: string[] }>();

  constructor({ send, capabilities }: InterceptorSetup) {
    super(capabilities);
    this.#send = send;
  }

  protected open(task: Task, part: string | undefined): PartState {
    const number = this.#parts.get(task) ?? 0;
    this.#parts.set(task, number + 1);
    // In the scheduler's own process a message is not copied on its way.
    return new PartState(task, part, number, (update) => {
      if (!task.ended) this.#send({ type: 'recorded', task: task.id, update: structuredClone(update) });
    });
  }

  #outermost(on?: string): PartState | undefined {
    return this.#inside.getStore()?.open ? undefined : this.partState(on);
  }

  invoke(asked: InterceptedCall, live: (callbacks: Callbacks) => unknown): unknown {
    const partState = this.#outermost(asked.on);
    if (!partState) return live(asked);
    const { on, signal, onLine, callBack } = asked;
    const call: RecordedCall = { on, call: asked.call, send: asked.send, with: asked.with, secret: asked.secret };
    const index = partState.calls.push(call) - 1;
    const [log, inside, lines] = [{ on, lines: [] }, { open: true }, [] as string[]];
    const failures = partState.task.failures.length;
    let nested = 0;
    const callbacks: Callbacks = {
      onLine:
        onLine &&
        AsyncResource.bind((line: string) => {
          lines.push(line);
          onLine(line);
        }),
      callBack:
        callBack &&
        AsyncResource.bind(async () => {
          const before = partState.calls.length;
          call.calledBack = true;
          partState.busy--;
          try {
            return await callBack();
          } finally {
            partState.busy++;
            nested += partState.calls.length - before;
          }
        }),
    };
    const end = (outcome: Partial<RecordedCall>): void => {
      inside.open = false;
      partState.busy--;
      this.#logs.delete(log);
      const output = isFields(outcome.result) ? outcome.result.output : undefined;
      // What the driver reported as failed. Its code does not run in a replay.
      const reported = partState.task.failures.slice(failures).filter((each) => partState.task.soft.has(each));
      if (reported.length > 0 && !partState.facts.anyOrder && !onLine && !callBack)
        call.alarms = [...(call.alarms ?? []), ...reported.map(briefly)];
      Object.assign(call, outcome, {
        lines: onLine && lines.join('\n') !== output ? lines : undefined,
        console: log.lines.length > 0 && (outcome.error || asked.call === 'reboot') ? log.lines : undefined,
        unreached: partState.task.recorder.exchanged.has(on) ? undefined : true,
        outlasts: partState.calls.length - 1 - index - nested || undefined,
      });
      partState.tell({ index, call });
    };
    const succeed = (result: unknown): unknown => {
      end({ result: recordedValue(result) });
      return result;
    };
    const fail = (error: unknown): never => {
      end(
        error === ENDED ? { unfinished: true } : { error: recordedError(error), givenUp: signal?.aborted || undefined },
      );
      throw error;
    };
    partState.begin();
    partState.tell({ index, call: { ...call, unfinished: true } });
    this.#logs.add(log);
    let result: unknown;
    try {
      result = this.#inside.run(inside, live, callbacks);
    } catch (error) {
      call.atOnce = true;
      return fail(error);
    }
    if (result instanceof Promise) return result.then(succeed, fail);
    call.atOnce = true;
    return succeed(result);
  }

  read<T extends Json | undefined>(what: string, live: () => T): T {
    const value = live();
    this.#outermost()?.tell({ reading: what, value: value ?? null });
    return value;
  }

  wait(what: string, live: PollClock): PollClock {
    const partState = this.#outermost();
    if (!partState) return live;
    const wait: RecordedWait = { for: what, tries: 0 };
    const index = partState.waits++;
    const tell = (facts: Partial<RecordedWait>): void => partState.tell({ index, wait: Object.assign(wait, facts) });
    tell({});
    return {
      isOver() {
        tell({ tries: wait.tries + 1, ranOut: live.isOver() || undefined });
        return wait.ranOut === true;
      },
      async pause(ms, signal) {
        partState.begin();
        try {
          await live.pause(ms, signal);
        } catch (error) {
          tell({ error: recordedError(error) });
          throw error;
        } finally {
          partState.busy--;
        }
      },
    };
  }

  onEntry(entry: Entry): void {
    if (entry.type !== 'console') return;
    const { lines } = [...this.#logs].find(({ on }) => on === entry.object) ?? {};
    for (const line of lines ? entry.text.split('\n').slice(-MOST_CONSOLE_LINES) : [])
      lines?.push(`${SIGNS[entry.direction]} ${line}`);
    lines?.splice(0, lines.length - MOST_CONSOLE_LINES);
  }

  onAlarm(task: Task, failure: Failure): void {
    const partState = this.nearestOf(task);
    const index = partState.calls.length - 1;
    const call = partState.calls[index];
    if (!call) return partState.note({ alarms: [...(partState.facts.alarms ?? []), briefly(failure)] });
    call.alarms = [...(call.alarms ?? []), briefly(failure)];
    partState.tell({ index, call });
  }

  cut(task: Task, failure: Failure): void {
    this.currentOf(task)?.note({ cut: briefly(failure) });
  }
}
