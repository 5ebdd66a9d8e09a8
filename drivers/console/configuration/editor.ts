// One change of a configuration: the way into the mode, the lines, the commit, and the way back on any outcome.

import { messageOf } from '../../../harness/message-of.ts';
import { InputError } from '../../../harness/problems.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { scaled } from '../../../harness/testing/scope.ts';
import type { Dialect, Mode, Replacement } from '../../dialects/dialect.ts';
import { currentMode, modeNamed } from '../../dialects/modes.ts';
import { type Call, goToMode, runCommand } from '../commands.ts';
import type { Live } from '../connection.ts';
import type { CommandOptions } from '../options.ts';
import { holds } from '../text.ts';
import { isComment } from './tree.ts';

/** A commit may take minutes. It holds unless the caller gives a timeout. */
const COMMIT_MS = 5 * 60_000;
const DEEPEST_SECTION = 10;

export interface Turn extends Pick<CommandOptions, 'answers' | 'timeout'> {
  readonly call: Call;
  /** Adds the object and the last lines, which going back would replace. */
  explain(error: DeviceError): DeviceError;
}

export function lacking(dialect: Dialect, what: string, element: string): Error {
  return new InputError(
    `Dialect ${dialect.name} does not say how to ${what}. Set the console's <dialect> to that of a network device, or add ${element} to your own.`,
  );
}

export function configModeOf(dialect: Dialect): Mode {
  if (dialect.configMode) return modeNamed(dialect, dialect.configMode);
  const mode = dialect.modes.find(({ configures, enter }) => configures && enter);
  if (!mode) throw lacking(dialect, 'configure', 'a <mode configures="true">');
  return mode;
}

/** Whether `line` is `command`, or short for it, as `conf t` is. */
function spells(line: string, command = ''): boolean {
  const [typed, words] = [line.trim().split(/\s+/), command.split(' ')];
  const first = typed[0] ?? '';
  return (first.length >= 3 || first === words[0]) && typed.every((word, index) => words[index]?.startsWith(word));
}

export class Editor {
  readonly dialect: Dialect;
  readonly #turn: Turn;
  readonly #start: { readonly mode: Mode | undefined; readonly prompt: string };
  #call: Call;
  #live: Live;
  #replacement: Replacement | undefined;
  /** Lines may have been sent that are not committed. */
  #pending = false;

  private constructor(turn: Turn, live: Live) {
    this.dialect = live.view.dialect;
    this.#turn = turn;
    this.#call = turn.call;
    this.#live = live;
    this.#start = { mode: this.mode, prompt: this.prompt };
  }

  /** Runs `work`, and leaves the console in the mode in which it was, with no open transaction. */
  static async during<T>(turn: Turn, live: Live, work: (editor: Editor) => Promise<T>): Promise<T> {
    const editor = new Editor(turn, live);
    try {
      const result = await work(editor);
      await editor.goBack();
      return result;
    } catch (cause) {
      const error = cause instanceof DeviceError ? turn.explain(cause) : cause;
      await editor.#giveUp().catch((second) => {
        const left = `The console may still be in another mode, or in a transaction: ${messageOf(second)}`;
        turn.call.connection.log.note(left);
        if (error instanceof DeviceError && error !== turn.call.signal?.reason) error.message += `\n${left}`;
      });
      throw error;
    }
  }

  get mode(): Mode | undefined {
    return currentMode(this.#live.view);
  }

  get prompt(): string {
    return this.#live.view.prompts.current;
  }

  async send(command: string, options: CommandOptions = {}, call = this.#call): Promise<string> {
    return (await runCommand(call, this.#live, command, { ...this.#options, ...options })).output;
  }

  /** Runs a command whose output holds secrets that are not known yet, and so is not logged. */
  async sendUnlogged(command: string): Promise<string> {
    const { log } = this.#call.connection;
    log.sent(command);
    log.aside = true;
    try {
      const { mode } = this;
      const output = await this.send(command, { secret: true, ignoreErrors: true });
      // The line above the prompt, which may show the mode, has been forgotten with the output.
      if (this.mode !== mode) await this.send('');
      return output;
    } catch (error) {
      if (!(error instanceof DeviceError) || error.object !== undefined) throw error;
      throw new DeviceError(error.code, error.message.replace('"***"', `"${command}"`));
    } finally {
      log.aside = false;
    }
  }

  goTo(mode: string): Promise<void> {
    return goToMode(this.#call, this.#live, mode);
  }

  /** Goes to the top level of the configuration mode. */
  async open(): Promise<void> {
    const goal = configModeOf(this.dialect);
    const { configTop, closeSection } = this.dialect;
    if (this.mode === goal && configTop) await this.#sendTop();
    else if (this.mode === goal && goal.parent) {
      await this.commit();
      await this.goTo(goal.parent);
    }
    await this.#closeSections(closeSection);
    if (!(closeSection && this.prompt === this.#start.prompt)) await this.goTo(goal.name);
    this.#pending = true;
  }

  /** Opens a transaction whose commit replaces the whole configuration. */
  async openEmpty(replacement: Replacement): Promise<void> {
    const { enter, clear } = replacement;
    this.#replacement = replacement;
    if (enter) {
      await this.goTo(configModeOf(this.dialect).parent ?? '');
      await this.send(enter);
      this.#pending = true;
    } else await this.open();
    if (clear) await this.send(clear);
  }

  /** Sends a user's lines, up to the first that is refused. `source` names their file. */
  async sendLines(lines: readonly string[], source = ''): Promise<void> {
    const goal = configModeOf(this.dialect);
    let number = 0;
    const admit = async (line: string, index: number): Promise<boolean> => {
      number = index + 1;
      if (isComment(line, this.dialect) || spells(line, goal.enter)) return false;
      if (goal.configures && !this.mode?.configures) await this.goTo(goal.name);
      // Leaving would end the transaction half-way.
      if (!this.#commitCommand || line.trim() !== goal.leave) return true;
      await this.#sendTop();
      return false;
    };
    try {
      await runCommand(this.#call, this.#live, lines.join('\n'), this.#options, admit);
    } catch (error) {
      if (!(error instanceof DeviceError) || error.object !== undefined) throw error;
      throw new DeviceError(error.code, `line ${number}${source && ` of ${source}`}: ${error.message}`);
    }
  }

  async commit(): Promise<void> {
    const { timeout } = this.#call;
    const { commit, closeSection } = this.dialect;
    await this.#closeSections(closeSection);
    // On some devices, what was typed is still waiting after an "exit".
    if (this.#pending && commit && !commit.when && !this.mode?.configures)
      await this.goTo(configModeOf(this.dialect).name);
    const command = this.#commitCommand;
    const limit = this.#turn.timeout === undefined ? Math.max(timeout, scaled(COMMIT_MS)) : timeout;
    if (this.#pending && command) await this.send(command, {}, { ...this.#call, timeout: limit });
    this.#pending = false;
    this.#replacement = undefined;
  }

  get #commitCommand(): string | undefined {
    const { command, when } = this.dialect.commit ?? {};
    return this.#replacement?.commit ?? (!when || holds(this.prompt.trim(), when) ? command : undefined);
  }

  get #options(): CommandOptions {
    const known = this.dialect.configAnswers.map(({ pattern, keys }) => ({ on: pattern, send: keys }));
    return { answers: [...(this.#turn.answers ?? []), ...known] };
  }

  async #sendTop(): Promise<void> {
    // At the top level already, some devices complain.
    if (this.dialect.configTop) await this.send(this.dialect.configTop, { ignoreErrors: true });
  }

  /** For a device whose sections are no mode that one command leaves. */
  async #closeSections(command: string | undefined): Promise<void> {
    if (!command || !this.dialect.closeSection) return;
    for (let left = DEEPEST_SECTION; left > 0 && this.mode?.configures && this.prompt !== this.#start.prompt; left--)
      await this.send(command);
  }

  async goBack(): Promise<void> {
    if (this.#start.mode) await this.goTo(this.#start.mode.name);
  }

  /** It has a time limit of its own, since the test's may be over. */
  async #giveUp(): Promise<void> {
    const { connection, settings } = this.#call;
    const timeout = scaled(settings.timeout);
    this.#call = { ...this.#call, timeout, signal: AbortSignal.timeout(Math.min(Math.ceil(3 * timeout), COMMIT_MS)) };
    const { commit, discard, closeSection } = this.dialect;
    const command = this.#replacement?.discard ?? discard;
    if (!connection.open && !(this.#pending && command)) return;
    this.#live = await connection.ready(this.#call.signal);
    if (this.#pending && closeSection) await this.#closeSections(command ?? closeSection);
    else if (this.#pending && command) {
      // A shared candidate outlasts the session that changed it.
      if (commit && !commit.when) await this.goTo(configModeOf(this.dialect).name);
      if (this.#commitCommand && this.mode?.configures) {
        await this.#sendTop();
        await this.send(command);
      }
    }
    await this.goBack();
  }
}
