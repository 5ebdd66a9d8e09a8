// Remembers which objects cannot be reached, so that a dead device is not waited for by every test.
import type { Failure } from '../../model/events.ts';
import { isCutWait } from '../../model/outcome.ts';
import type { DownObject, LastSeen, TaskResult } from '../../model/worker-protocol.ts';

/** A device may come back, so it is tried again: seldom enough that the waits cost a twentieth of the run. */
const RETRY_FACTOR = 20;
const SOONEST_RETRY_MS = 60_000;

/** When to try again an object that took `tookMs` to fail. Refused credentials never are: that could lock the account. */
export function retryDelay({ code }: Failure, tookMs: number): number {
  return code === 'LOGIN' ? Number.POSITIVE_INFINITY : Math.max(SOONEST_RETRY_MS, RETRY_FACTOR * tookMs);
}

export class DownObjects {
  readonly #down = new Map<string, DownObject & { readonly until: number }>();
  readonly #lastSeen = new Map<string, LastSeen>();
  /** The share of the wait for its outage that has been used on each object, by tasks whose own time ended first. */
  readonly #waitUsed = new Map<string, number>();

  current(): DownObject[] {
    for (const [path, { until }] of this.#down) if (performance.now() >= until) this.#down.delete(path);
    return [...this.#down.values()];
  }

  /** A new worker learns from this that a login has worked, or that its outage has been waited for. */
  lastSeen(paths: readonly string[]): Record<string, LastSeen> | undefined {
    if (paths.length === 0) return undefined;
    return Object.fromEntries([...this.#lastSeen].filter(([path]) => paths.includes(path)));
  }

  /** Whether `failure` only says that a task had too little time to wait for an object, which is still waited for. */
  isAwaited(failure: Failure): boolean {
    return isCutWait(failure) && (this.#waitUsed.get(failure.object ?? '') ?? 1) < 1;
  }

  /** These are about to be tried on purpose. */
  forget(paths: readonly string[]): void {
    for (const path of paths) if (this.#down.get(path)?.failure.code !== 'LOGIN') this.#down.delete(path);
  }

  /** Updates the list from the result of a task that took `tookMs`. */
  learn({ outcome, exchanged, powered, atInit = false }: TaskResult, tookMs: number): void {
    for (const [path, { failure }] of this.#down) {
      if (exchanged.includes(path) || (powered && failure.code === 'CONNECT')) this.#down.delete(path);
    }
    for (const path of exchanged) {
      this.#lastSeen.set(path, 'working');
      this.#waitUsed.delete(path);
    }
    for (const failure of outcome.failures ?? []) {
      const { status, code, object } = failure;
      const unreachable = status === 'blocked' && (code === 'CONNECT' || code === 'LOGIN');
      if (!unreachable || object === undefined || this.#down.has(object)) continue;
      if (isCutWait(failure)) this.#waitUsed.set(object, (this.#waitUsed.get(object) ?? 0) + failure.waitUsed);
      if (this.isAwaited(failure)) continue;
      // The first failure includes the wait for the device's return, so its time says nothing about the next try.
      const delay = retryDelay(failure, this.#lastSeen.get(object) === 'lost' ? tookMs : 0);
      this.#down.set(object, { failure, atInit, until: performance.now() + delay });
      this.#lastSeen.set(object, 'lost');
    }
  }
}
