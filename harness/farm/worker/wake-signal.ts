// Wakes those who wait for work. A ring between a look at the queue and the wait that follows it is not missed.
export class WakeSignal {
  count = 0;
  readonly #sleepers = new Set<() => void>();

  wake(): void {
    this.count++;
    for (const wake of this.#sleepers) wake();
  }

  /** Resolves once it has rung more than `heard` times, or after `ms`. */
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
