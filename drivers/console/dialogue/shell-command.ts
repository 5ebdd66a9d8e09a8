// One command in a Unix shell. The shell prints a mark before and after it, so no output can pass for its end.
import { Output, withoutBlankEnd } from '../output.ts';
import type { DialogueOptions, Ending } from './command.ts';
import { type ConsoleView, type Dialogue, type Move, type Pause, SETTLE, type Typing } from './dialogue.ts';
import { Responder } from './responder.ts';

/** `unknown` takes only what all of the others read alike, and gives no true exit code. */
export type Shell = 'posix' | 'zsh' | 'fish' | 'unknown';

/** The command whose output `shellNamed` reads. fish has no `$0`. */
export const NAME_SHELL = 'echo "shell=$0"';

export function shellNamed(output: string): Shell {
  if (/shell=$/m.test(output)) return 'fish';
  return /shell=(.*[-/])?zsh[-.\d]*$/m.test(output) ? 'zsh' : 'posix';
}

export interface Frame {
  readonly shell: Shell;
  /** New for each command, so that no file or earlier output holds it. */
  readonly mark: string;
  /** What `$?` is to give in the command. */
  readonly lastExitCode: number;
  encode(text: string): Uint8Array;
}

export function newMark(): string {
  return `labrig${Math.random().toString(36).slice(2, 10)}`;
}

export function isEndMark(line: string): boolean {
  return /^labrig\w+>\d+;$/.test(line);
}

/** BusyBox edits lines of up to 1024 characters, in small builds of 512. */
const LONGEST_LINE = 400;
/** What `set -x` prints of the frame. */
const TRACED_FRAME = /^\+ (command )?eval .*\n/;

/**
 * The lines to type. `eval` keeps a trailing `&`, a comment or an open quote from swallowing the last mark, and
 * `command`, or zsh's `always`, keeps an error from ending the line.
 * The marks are put together by printf, so the echo lacks them.
 */
function framed(command: string, frame: Frame): string[] {
  const { shell, mark, lastExitCode, encode } = frame;
  const script = command.replaceAll('\r\n', '\n');
  if (shell === 'unknown') return [` printf '%s<\\n' ${mark}; ${script}; printf '\\n%s>0;\\n' ${mark}`];
  if (shell === 'fish') return [framedForFish(script, frame)];
  // A line editor acts on tabs and control keys, and in the C locale on any byte past ASCII.
  const typable = /^[ -~\n]*$/.test(script);
  const octal = (text: string): string =>
    [...encode(text)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  // Inside double quotes, bash may look up a "!" in its history.
  const text = typable ? script : ` ${script.replace(/[%\\]/g, '$&$&').replace(/[^ -~]+|!/g, octal)}`;
  const status = lastExitCode !== 0 && /\$\{?\?/.test(command) ? `(exit ${lastExitCode}); ` : '';
  // The redirection hides the trace of `set -x`. Behind an `always` block, it would hold for the command too.
  const end = `{ printf '\\n%s>%s;\\n' ${mark} $?; } 2>/dev/null`;
  const [open, close] = shell === 'zsh' ? ['{ ', `; } always { ${end}; }`] : ['command ', `; ${end}`];
  const lines: string[] = [];
  let line = ` printf '%s<\\n' ${mark}; ${status}${open}eval ${typable ? '' : '"$(printf '}'`;
  for (const [piece] of text.matchAll(/[^'\n]{1,100}|['\n]/g)) {
    const ends = piece === '\n';
    if (ends || line.length > LONGEST_LINE - 100) {
      lines.push(ends ? line : `${line}'\\`);
      line = ends ? '' : "'";
    }
    if (!ends) line += piece === "'" ? "'\\''" : piece;
  }
  return [...lines, `${line}'${typable ? '' : ')"'}${close}`];
}

function framedForFish(script: string, { mark, lastExitCode, encode }: Frame): string {
  const bytes = (text: string): string =>
    [...encode(text)].map((byte) => `\\X${byte.toString(16).padStart(2, '0')}`).join('');
  const text = script.replace(/['\\]/g, '\\$&').replace(/[^ -~]+/g, (run) => `'${bytes(run)}'`);
  const status = lastExitCode !== 0 && script.includes('$status') ? `sh -c 'exit ${lastExitCode}'; ` : '';
  return ` printf '%s<\\n' ${mark}; ${status}eval '${text}'; printf '\\n%s>%s;\\n' ${mark} $status`;
}

export class ShellCommand implements Dialogue<Ending> {
  readonly opening: Typing;
  readonly #view: ConsoleView;
  readonly #mark: string;
  readonly #output: Output;
  readonly #responder: Responder;
  readonly #hideEcho: boolean;
  #begun = false;
  #atStart = true;
  #endedAt = 0;
  #behind = '';
  #exitCode: number | undefined;

  constructor(view: ConsoleView, command: string, options: DialogueOptions, frame: Frame, enter: string) {
    this.opening = { keys: framed(command, frame).join(enter), enter: true, shown: command };
    this.#view = view;
    this.#mark = frame.mark;
    this.#hideEcho = options.hideEcho ?? false;
    this.#output = new Output(options);
    this.#responder = new Responder(view, options.answers);
  }

  /** BusyBox asks at each prompt and does not wait, so a reply would land in the command's input. */
  get mute(): boolean {
    return !this.#begun;
  }

  hear(text: string): string {
    if (this.#exitCode !== undefined) {
      this.#behind += text;
      return text;
    }
    let rest = text;
    let logged = '';
    if (!this.#begun) {
      const begin = text.indexOf(`${this.#mark}<`);
      logged = this.#logLinesIn(begin < 0 ? text : text.slice(0, begin));
      if (this.#hideEcho) this.#view.screen.forget();
      if (begin < 0) return logged;
      this.#view.screen.forget(text.length - text.indexOf('\n', begin));
      this.#begun = true;
      rest = text.slice(text.indexOf('\n', begin) + 1);
    }
    if (this.#atStart && rest !== '') {
      this.#atStart = false;
      rest = rest.replace(TRACED_FRAME, '');
    }
    // A program that moves the cursor up too far brings the first mark back.
    rest = rest.replace(`${this.#mark}<`, '');
    const end = rest.indexOf(`${this.#mark}>`);
    if (end < 0) {
      this.#output.add(rest);
      return logged + rest;
    }
    this.#exitCode = Number.parseInt(rest.slice(end + this.#mark.length + 1), 10);
    this.#output.add(rest.slice(0, end));
    this.#behind = rest.slice(rest.indexOf('\n', end) + 1);
    const last = withoutBlankEnd(rest.slice(0, end));
    return logged + (last && `${last}\n`) + this.#behind;
  }

  /** The echo of the frame would only clutter the log, but what the kernel says meanwhile belongs there. */
  #logLinesIn(text: string): string {
    const { screen } = this.#view;
    const logs = text.split('\n').filter((line) => line.trim() && screen.beforeLog(line) === '');
    return logs.map((line) => `${line}\n`).join('');
  }

  #sinceEnd({ waited }: Pause): number {
    this.#endedAt ||= waited;
    return waited - this.#endedAt;
  }

  look(pause: Pause): Move<Ending> {
    const { screen, prompts } = this.#view;
    if (this.#exitCode === undefined) return this.#begun && pause.quiet > 0 ? this.#responder.look(pause) : undefined;
    // The result is sure already. Waiting for the prompt keeps the next command from being typed ahead of it.
    const known = prompts.isKnown(screen.tail);
    if (!known && (screen.open ? this.#sinceEnd(pause) < SETTLE.unsure : pause.quiet < SETTLE.expected))
      return undefined;
    if (known || !screen.open) prompts.learn(screen.tail);
    return { done: { output: this.#output.finish(), exitCode: this.#exitCode, behind: this.#behind } };
  }
}
