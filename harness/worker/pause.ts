// A pause inside a worker: what waits for its end, and which drivers have been notified.
import type { SystemObject } from '../sut/system-object.ts';

export class Pause {
  /** Resolves when the pause has ended, and every notified driver has been resumed. */
  readonly over: Promise<void>;
  readonly #onError: (error: unknown) => void;
  readonly #told = new Set<SystemObject>();
  #calls: Promise<unknown> = Promise.resolve();
  #release = (): void => {};

  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
    this.over = new Promise((resolve) => {
      this.#release = resolve;
    });
  }

  /** Tells each once, however many tests use it. */
  tell(drivers: readonly SystemObject[]): void {
    for (const driver of drivers) {
      if (!this.#told.has(driver)) this.#call(() => driver.onPause?.());
      this.#told.add(driver);
    }
  }

  end(): void {
    for (const driver of this.#told) this.#call(() => driver.onResume?.());
    this.#call(this.#release);
  }

  #call(work: () => unknown): void {
    this.#calls = this.#calls.then(work).catch(this.#onError);
  }
}
