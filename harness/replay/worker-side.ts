// What recording and replaying share in a worker: which task, and which of its parts, a call belongs to.

import { AsyncLocalStorage } from 'node:async_hooks';
import type { Json } from '../model/events.ts';
import { BACKGROUND } from '../model/recording-format.ts';
import type { Callbacks, DeviceCapability, InterceptedCall, PollClock } from '../testing/call-interceptor.ts';
import { currentScope } from '../testing/scope.ts';
import { type Task, type TaskInterceptor, taskOf } from '../worker/task.ts';
import { interceptDriver } from './driver-proxies.ts';

interface Running<PartState> {
  /** One for each name of a section: all defers share one. */
  readonly partStates: Map<string | undefined, PartState>;
  current: PartState;
}

/** `PartState` is one part of a task, as it is being recorded or played. */
export abstract class BaseInterceptor<PartState> implements TaskInterceptor {
  abstract readonly replaying: boolean;
  readonly #running = new Map<Task, Running<PartState>>();
  readonly #lastParts = new WeakMap<Task, PartState>();
  readonly #within = new AsyncLocalStorage<{ readonly task: Task; readonly partState: PartState }>();
  readonly #whole = new WeakSet<object>();
  readonly #capabilities: readonly DeviceCapability[];

  constructor(capabilities: readonly DeviceCapability[]) {
    this.#capabilities = capabilities;
  }

  abstract invoke(asked: InterceptedCall, live: (callbacks: Callbacks) => unknown): unknown;
  abstract read<T extends Json | undefined>(what: string, live: () => T): T;
  abstract wait(what: string, live: PollClock): PollClock;
  protected abstract open(task: Task, part: string | undefined): PartState;
  /** Its code has returned. */
  protected close(_reel: PartState): void {}

  async call<T>(asked: InterceptedCall, live: (callbacks: Callbacks) => Promise<T>): Promise<T> {
    return (await this.invoke(asked, live)) as T;
  }

  async section(task: Task, part: string | undefined, work: () => unknown): Promise<void> {
    const partState = this.#partStateOf(task, part);
    (this.#running.get(task) as Running<PartState>).current = partState;
    await work();
    if (part === undefined) this.close(partState);
  }

  async end(task: Task): Promise<void> {
    for (const [part, partState] of this.#running.get(task)?.partStates ?? [])
      if (part !== undefined) this.close(partState);
    const last = this.currentOf(task);
    if (last) this.#lastParts.set(task, last);
    this.#running.delete(task);
  }

  async during<T>(part: string, work: () => Promise<T>): Promise<T> {
    const task = taskOf(currentScope()?.recorder);
    if (!task || task.ended) return work();
    const partState = this.open(task, part);
    const value = await this.#within.run({ task, partState }, work);
    this.close(partState);
    return value;
  }

  adopt(path: string, object: object, children: readonly object[]): void {
    if (interceptDriver(this, this.#capabilities, path, object, children)) this.#whole.add(object);
  }

  liveValue(on: string, source: object, property: string, live: () => Promise<string>): Promise<string> {
    return this.#whole.has(source) ? this.call({ on, call: 'live', send: property }, live) : live();
  }

  protected currentOf(task: Task): PartState | undefined {
    return this.#running.get(task)?.current;
  }

  /** For an alarm, which may come just before the task's code begins or just after it has ended. */
  protected nearestOf(task: Task): PartState {
    return this.currentOf(task) ?? this.#lastParts.get(task) ?? this.#partStateOf(task, undefined);
  }

  /** Of the calling code. What belongs to no test goes with one that runs now, if it uses the object `on`. */
  protected partState(on?: string): PartState | undefined {
    const task = taskOf(currentScope()?.recorder);
    const within = this.#within.getStore();
    if (task) return within?.task === task && !task.ended ? within.partState : this.currentOf(task);
    if (on === undefined) return undefined;
    const tasks = [...this.#running.keys()].filter(({ request }) => !request.beside);
    const owner = tasks.find(({ request }) => request.usedObjects.includes(on)) ?? tasks[0];
    return owner && this.#partStateOf(owner, BACKGROUND);
  }

  #partStateOf(task: Task, part: string | undefined): PartState {
    const running = this.#running.get(task);
    const partState = running?.partStates.get(part) ?? this.open(task, part);
    if (running) running.partStates.set(part, partState);
    else this.#running.set(task, { partStates: new Map([[part, partState]]), current: partState });
    return partState;
  }
}
