// Follows a console until a boot loader or a system waits for input, and says which. It logs in nowhere.
import type { Dialect } from '../../dialects/dialect.ts';
import { BootWatch } from '../dialogue/boot-watch.ts';
import {
  type ConsoleView,
  type Dialogue,
  invitesLogin,
  KILL_LINE,
  type Move,
  type Pause,
  SETTLE,
  type Typing,
} from '../dialogue/dialogue.ts';
import { type Waiting, waitingAt } from '../dialogue/responder.ts';
import { holdsAny } from '../text.ts';
import type { Progress } from './progress.ts';

/** `reset`: the boot loader started again. `silent`: nothing more came. `unloaded`: the boot command's load failed. */
export type Place = 'bootloader' | 'os' | 'panic' | 'reset' | 'silent' | 'unloaded';

export interface ArrivalOptions {
  /** What has set the device going. With `nothing`, keys are pressed to make it show its prompt. */
  readonly cause: 'nothing' | 'power' | 'restart' | 'boot';
  readonly opening?: Typing;
  readonly loader: Dialect;
  readonly stopAutoboot: boolean;
  /** Whose prompt the view knows. */
  readonly known: 'bootloader' | 'os';
  /** The longest silence in a boot. */
  readonly silence: number;
  /** For how long the power has been on; undefined while it is being switched. */
  poweredFor(): number | undefined;
}

const SHELL_PROMPT = /^(\S+@.*|.*[~/].*|\S*sh-[\d.]+|\[.*\])?[#$]$/;
/** Ctrl-C comes first, since U-Boot repeats its last command at a bare Enter. */
const WAKING: readonly Typing[] = [{ keys: '\x03' }, { keys: KILL_LINE, enter: true, shown: '' }];
const MOST_WAKES = 3;
/** With no sign of a restart, a prompt may be from before the power was cut, until this long after it is back. */
const STALE_PROMPT = 5000;
/** What a kernel prints after a panic's first line explains it. */
const TRACE = 1000;

export class Arrival implements Dialogue<Place> {
  readonly opening: Typing | undefined;
  readonly #view: ConsoleView;
  readonly #progress: Progress;
  readonly #options: ArrivalOptions;
  readonly #start: Pick<Progress, 'boot' | 'loaderLines'>;
  #watch: BootWatch;
  /** The count of resets when the boot loader was first heard. */
  #resets: number | undefined;
  #wakes = 0;
  #toldOfBoot = false;
  #unloaded = false;
  #inKernel = false;
  #panicAt: number | undefined;
  /** The prompt at which `version` was typed, and the count of boot loader's lines then. */
  #asked: { readonly prompt: string; readonly loaderLines: number } | undefined;

  constructor(view: ConsoleView, progress: Progress, options: ArrivalOptions) {
    this.opening = options.opening;
    this.#view = view;
    this.#progress = progress;
    this.#options = options;
    this.#start = { boot: progress.boot, loaderLines: progress.loaderLines };
    this.#watch = new BootWatch(view, options);
  }

  get restarted(): boolean {
    return this.#progress.boot !== this.#start.boot;
  }

  hear(text: string): string {
    const { loaderLines } = this.#view.dialect;
    // The countdown that was stopped may have been that of the boot before the power was cut.
    if (!this.#asked && text.split('\n').some((line) => holdsAny(line, loaderLines))) {
      this.#watch = new BootWatch(this.#view, this.#options);
      this.#resets ??= this.#progress.resets;
    }
    const { cause, opening: { keys = '' } = {}, loader } = this.#options;
    // What follows a failed load on the same line boots whatever the memory holds.
    if (cause === 'boot' && !this.#inKernel && holdsAny(keys, loader.loadCommands) && !keys.includes('||'))
      this.#unloaded ||= text.split('\n').some((line) => holdsAny(line, loader.loadErrors));
    this.#inKernel = this.restarted;
    this.#toldOfBoot ||= /^\[ *\d+\.\d+\] |^(Starting|Mounting) |^\[ +OK +\]/m.test(text);
    return text;
  }

  look(pause: Pause): Move<Place> {
    const { cause, poweredFor, silence } = this.#options;
    const { stage, loaderLines, resets } = this.#progress;
    if (this.#unloaded) return { done: 'unloaded' };
    if (cause === 'boot' && !this.#asked && loaderLines > this.#start.loaderLines)
      return { done: this.#panicAt === undefined ? 'reset' : 'panic' };
    const countdown = this.#watch.look(pause);
    if (countdown && countdown !== 'wait') return countdown;
    const powered = poweredFor();
    if (powered === undefined) return undefined;
    const isOld = !this.restarted && (cause === 'restart' || (cause === 'power' && powered < STALE_PROMPT));
    if (stage === 'panic' && !isOld) this.#panicAt ??= performance.now();
    if (this.#panicAt !== undefined) {
      const isOver = pause.quiet >= SETTLE.unsure || performance.now() - this.#panicAt >= TRACE;
      return isOver ? { done: 'panic' } : undefined;
    }
    if (cause !== 'nothing' && resets > (this.#resets ?? resets)) return { done: 'reset' };
    const waiting = countdown ? undefined : waitingAt(this.#view, pause);
    const move = waiting && this.#at(waiting, isOld);
    if (move) return move;
    if (Math.min(pause.quiet, powered) >= silence) return { done: 'silent' };
    return cause === 'nothing' && !countdown ? this.#wake(pause) : undefined;
  }

  #at({ text, since }: Waiting, isOld: boolean): Move<Place> {
    const { dialect, prompts } = this.#view;
    const { cause, loader, known } = this.#options;
    const bare = text.replace(/^(\^C)+/, '').trim();
    const after = (time: number, move: Move<Place>): Move<Place> => (since >= time ? move : undefined);
    const inLoader = this.#progress.stage === 'loader';
    if (invitesLogin(dialect, bare) && !(inLoader && !holdsAny(bare, dialect.userPrompts)))
      return after(isOld ? STALE_PROMPT : SETTLE.likely, { done: 'os' });
    // A shell gives its prompt once more before the system goes down.
    if (isOld) return undefined;
    if (cause === 'nothing' && holdsAny(bare, dialect.passwordPrompts))
      return after(SETTLE.unsure, { keys: '', enter: true });
    const isKnown = prompts.isKnown(text) && !this.restarted;
    if (holdsAny(bare, loader.prompts)) return after(isKnown ? SETTLE.expected : SETTLE.likely, { done: 'bootloader' });
    if (isKnown && known === 'os') return { done: 'os' };
    if (!prompts.couldBe(text) && !isKnown) return undefined;
    if (this.#watch.stopped && inLoader) return after(SETTLE.unsure, { done: 'bootloader' });
    if (SHELL_PROMPT.test(bare)) return after(inLoader ? SETTLE.possible : SETTLE.unsure, { done: 'os' });
    if (isKnown) return after(SETTLE.expected, { done: known });
    if (this.#asked?.prompt === text)
      return after(SETTLE.likely, { done: this.#progress.loaderLines > this.#asked.loaderLines ? 'bootloader' : 'os' });
    // A vendor's prompt, such as "ZynqMP>", does not say whose it is. U-Boot and barebox answer this with their banner.
    if (since < (cause === 'nothing' && !inLoader ? SETTLE.unsure : SETTLE.possible) || /##$/.test(bare))
      return undefined;
    this.#asked = { prompt: text, loaderLines: this.#progress.loaderLines };
    return { keys: 'version', enter: true };
  }

  #wake({ quiet, waited }: Pause): Move<Place> {
    const { stage } = this.#progress;
    // A key would wait in the UART, and stop a countdown that is to run out.
    if (stage === 'loader' && !this.#options.stopAutoboot && quiet < 4 * SETTLE.silent) return undefined;
    if (stage === 'loader' && quiet < SETTLE.silent) return undefined;
    if (waited < (this.#wakes === 0 && !this.opening ? SETTLE.unsure : SETTLE.silent)) return undefined;
    const booting = stage === 'loader' || stage === 'kernel' || this.#toldOfBoot;
    if (this.#wakes >= MOST_WAKES) {
      // The keys themselves are echoed, so only time tells that a boot has stopped.
      if (!booting || (waited >= this.#options.silence && quiet >= SETTLE.silent)) return { done: 'silent' };
      return undefined;
    }
    return WAKING[this.#wakes++ === 0 && stage !== 'kernel' && !this.#toldOfBoot ? 0 : 1];
  }
}
