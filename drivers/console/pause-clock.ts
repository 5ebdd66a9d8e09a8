// Measures a device's pauses during one dialogue. They are summed from ticks, not read from the time of day:
// while this process is held up, the device is not quiet.
import type { Pause } from './dialogue/dialogue.ts';

export interface Watched {
  /** Changes with each finished line that is no log message. */
  lastPlace(): number | undefined;
  /** A paced link is still typing. */
  isTyping(): boolean;
  tick(pause: Pause): void;
  late(): void;
}

const SHORTEST_TICK = 5;
const TICK_WHILE_HEARING = 20;
const LONGEST_TICK = 200;

export class PauseClock {
  readonly #deadline: number;
  readonly #watched: Watched;
  #pause = { quiet: 0, calm: 0, waited: 0 };
  #place: number | undefined;
  #heard = false;
  #tick = SHORTEST_TICK;
  #timer: NodeJS.Timeout | undefined;

  /** `deadline` is by `performance.now()`. */
  constructor(deadline: number, watched: Watched) {
    this.#deadline = deadline;
    this.#watched = watched;
    this.#schedule(SHORTEST_TICK);
  }

  heard(): void {
    this.#heard = true;
    // A timer is not set again for each packet, which would cost more than reading it.
    if (this.#tick > TICK_WHILE_HEARING) this.#schedule(TICK_WHILE_HEARING);
  }

  typed(): void {
    this.#pause = { quiet: 0, calm: 0, waited: 0 };
    this.#place = undefined;
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #schedule(tick: number): void {
    clearTimeout(this.#timer);
    this.#tick = Math.max(1, Math.min(Math.max(tick, SHORTEST_TICK), LONGEST_TICK, this.#deadline - performance.now()));
    this.#timer = setTimeout(() => this.#onTick(), this.#tick);
  }

  #onTick(): void {
    const place = this.#watched.lastPlace();
    const typing = this.#watched.isTyping();
    const grown = (pause: number, ended: boolean): number => (ended || typing ? 0 : pause + this.#tick);
    const { quiet, calm, waited } = this.#pause;
    this.#pause = {
      quiet: grown(quiet, this.#heard),
      calm: grown(calm, place !== this.#place),
      waited: grown(waited, false),
    };
    this.#place = place;
    this.#heard = false;
    this.#watched.tick(this.#pause);
    if (this.#timer === undefined) return;
    if (performance.now() >= this.#deadline) this.#watched.late();
    else this.#schedule(this.#pause.quiet / 5);
  }
}
