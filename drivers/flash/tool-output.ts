// Turns what a flashing tool prints into lines for the log.

import { stripVTControlCharacters } from 'node:util';

const MOST_LOGGED = 2 ** 20;
const LONGEST_LINE = 4096;
const LINES_KEPT = 6;

export class ToolOutput {
  readonly #log: (line: string) => void;
  /** Only whole lines are logged, so that a secret is never split, and is masked. */
  readonly #partial = { stdout: '', stderr: '' };
  #last: string[] = [];
  #logged = 0;

  constructor(log: (line: string) => void) {
    this.#log = log;
  }

  /** The last lines, for an error. */
  get tail(): string {
    return this.#last.join('\n');
  }

  add(text: string, stream: 'stdout' | 'stderr'): void {
    // A progress bar ends its lines with a bare carriage return.
    const lines = (this.#partial[stream] + text).split(/[\r\n]+/);
    this.#partial[stream] = lines.pop()?.slice(0, LONGEST_LINE) ?? '';
    for (const line of lines) this.#addLine(stripVTControlCharacters(line.slice(0, LONGEST_LINE)));
  }

  end(): void {
    this.add('\n', 'stdout');
    this.add('\n', 'stderr');
  }

  #addLine(line: string): void {
    if (line.trim() === '') return;
    this.#last = [...this.#last, line].slice(-LINES_KEPT);
    if (this.#logged > MOST_LOGGED) return;
    this.#logged += line.length;
    this.#log(this.#logged > MOST_LOGGED ? '(Too much output: the rest is not logged.)' : line);
  }
}
