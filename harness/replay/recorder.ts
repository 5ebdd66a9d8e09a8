// Records in a host, and hands all to the scheduler, which alone knows every secret and writes the files.

import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import type { Entry, Failure, Json } from '../model/events.ts';
import type { Part, TapedCall, TapedWait, TapeNews } from '../model/recording-format.ts';
import type { FromHost } from '../model/worker-protocol.ts';
import type { DeckCall, Lent, Patience } from '../testing/call-interceptor.ts';
import { ENDED, type Task } from '../worker/task.ts';
import type { InterceptorSetup } from '../worker/test-worker.ts';
import { isFields, tapedError, tapedValue } from './values.ts';
import { HostDeck } from './worker-side.ts';

const MOST_CONSOLE_LINES = 200;
const SIGNS = { heard: '<', sent: '>', note: '#' } as const;

class Reel {
  readonly task: Task;
  readonly calls: TapedCall[] = [];
  readonly facts: Omit<Part, 'calls' | 'waits'>;
  waits = 0;
  /** The calls and pauses that have not ended. */
  busy = 0;
  readonly #tell: (news: TapeNews) => void;
  readonly #number: number;

  constructor(task: Task, part: string | undefined, number: number, tell: (news: TapeNews) => void) {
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
    news: { index: number; call: TapedCall } | { index: number; wait: TapedWait } | { reading: string; value: Json },
  ): void {
    this.#tell({ part: this.#number, ...news });
  }

  begin(): void {
    if (this.busy++ > 0 && !this.facts.anyOrder) this.note({ anyOrder: true });
  }
}

const briefly = ({ status, message, code, object }: Failure): Failure => ({ status, message, code, object });

export class Recorder extends HostDeck<Reel> {
  readonly replaying = false;
  readonly #send: (message: FromHost) => void;
  readonly #parts = new WeakMap<Task, number>();
  /** Set in the code of a call that is recorded whole, until that has ended. */
  readonly #inside = new AsyncLocalStorage<{ open: boolean }>();
  /** The console lines of the calls that have not ended, in the order in which they get their turns. */
  readonly #logs = new Set<{ readonly on: string; readonly lines: string[] }>();

  constructor({ send, capabilities }: InterceptorSetup) {
    super(capabilities);
    this.#send = send;
  }

  protected open(task: Task, part: string | undefined): Reel {
    const number = this.#parts.get(task) ?? 0;
    this.#parts.set(task, number + 1);
    // In the scheduler's own process a message is not copied on its way.
    return new Reel(task, part, number, (news) => {
      if (!task.ended) this.#send({ type: 'tape', task: task.id, news: structuredClone(news) });
    });
  }

  #outermost(on?: string): Reel | undefined {
    return this.#inside.getStore()?.open ? undefined : this.reel(on);
  }

  invoke(asked: DeckCall, live: (lent: Lent) => unknown): unknown {
    const reel = this.#outermost(asked.on);
    if (!reel) return live(asked);
    const { on, signal, onLine, callBack } = asked;
    const call: TapedCall = { on, call: asked.call, send: asked.send, with: asked.with, secret: asked.secret };
    const index = reel.calls.push(call) - 1;
    const [log, inside, lines] = [{ on, lines: [] }, { open: true }, [] as string[]];
    const failures = reel.task.failures.length;
    let nested = 0;
    const lent: Lent = {
      onLine:
        onLine &&
        AsyncResource.bind((line: string) => {
          lines.push(line);
          onLine(line);
        }),
      callBack:
        callBack &&
        AsyncResource.bind(async () => {
          const before = reel.calls.length;
          call.calledBack = true;
          reel.busy--;
          try {
            return await callBack();
          } finally {
            reel.busy++;
            nested += reel.calls.length - before;
          }
        }),
    };
    const end = (outcome: Partial<TapedCall>): void => {
      inside.open = false;
      reel.busy--;
      this.#logs.delete(log);
      const output = isFields(outcome.result) ? outcome.result.output : undefined;
      // What the driver reported as failed. Its code does not run in a replay.
      const reported = reel.task.failures.slice(failures).filter((each) => reel.task.soft.has(each));
      if (reported.length > 0 && !reel.facts.anyOrder && !onLine && !callBack)
        call.alarms = [...(call.alarms ?? []), ...reported.map(briefly)];
      Object.assign(call, outcome, {
        lines: onLine && lines.join('\n') !== output ? lines : undefined,
        console: log.lines.length > 0 && (outcome.error || asked.call === 'reboot') ? log.lines : undefined,
        unreached: reel.task.recorder.exchanged.has(on) ? undefined : true,
        outlasts: reel.calls.length - 1 - index - nested || undefined,
      });
      reel.tell({ index, call });
    };
    const succeed = (result: unknown): unknown => {
      end({ result: tapedValue(result) });
      return result;
    };
    const fail = (error: unknown): never => {
      end(error === ENDED ? { unfinished: true } : { error: tapedError(error), givenUp: signal?.aborted || undefined });
      throw error;
    };
    reel.begin();
    reel.tell({ index, call: { ...call, unfinished: true } });
    this.#logs.add(log);
    let result: unknown;
    try {
      result = this.#inside.run(inside, live, lent);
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

  wait(what: string, live: Patience): Patience {
    const reel = this.#outermost();
    if (!reel) return live;
    const wait: TapedWait = { for: what, tries: 0 };
    const index = reel.waits++;
    const tell = (facts: Partial<TapedWait>): void => reel.tell({ index, wait: Object.assign(wait, facts) });
    tell({});
    return {
      isOver() {
        tell({ tries: wait.tries + 1, ranOut: live.isOver() || undefined });
        return wait.ranOut === true;
      },
      async pause(ms, signal) {
        reel.begin();
        try {
          await live.pause(ms, signal);
        } catch (error) {
          tell({ error: tapedError(error) });
          throw error;
        } finally {
          reel.busy--;
        }
      },
    };
  }

  heard(entry: Entry): void {
    if (entry.type !== 'console') return;
    const { lines } = [...this.#logs].find(({ on }) => on === entry.object) ?? {};
    for (const line of lines ? entry.text.split('\n').slice(-MOST_CONSOLE_LINES) : [])
      lines?.push(`${SIGNS[entry.direction]} ${line}`);
    lines?.splice(0, lines.length - MOST_CONSOLE_LINES);
  }

  alarmed(task: Task, failure: Failure): void {
    const reel = this.currentOf(task);
    const index = (reel?.calls.length ?? 0) - 1;
    const call = reel?.calls[index];
    if (!call) return reel?.note({ alarms: [...(reel.facts.alarms ?? []), briefly(failure)] });
    call.alarms = [...(call.alarms ?? []), briefly(failure)];
    reel.tell({ index, call });
  }

  cut(task: Task, failure: Failure): void {
    this.currentOf(task)?.note({ cut: briefly(failure) });
  }
}
