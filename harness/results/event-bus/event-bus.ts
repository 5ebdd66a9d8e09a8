// Every event goes through here: it is masked, then passed to the storages, the record and the reporters.

import { messageOf } from '../../message-of.ts';
import type { EventBody, RunEvent, RunStart } from '../../model/events.ts';
import { fullDiskText } from '../../model/outcome.ts';
import { RunRecord } from '../../model/record.ts';
import type { ReportedRun, Reporter, Storage } from '../../model/slots.ts';
import { unlessHung } from '../../values/time-limits.ts';
import { maskEvent } from './mask-event.ts';
import { Reporters } from './reporters.ts';

export interface EventSinks {
  readonly folder: string;
  readonly storages: readonly Storage[];
  readonly reporters: readonly Reporter[];
  /** The reporters that are users' code. */
  readonly foreign: ReadonlySet<object>;
  readonly verbosity: ReportedRun['verbosity'];
  readonly signal?: AbortSignal;
  /** Results can no longer be stored. */
  onFault(message: string): void;
}

export function storageFault(storage: Storage, error: unknown): string {
  const full = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
  const cause = full ? fullDiskText(messageOf(error)) : messageOf(error);
  return `Results can no longer be stored by ${storage.constructor.name}: ${cause}`;
}

export class EventBus {
  readonly record: RunRecord;
  readonly #sinks: EventSinks;
  readonly #reporters: Reporters;
  /** The storages that still work, each with its pending calls. */
  readonly #storages: Map<Storage, Promise<void> | undefined>;
  readonly #backlog: RunEvent[] = [];
  #unflushed = true;
  #closed = false;
  #flushing: Promise<void> | undefined;

  /** The storages must be open. Given a record, it continues that run. */
  constructor(start: (RunStart & { readonly time?: number }) | RunRecord, sinks: EventSinks) {
    const time = Date.now();
    this.record = start instanceof RunRecord ? start : new RunRecord({ time, ...(maskEvent(start) as RunStart) });
    const first: RunEvent = start instanceof RunRecord ? { type: 'run-resume', time } : this.record.start;
    const { folder, storages, verbosity } = sinks;
    this.#sinks = sinks;
    this.#storages = new Map(storages.map((storage) => [storage, undefined]));
    const run: ReportedRun = {
      folder,
      verbosity,
      record: this.record,
      signal: sinks.signal,
      events: () => this.#readBack(),
      notice: (level, message) => this.notice(level, message),
    };
    this.#reporters = new Reporters(sinks.reporters, sinks.foreign, run, (message) => this.notice('warn', message));
    this.#backlog.push(first);
    // Stored first, because a reporter may announce the folder to others, who must find a run in it.
    this.#store(first);
    this.#reporters.start();
    this.#deliver(first);
    this.#drain();
  }

  publish(body: EventBody, time = Date.now()): void {
    if (this.#closed) return;
    // An event that is raised while another is being delivered is queued, so that all see one order.
    if (this.#backlog.push(Object.assign({}, maskEvent(body), { time })) === 1) this.#drain();
  }

  notice(level: 'info' | 'warn' | 'error', message: string, bench?: string): void {
    this.publish({ type: 'notice', level, message, bench });
  }

  /** Resolves when every finished result would survive a power cut. */
  flush(): Promise<void> | undefined {
    if (this.#unflushed) {
      this.#unflushed = false;
      this.#flushing = this.#toAll((storage) => storage.flush?.());
    }
    return this.#flushing;
  }

  /** Writes the reports, sends them unless `publish` is false, and closes the storages. */
  async close(publish = true): Promise<void> {
    await this.#toAll((storage) => storage.flush?.());
    await this.#reporters.finish(publish);
    this.#closed = true;
    await this.#toAll((storage) => storage.close?.());
    // One that has failed may still hold a file.
    for (const storage of this.#sinks.storages.filter((each) => !this.#storages.has(each)))
      await unlessHung((async () => storage.close?.())(), 1000).catch(() => {});
  }

  #drain(): void {
    for (let event = this.#backlog[0]; event; event = this.#backlog[0]) {
      this.#store(event);
      this.#deliver(event);
    }
  }

  #store(event: RunEvent): void {
    if (event.type === 'test-end' || event.type === 'attempt-start') this.#unflushed = true;
    for (const storage of this.#storages.keys()) this.#append(storage, event);
  }

  /** Passes the backlog's first event to the record and the reporters. */
  #deliver(event: RunEvent): void {
    this.record.add(event);
    this.#reporters.onEvent(event);
    this.#backlog.shift();
  }

  /** Most calls end at once, and those need no queue. */
  #append(storage: Storage, event: RunEvent): void {
    if (this.#storages.get(storage)) return void this.#toOne(storage, () => storage.append(event));
    try {
      const result = storage.append(event);
      if (result instanceof Promise) this.#toOne(storage, () => result);
    } catch (error) {
      this.#drop(storage, error);
    }
  }

  #drop(storage: Storage, error: unknown): void {
    if (this.#storages.delete(storage)) this.#sinks.onFault(storageFault(storage, error));
  }

  #toOne(storage: Storage, call: () => void | Promise<void>): Promise<void> | undefined {
    const fail = (error: unknown): void => this.#drop(storage, error);
    const attempt = (): Promise<void> | undefined => {
      try {
        const result = this.#storages.has(storage) ? call() : undefined;
        return result instanceof Promise ? result.catch(fail) : undefined;
      } catch (error) {
        fail(error);
        return undefined;
      }
    };
    const queue = this.#storages.get(storage)?.then(attempt) ?? attempt();
    if (!queue || !this.#storages.has(storage)) return queue;
    this.#storages.set(storage, queue);
    return queue.then(() => {
      if (this.#storages.get(storage) === queue) this.#storages.set(storage, undefined);
    });
  }

  async #toAll(call: (storage: Storage) => void | Promise<void>): Promise<void> {
    await Promise.all([...this.#storages.keys()].map((storage) => this.#toOne(storage, () => call(storage))));
  }

  async *#readBack(): AsyncGenerator<RunEvent> {
    const storage = this.#sinks.storages.find((each) => each.read);
    if (!storage?.read) return;
    await this.#toOne(storage, () => storage.flush?.());
    yield* storage.read(this.#sinks.folder);
  }
}
