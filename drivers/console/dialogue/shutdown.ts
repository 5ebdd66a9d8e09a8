// Waits for proof that a device has gone down. A prompt is none: many come back to it before they do.
import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Dialect } from '../../dialects/dialect.ts';
import { holds, holdsAny, type Pattern } from '../text.ts';
import {
  type ConsoleView,
  type Dialogue,
  invitesLogin,
  type Move,
  type Pause,
  SETTLE,
  type Typing,
} from './dialogue.ts';
import { type Answer, Responder } from './responder.ts';

export function showsRestart(dialect: Dialect, lines: readonly string[]): boolean {
  const patterns = [
    ...dialect.loaderLines,
    ...dialect.restartLines,
    ...dialect.countdowns.map(({ pattern }) => pattern),
  ];
  return lines.some((line) => holdsAny(line, patterns));
}

export interface ShutdownOptions {
  readonly command?: string;
  readonly answers?: readonly Answer[];
  readonly down?: Pattern;
  readonly errors: readonly Pattern[];
}

export class Shutdown implements Dialogue<undefined> {
  readonly opening: Typing | undefined;
  readonly #view: ConsoleView;
  readonly #options: ShutdownOptions;
  readonly #responder: Responder;
  #down = false;
  /** A login prompt proves nothing where it stood there before. */
  #spoke = false;
  readonly #firstTail: string;
  #rejection: string | undefined;

  constructor(view: ConsoleView, options: ShutdownOptions) {
    this.opening = options.command === undefined ? undefined : { keys: options.command, enter: true };
    this.#view = view;
    this.#options = options;
    this.#responder = new Responder(view, options.answers);
    if (!this.opening) this.hear(view.screen.lines().join('\n'));
    this.#spoke = false;
    this.#firstTail = view.screen.tail;
  }

  hear(text: string): string {
    const { command, down, errors } = this.#options;
    this.#spoke ||= text.trim() !== '';
    const lines = text.split('\n').filter((line) => !command || !line.endsWith(command));
    this.#down ||= down ? lines.some((line) => holds(line, down)) : showsRestart(this.#view.dialect, lines);
    if (command) this.#rejection ??= lines.find((line) => holdsAny(line, errors));
    return text;
  }

  look(pause: Pause): Move<undefined> {
    const { screen, dialect, prompts } = this.#view;
    const tail = screen.tail.trim();
    const { down } = this.#options;
    if (this.#down || (down ? holds(tail, down) : showsRestart(dialect, [tail]))) return { done: undefined };
    if (pause.quiet === 0) return undefined;
    if (this.#rejection !== undefined && prompts.isKnown(screen.tail) && pause.quiet >= SETTLE.silent) {
      throw new DeviceError('REJECTED', `the device rejected "${this.#options.command}": ${this.#rejection.trim()}`);
    }
    this.#spoke ||= screen.tail !== this.#firstTail;
    const loggedOut = this.#spoke && invitesLogin(dialect, tail);
    return this.#responder.look(pause) ?? (loggedOut && pause.quiet >= SETTLE.silent ? { done: undefined } : undefined);
  }
}
