import { LONGEST_TIMER_MS } from '../values/duration.ts';

/** A countdown that can be paused, for example while a test waits for a person. */
export class Clock {
  readonly #ring: () => void;
  #leftMs = Number.POSITIVE_INFINITY;
  #since = 0;
  #holds = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(ms: number, ring: () => void) {
    this.#ring = ring;
    this.restart(ms);
  }

  restart(ms: number): void {
    clearTimeout(this.#timer);
    this.#leftMs = ms;
    this.#since = performance.now();
    if (this.#holds === 0 && ms <= LONGEST_TIMER_MS) this.#timer = setTimeout(this.#ring, ms);
  }

  leftMs(): number {
    return this.#holds > 0 ? this.#leftMs : Math.max(0, this.#leftMs - (performance.now() - this.#since));
  }

  hold(held: boolean): void {
    const left = this.leftMs();
    this.#holds += held ? 1 : -1;
    this.restart(left);
  }

  stop(): void {
    this.restart(Number.POSITIVE_INFINITY);
  }
}
