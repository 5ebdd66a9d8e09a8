// How a run is paused and stopped from outside.
import { setMaxListeners } from 'node:events';
import type { Failure } from '../../model/events.ts';
import { benchLostFailure } from '../../model/outcome.ts';

export class Control {
  /** Why no more tests start. */
  stopReason: string | undefined;
  /** Set if a signal or labrig's own failure decides it. */
  exitStatus: number | undefined;
  /** Called for each order to end. */
  onEnding: ((order: 'finish' | 'stop', reason: string) => void) | undefined;
  readonly #aborter = new AbortController();
  readonly #benchLost = new AbortController();
  readonly #hurry = new AbortController();
  readonly #watchers = new Set<(paused: boolean) => void>();
  #pause: { readonly over: Promise<void>; readonly end: () => void; readonly since: number } | undefined;
  #pausedMs = 0;

  constructor() {
    setMaxListeners(0, this.#aborter.signal, this.#benchLost.signal);
  }

  /** Aborted when running tests must stop. Its reason is the `Failure` that they get. */
  get signal(): AbortSignal {
    return this.#aborter.signal;
  }

  /** Aborted by a signal to the process, also after the last test. A deadline leaves it alone. */
  get hurry(): AbortSignal {
    return this.#hurry.signal;
  }

  /** Aborted when no device may be touched any more, not even for clean-up. Its reason is a `Failure`. */
  get benchLost(): AbortSignal {
    return this.#benchLost.signal;
  }

  /** Resolves when the pause is over; undefined if there is none. */
  get paused(): Promise<void> | undefined {
    return this.#pause?.over;
  }

  /** Tells `watcher` at once where there is a pause already. Returns the function that ends this. */
  onPause(watcher: (paused: boolean) => void): () => void {
    this.#watchers.add(watcher);
    if (this.#pause) watcher(true);
    return () => this.#watchers.delete(watcher);
  }

  /** A clock that stands still during a pause. */
  workedMs(): number {
    return (this.#pause?.since ?? performance.now()) - this.#pausedMs;
  }

  /** Running tests wait at their next step, with their clocks stopped. */
  pause(): void {
    if (this.#pause || this.stopReason !== undefined) return;
    let end = (): void => {};
    const over = new Promise<void>((resolve) => {
      end = resolve;
    });
    this.#pause = { over, end, since: performance.now() };
    for (const watcher of this.#watchers) watcher(true);
  }

  resume(): void {
    if (!this.#pause) return;
    this.#pausedMs += performance.now() - this.#pause.since;
    this.#pause.end();
    this.#pause = undefined;
    for (const watcher of this.#watchers) watcher(false);
  }

  /** Lets running tests end, and starts no more. */
  finish(reason: string): void {
    this.stopReason ??= reason;
    this.resume();
    this.onEnding?.(this.signal.aborted ? 'stop' : 'finish', reason);
  }

  /** The run has lost its benches. */
  cut(reason: string): void {
    this.#benchLost.abort(benchLostFailure(reason));
    this.stop(reason);
  }

  /** Aborts running tests. Their clean-up and the tear-downs still run. */
  stop(reason: string, exitStatus?: number): void {
    this.exitStatus ??= exitStatus;
    if (exitStatus !== undefined && exitStatus > 128) this.#hurry.abort();
    this.#aborter.abort({ status: 'interrupted', message: reason } satisfies Failure);
    this.finish(reason);
  }
}
