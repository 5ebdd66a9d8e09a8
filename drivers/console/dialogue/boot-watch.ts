// Follows a boot, so that its countdown is stopped when that is wanted, and by no key otherwise.
import { holds, holdsAny } from '../text.ts';
import { type ConsoleView, type Pause, SETTLE, type Typing } from './dialogue.ts';

/** A boot loader that has been silent for this long is not about to count down. */
const LOADER_SILENCE_MS = 20_000;

export class BootWatch {
  readonly #view: ConsoleView;
  readonly #booting: boolean;
  #toStop: boolean;
  #stopped = false;
  #inLoader = false;

  constructor(view: ConsoleView, options: { readonly booting?: boolean; readonly stopAutoboot?: boolean }) {
    this.#view = view;
    this.#booting = options.booting ?? false;
    this.#toStop = options.stopAutoboot ?? false;
    this.hear(view.screen.lines().join('\n'));
  }

  get stopped(): boolean {
    return this.#stopped;
  }

  /** A key typed now would wait in the UART for the countdown. */
  get holds(): boolean {
    return this.#inLoader && !this.#stopped;
  }

  /** How long the console must have been silent before it may be woken. */
  get silenceNeeded(): number {
    return !this.#stopped && (this.#inLoader || this.#booting) ? LOADER_SILENCE_MS : 0;
  }

  hear(text: string): void {
    const { loaderLines, restartLines } = this.#view.dialect;
    for (const line of text.split('\n')) {
      if (holdsAny(line, loaderLines) || this.#countdownIn(line)) this.#inLoader = true;
      else if (holdsAny(line, restartLines)) this.#inLoader = false;
    }
  }

  /** The keys that stop a countdown, or `wait` during one that is to run out. */
  look({ quiet }: Pause): Typing | 'wait' | undefined {
    const { screen } = this.#view;
    const { tail } = screen;
    const countdown = this.#countdownIn(tail.trim() ? tail : (screen.lastSaid()?.text ?? ''));
    if (countdown && this.#toStop) {
      this.#toStop = false;
      this.#stopped = true;
      return { keys: countdown.keys };
    }
    // A console that is joined during the countdown shows the digits alone.
    const counting =
      !this.#stopped && tail.trim() !== '' && (countdown !== undefined || /^[\s.]*\d[\s\d.]*$/.test(tail));
    // Any line may start with a digit, but only a countdown stays there.
    this.#inLoader ||= counting && quiet >= SETTLE.unsure;
    return counting ? 'wait' : undefined;
  }

  #countdownIn(line: string): { readonly keys: string } | undefined {
    return this.#view.dialect.countdowns.find(({ pattern }) => holds(line, pattern));
  }
}
