// Follows a boot, so that its countdown is stopped when that is wanted, and by no key otherwise.
import { offerFor, offersIn } from '../named-key.ts';
import { holds, holdsAny } from '../text.ts';
import { type ConsoleView, type Pause, SETTLE, type Typing } from './dialogue.ts';

/** A boot loader that has been silent for this long is not about to count down. */
const LOADER_SILENCE_MS = 20_000;
/** What the wanted key is said to do, best first. */
const TO_STOP = /\b(stop|abort|interrupt|cancel|halt|break|prompt|command|shell|console|cli|loader|monitor)/i;
const TO_ENTER_MENU = /menu|setup/i;
const TO_BOOT = /\b(to|for) (boot|begin|continue|start|skip)|immediately/i;
/** A countdown and the lines that name its keys stand together. */
const NEARBY_LINES = 4;

export class BootWatch {
  readonly #view: ConsoleView;
  readonly #booting: boolean;
  #toStop: boolean;
  #stopped = false;
  #stoppedWith: string | undefined;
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
    // On a slow line, the key's name may come after the usual key has been sent.
    if (this.#toStop || (this.#stoppedWith === ' ' && !screen.movedOn)) {
      const stop = this.#stopKeys();
      if (stop && !stop.sure && quiet < SETTLE.expected && this.#toStop) return 'wait';
      if (stop && stop.keys !== this.#stoppedWith && (stop.sure || quiet >= SETTLE.expected)) {
        this.#toStop = false;
        this.#stopped = true;
        this.#stoppedWith = stop.keys;
        return { keys: stop.keys };
      }
    }
    // A console that is joined during the countdown shows the digits alone.
    const counting =
      !this.#stopped && tail.trim() !== '' && (countdown !== undefined || /^[\s.]*\d[\s\d.]*$/.test(tail));
    // Any line may start with a digit, but only a countdown stays there.
    this.#inLoader ||= counting && quiet >= SETTLE.unsure;
    return counting ? 'wait' : undefined;
  }

  /** For the countdown that is running. Unless `sure`, text that is still on its way may name another key. */
  #stopKeys(): { readonly keys: string; readonly sure: boolean } | undefined {
    const { screen } = this.#view;
    const lines = [...screen.lines().map((line) => screen.beforeLog(line)), screen.terminal.upToCursor]
      .filter((line) => line.trim())
      .slice(-NEARBY_LINES);
    const at = lines.findLastIndex((line) => this.#countdownIn(line));
    const line = lines[at] ?? '';
    const cue = this.#countdownIn(line);
    // Any other line behind it shows that the boot has gone on.
    if (!cue || lines.slice(at + 1).some((later) => offersIn(later).length === 0)) return undefined;
    if (cue.keys !== ' ') return { keys: cue.keys, sure: true };
    const own = offerFor(line, TO_STOP);
    const offer =
      own ??
      lines.map((near) => offerFor(near, TO_STOP)).findLast(Boolean) ??
      offerFor(line, TO_ENTER_MENU) ??
      offersIn(line).find(({ purpose }) => !TO_BOOT.test(purpose));
    return { keys: offer?.keys ?? cue.keys, sure: own !== undefined };
  }

  #countdownIn(line: string): { readonly keys: string } | undefined {
    return this.#view.dialect.countdowns.find(({ pattern }) => holds(line, pattern));
  }
}
