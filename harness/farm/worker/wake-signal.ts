// Wakes those who wait for work. A signal between reading the queue and the wait that follows is not missed.
export class WakeSignal {
  count = 0;
  readonly #sleepers = new Set<() => void>();

  wake(): void {
    this.count++;
    for (const wake of this.#sleepers) wake();
  }

  /** Resolves once `count` is above `heard`, or after `ms`. */
  wait(heard: number, ms: number): Promise<void> {
    return new Promise((resolve) => {
      if (this.count > heard) return resolve();
      const wake = (): void => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, ms);
      this.#sleepers.add(wake);
    });
  }
}
