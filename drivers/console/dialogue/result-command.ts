// A console with no prompt, such as an AT modem's: a line such as OK ends each command.
import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Dialect } from '../../dialects/dialect.ts';
import { Output } from '../output.ts';
import type { Screen } from '../screen.ts';
import { holds, holdsAny, squash } from '../text.ts';
import type { DialogueOptions, Ending } from './command.ts';
import { type ConsoleView, type Dialogue, type Move, type Pause, SETTLE, type Typing } from './dialogue.ts';
import { Responder } from './responder.ts';

/**
 * The lines that end a command; none where the console has a prompt. A SUT file names them as prompts, and
 * OK among those, with no shell's or router's prompt beside it, marks them as V.250's result codes.
 */
export function resultLinesOf({ resultLines }: Dialect, declared: readonly RegExp[]): RegExp[] {
  const whole = declared.map(({ source, flags }) => new RegExp(`^\\s*(?:${source})`, flags));
  const hasPrompt = declared.some(({ source }) => /[#>%]|\\[$\]]/.test(source));
  const isModem = holdsAny('OK', whole) && !holdsAny('any', whole) && !hasPrompt;
  return resultLines.length > 0 || isModem ? [...resultLines, ...whole] : [];
}

/** An echo that has not come within this many lines is not coming. */
const MOST_EARLY = 200;

const ESCAPE = '\x1b';
/** Ctrl-Z sends a text, and Esc drops it. */
const TEXT_ENDS = ['\x1a', ESCAPE];

/** The consoles whose last command has not ended. A request for text that the caller has waited for is not cancelled. */
const unended = new WeakMap<Screen, 'typed' | 'cancelled'>();

export class ResultCommand implements Dialogue<Ending> {
  readonly opening: Typing;
  readonly #view: ConsoleView;
  readonly #ends: readonly RegExp[];
  readonly #options: DialogueOptions;
  readonly #responder: Responder;
  readonly #output: Output;
  /** What came before any echo. If one follows, this is older than the command. */
  #early: string[] | undefined = [];
  #echoed = false;
  #begun = false;
  #ended = false;
  #behind = '';

  constructor(view: ConsoleView, ends: readonly RegExp[], command: string, options: DialogueOptions) {
    this.opening = { keys: command, enter: true };
    this.#view = view;
    this.#ends = ends;
    this.#options = options;
    this.#responder = new Responder(view, options.answers);
    this.#output = new Output(options);
    if (TEXT_ENDS.some((key) => command.endsWith(key))) unended.delete(view.screen);
    else unended.set(view.screen, 'typed');
  }

  hear(text: string): string {
    let logged = '';
    for (const line of text.split(/(?<=\n)/)) {
      if (!this.#take(line) || !this.#options.hideEcho) logged += line;
      else this.#view.screen.forget();
    }
    return logged;
  }

  /** True for the echo. */
  #take(line: string): boolean {
    const command = squash(this.opening.keys);
    if (this.#early && command !== '' && squash(line).endsWith(command)) {
      [this.#early, this.#echoed, this.#ended, this.#behind] = [[], true, false, ''];
      this.#release();
      return true;
    }
    if (this.#ended) this.#behind += line;
    else {
      if (!this.#early) this.#add(line);
      else if (this.#early.push(line) > MOST_EARLY) this.#release();
      this.#ended = holdsAny(line.trim(), this.#ends);
    }
    return false;
  }

  #add(line: string): void {
    this.#begun ||= line.trim() !== '';
    if (this.#begun) this.#output.add(line);
  }

  #release(): void {
    for (const line of this.#early ?? []) this.#add(line);
    this.#early = undefined;
  }

  look(pause: Pause): Move<Ending> {
    const { screen, prompts } = this.#view;
    if (this.#ended) {
      // A result before the echo is the late one of an earlier command, unless the echo has been turned off.
      const doubt = { yes: SETTLE.possible, likely: SETTLE.unsure, no: 0, never: 0 }[prompts.echoes];
      if (!this.#echoed && pause.quiet < doubt) return undefined;
      prompts.echoes = /^AT.*(E[01]?|Z\d?|&F\d?)$/i.test(this.opening.keys) ? 'likely' : this.#echoed ? 'yes' : 'no';
      return this.#end();
    }
    // An empty line gets no result, and a request for text, such as an SMS's "> ", no line end.
    const { prompt } = this.#options;
    const stops = prompt === undefined ? holdsAny(screen.tail, this.#ends) : holds(screen.tail, prompt);
    if ((stops || this.opening.keys.trim() === '') && pause.quiet >= SETTLE.unsure) return this.#end();
    return pause.quiet > 0 ? this.#responder.look(pause) : undefined;
  }

  #end(): Move<Ending> {
    this.#release();
    unended.delete(this.#view.screen);
    return { done: { output: this.#output.finish(), behind: this.#behind } };
  }
}

/**
 * Waits up to `patience` for the result of what was typed last, so that it cannot pass for the next command's.
 * A request for text would take the next command as its text, so it is cancelled, and a result must confirm that.
 */
export function lateResult({ screen }: ConsoleView, ends: readonly RegExp[], patience: number): Dialogue<undefined> {
  let escaped = false;
  const look = ({ waited }: Pause): Move<undefined> => {
    const lines = screen.lines();
    const result = lines.findLastIndex((line) => holdsAny(line.trim(), ends));
    const request = [...lines, screen.tail].findLastIndex((line) => line.trim() === '>');
    const state = unended.get(screen);
    const wantsText = state !== undefined && (request > result || (state === 'cancelled' && result < 0));
    if (!wantsText) {
      if (result < 0 && waited < patience) return undefined;
      unended.delete(screen);
      return { done: undefined };
    }
    if (!escaped) {
      escaped = true;
      unended.set(screen, 'cancelled');
      return { keys: ESCAPE };
    }
    if (waited < patience / 2) return undefined;
    throw new DeviceError(
      'TIMEOUT',
      'an earlier command left the device asking for text at ">", and Esc brought no result line, so nothing was sent. ' +
        "Give that command { prompt: '> ' }, and end its text with Ctrl-Z.",
    );
  };
  return { look };
}
