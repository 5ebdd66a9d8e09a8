// Whether the device answers on a second link, while a command may be running on the first.

import type { Prompts } from '../prompts.ts';
import type { ConsoleView, Dialogue, Move, Pause } from './dialogue.ts';
import { Login, type LoginOptions } from './login.ts';

/**
 * Both links may lead to one serial line, where an Enter or an interrupt would reach the command. So it only answers the
 * login's questions until the device has shown a prompt by itself, as it does in a session of its own.
 */
export class LinkProbe implements Dialogue<boolean> {
  readonly #view: ConsoleView;
  readonly #known: Prompts;
  readonly #login: Login;
  readonly #answers: readonly (string | undefined)[];

  /** `known` are the prompts of the first link. */
  constructor(view: ConsoleView, known: Prompts, options: LoginOptions) {
    this.#view = view;
    this.#known = known;
    this.#login = new Login(view, options);
    const { user, password, consoleServerUser, consoleServerPassword } = options;
    this.#answers = [user, password, consoleServerUser, consoleServerPassword, ...view.replies.map(({ send }) => send)];
  }

  hear(text: string): string {
    return this.#login.hear(text);
  }

  look(pause: Pause): Move<boolean> {
    const move = this.#login.look(pause);
    if (!move) return undefined;
    if ('done' in move) return { done: this.#view.screen.stirred };
    return (move.keys !== '' && this.#answers.includes(move.keys)) || this.#isAtOwnPrompt() ? move : { done: false };
  }

  /** Earlier prompts above it are what a console server has kept of the first link. */
  #isAtOwnPrompt(): boolean {
    const { screen } = this.#view;
    return this.#known.isKnown(screen.tail) && !screen.lines().some((line) => line.startsWith(screen.tail.trimEnd()));
  }
}
