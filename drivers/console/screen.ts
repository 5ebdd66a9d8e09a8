// What the device has shown since something was last typed: the view that every dialogue decides on.
import { asLastDrawn, Terminal, type TerminalOptions } from './terminal.ts';
import { squash } from './text.ts';

/** The last line that is neither blank nor a log message. */
export interface Said {
  /** Without a log message that landed at its end. */
  readonly text: string;
  readonly line: string;
  /** Log messages have come since, so the device may still be waiting at this text. */
  readonly buried: boolean;
  /** Tells this line from an equal one. */
  readonly place: number;
}

const KEPT = 8192;
/** Nothing longer is a prompt, a question or a pager's mark. */
const LONGEST_TAIL = 1024;

export class Screen {
  readonly terminal: Terminal;
  /** The device has sent something since the last typing, if only a cursor move. */
  stirred = false;
  readonly #logLines: readonly RegExp[];
  /** Final text, of which `#sinceTyping` characters came after the last typing. */
  #history = '';
  #sinceTyping = 0;
  #total = 0;
  #quotableFrom = 0;
  /** What stood on the line at the last typing, and what was typed. */
  #base = '';
  #typed = '';

  constructor(options: TerminalOptions, logLines: readonly RegExp[]) {
    this.terminal = new Terminal(options);
    this.#logLines = logLines;
  }

  hear(text: string): string {
    const settled = this.terminal.write(text);
    this.stirred = true;
    this.#sinceTyping += settled.length;
    this.#total += settled.length;
    this.#history = settled.length > KEPT ? settled : this.#history + settled;
    if (this.#history.length > 2 * KEPT) this.#history = this.#history.slice(-KEPT);
    return settled;
  }

  typed(text: string): void {
    this.terminal.startTyping();
    this.#base = this.terminal.line;
    // Ctrl-V makes the next key text, and is not echoed.
    this.#typed = text.replaceAll('\x16', '');
    this.#sinceTyping = 0;
    this.stirred = false;
  }

  /** Keeps errors from quoting the lines so far, but for the last `kept` characters. */
  forget(kept = 0): void {
    this.#quotableFrom = this.#total - kept;
  }

  /** Whether the cursor has left the line on which the last typing was done. */
  get movedOn(): boolean {
    return this.#sinceTyping > 0;
  }

  /** The unfinished line, without what stood there at the last typing, and without that typing's echo. */
  get tail(): string {
    const line = this.terminal.upToCursor;
    if (line.length > LONGEST_TAIL) return '…';
    if (this.movedOn) return line;
    const fresh = this.#withoutBase(line);
    return this.#typed.startsWith(fresh) ? '' : fresh;
  }

  /** The last finished lines since the last typing, without its echo. */
  lines(): string[] {
    if (!this.movedOn) return [];
    const lines = asLastDrawn(this.#history.slice(-Math.min(this.#sinceTyping, KEPT)))
      .split('\n')
      .slice(0, -1);
    if (this.#sinceTyping > KEPT || lines[0] === undefined) return lines.slice(1);
    const first = this.#withoutBase(lines[0]);
    return lines.with(0, squash(first) === squash(this.#typed) ? '' : first);
  }

  /** Undefined if nothing but log messages and blank lines has come since the last typing. */
  lastSaid(): Said | undefined {
    let buried = false;
    let place = this.#total;
    for (const line of this.lines().reverse()) {
      const text = this.beforeLog(line);
      buried ||= text !== line;
      if (text.trim()) return { text, line, buried, place };
      place -= line.length + 1;
    }
    return undefined;
  }

  /** What the device said last, on a finished line or not, without log messages and the spaces around it. */
  lastWords(): string {
    return (this.open ? this.lastSaid()?.text : this.tail)?.trim() ?? '';
  }

  /** Whether the cursor stands on an empty line, or in a log message. */
  get open(): boolean {
    return this.beforeLog(this.tail).trim() === '';
  }

  /** The part of a line that comes before any log message. */
  beforeLog(line: string): string {
    let start = line.length;
    for (const pattern of this.#logLines) {
      const at = line.search(pattern);
      if (at >= 0 && at < start) start = at;
    }
    const before = line.slice(0, start);
    // Sequence numbers and marks stand before the part that the patterns know.
    return start < line.length && /^[\s\d:%*.[<]*$/.test(before) ? '' : before;
  }

  /** The last lines on the screen, for an error message. */
  last(count: number): string[] {
    const length = Math.min(this.#total - this.#quotableFrom, KEPT);
    const lines = (asLastDrawn(length > 0 ? this.#history.slice(-length) : '') + this.terminal.line).split('\n');
    return lines.filter((line) => line.trim()).slice(-count);
  }

  #withoutBase(line: string): string {
    if (line.startsWith(this.#base)) return line.slice(this.#base.length);
    return line === this.#base.trimEnd() ? '' : line;
  }
}
