// What recording and replaying share in a host: which task and which of its parts a call belongs to.

import { AsyncLocalStorage } from 'node:async_hooks';
import type { Json } from '../model/events.ts';
import { BACKGROUND } from '../model/recording-format.ts';
import type { DeckCall, DeviceCapability, Lent, Patience } from '../testing/call-interceptor.ts';
import { currentScope } from '../testing/scope.ts';
import type { TaskInterceptor } from '../worker/task.ts';
import { type Task, taskOf } from '../worker/task.ts';
import { standIn } from './driver-proxies.ts';

interface Running<Reel> {
  /** One for each name of a stretch: all defers share one. */
  readonly reels: Map<string | undefined, Reel>;
  current: Reel;
}

/** `Reel` is one part of a task, as it is being recorded or played. */
export abstract class HostDeck<Reel> implements TaskInterceptor {
  abstract readonly replaying: boolean;
  readonly #running = new Map<Task, Running<Reel>>();
  readonly #within = new AsyncLocalStorage<{ readonly task: Task; readonly reel: Reel }>();
  readonly #whole = new WeakSet<object>();
  readonly #capabilities: readonly DeviceCapability[];

  constructor(capabilities: readonly DeviceCapability[]) {
    this.#capabilities = capabilities;
  }

  abstract invoke(asked: DeckCall, live: (lent: Lent) => unknown): unknown;
  abstract read<T extends Json | undefined>(what: string, live: () => T): T;
  abstract wait(what: string, live: Patience): Patience;
  protected abstract open(task: Task, part: string | undefined): Reel;
  /** Its code has returned. */
  protected close(_reel: Reel): void {}

  async call<T>(asked: DeckCall, live: (lent: Lent) => Promise<T>): Promise<T> {
    return (await this.invoke(asked, live)) as T;
  }

  async stretch(task: Task, part: string | undefined, work: () => unknown): Promise<void> {
    const reel = this.#reelOf(task, part);
    (this.#running.get(task) as Running<Reel>).current = reel;
    await work();
    if (part === undefined) this.close(reel);
  }

  async end(task: Task): Promise<void> {
    for (const [part, reel] of this.#running.get(task)?.reels ?? []) if (part !== undefined) this.close(reel);
    this.#running.delete(task);
  }

  async during<T>(part: string, work: () => Promise<T>): Promise<T> {
    const task = taskOf(currentScope()?.recorder);
    if (!task || task.ended) return work();
    const reel = this.open(task, part);
    const value = await this.#within.run({ task, reel }, work);
    this.close(reel);
    return value;
  }

  adopt(path: string, object: object, children: readonly object[]): void {
    if (standIn(this, this.#capabilities, path, object, children)) this.#whole.add(object);
  }

  liveValue(on: string, source: object, property: string, live: () => Promise<string>): Promise<string> {
    return this.#whole.has(source) ? this.call({ on, call: 'live', send: property }, live) : live();
  }

  protected currentOf(task: Task): Reel | undefined {
    return this.#running.get(task)?.current;
  }

  /** Of the calling code. What belongs to no test goes with one that runs now, if it uses the object `on`. */
  protected reel(on?: string): Reel | undefined {
    const task = taskOf(currentScope()?.recorder);
    const within = this.#within.getStore();
    if (task) return within?.task === task && !task.ended ? within.reel : this.currentOf(task);
    if (on === undefined) return undefined;
    const tasks = [...this.#running.keys()].filter(({ request }) => !request.beside);
    const host = tasks.find(({ request }) => request.reach.includes(on)) ?? tasks[0];
    return host && this.#reelOf(host, BACKGROUND);
  }

  #reelOf(task: Task, part: string | undefined): Reel {
    const running = this.#running.get(task);
    const reel = running?.reels.get(part) ?? this.open(task, part);
    if (running) running.reels.set(part, reel);
    else this.#running.set(task, { reels: new Map([[part, reel]]), current: reel });
    return reel;
  }
}
