// Records a program's output in whole lines, since a secret that is cut in two would not be masked.
import type { Readable } from 'node:stream';
import type { Entry } from '../../../harness/plugin-api.ts';

/** A program that prints without end must not fill the disk that holds the night's results. */
export const MOST_CHARACTERS = 16 * 2 ** 20;
const LONGEST_LINE = 2 ** 20;
const TAIL_LINES = 20;
const LONGEST_IN_TAIL = 2000;

export function tailOf(text: string): string {
  const lines = text.trimEnd().split(/\r?\n/).slice(-TAIL_LINES);
  return lines.map((line) => (line.length > LONGEST_IN_TAIL ? '…' : line)).join('\n');
}

export class Output {
  readonly #emit: (entry: Entry) => void;
  readonly #flushes: (() => void)[] = [];
  #characters = 0;
  #tail = '';

  constructor(emit: (entry: Entry) => void) {
    this.#emit = emit;
  }

  follow(source: Readable, stream: 'stdout' | 'stderr'): void {
    let rest = '';
    source.setEncoding('utf8').on('data', (chunk: string) => {
      // A progress bar ends its lines with a carriage return alone.
      const end = Math.max(chunk.lastIndexOf('\n'), chunk.lastIndexOf('\r')) + 1;
      if (end > 0) {
        this.#record(stream, rest + chunk.slice(0, end));
        rest = '';
      }
      rest += chunk.slice(end);
      if (rest.length <= LONGEST_LINE) return;
      const cut = rest.lastIndexOf(' ') + 1 || rest.length;
      this.#record(stream, rest.slice(0, cut));
      rest = rest.slice(cut);
    });
    this.#flushes.push(() => rest !== '' && this.#record(stream, `${rest}\n`));
  }

  /** Returns the last lines. */
  end(): string {
    for (const flush of this.#flushes.splice(0)) flush();
    if (this.#characters > MOST_CHARACTERS) {
      const message = `Output past ${MOST_CHARACTERS / 2 ** 20} MB was left out. It ended:\n${this.#tail}`;
      this.#emit({ type: 'log', level: 'info', message });
    }
    return this.#tail;
  }

  #record(stream: 'stdout' | 'stderr', text: string): void {
    if (this.#characters <= MOST_CHARACTERS) this.#emit({ type: 'output', stream, text });
    this.#characters += text.length;
    this.#tail = tailOf(this.#tail === '' ? text : `${this.#tail}\n${text}`);
  }
}
