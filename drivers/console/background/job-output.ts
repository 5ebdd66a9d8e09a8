// The output of a background command: gathered piece by piece, searched, and logged up to a limit.

import { stripVTControlCharacters } from 'node:util';
import { mask } from '../../../harness/secrets/secrets.ts';
import type { Codec } from '../charset.ts';
import { maskCutOff } from '../console-log.ts';
import { shorten } from '../failure.ts';
import { withoutBlankEnd } from '../output.ts';
import type { Pattern } from '../text.ts';
import { type Found, search } from '../unread.ts';

const MOST_LOGGED = 2 ** 20;
const LINES_SHOWN = 8;

const plain = (text: string): string => stripVTControlCharacters(text).replace(/\r+\n/g, '\n');

export class JobOutput {
  /** How many bytes have come. */
  size = 0;
  readonly #codec: Codec;
  readonly #log: (lines: string) => void;
  #lines = '';
  #unfinished = '';
  #taken = 0;

  constructor(codec: Codec, log: (lines: string) => void) {
    this.#codec = codec;
    this.#log = log;
  }

  get whole(): string {
    return withoutBlankEnd(this.#lines + plain(this.#unfinished));
  }

  add(bytes: Buffer): void {
    this.size += bytes.length;
    const text = this.#unfinished + this.#codec.decode(bytes);
    const end = text.lastIndexOf('\n') + 1;
    this.#unfinished = text.slice(end);
    this.#settle(plain(text.slice(0, end)));
  }

  /** No more will come. */
  finish(): void {
    const last = plain(this.#unfinished);
    this.#unfinished = '';
    if (last) this.#settle(`${last}\n`);
  }

  #settle(lines: string): void {
    const room = MOST_LOGGED - this.#lines.length;
    this.#lines += lines;
    if (lines === '' || room < 0) return;
    if (lines.length <= room) this.#log(mask(lines.slice(0, -1)));
    else this.#log(`${maskCutOff(lines.slice(0, room))}\n(The log leaves out the rest of this output.)`);
  }

  /** Takes the text up to the end of the first match. An unfinished line counts only where the device has no more of it. */
  take(pattern: Pattern, withUnfinished: boolean): Found | undefined {
    const text = (this.#lines + (withUnfinished ? plain(this.#unfinished) : '')).slice(this.#taken);
    const [index, match, ...groups] = search(text, pattern) ?? [];
    if (index === undefined || match === undefined) return undefined;
    this.#taken += index + match.length;
    return { before: text.slice(0, index), match, groups };
  }

  /** For the end of an error's message. */
  describe(): string {
    const { whole } = this;
    if (whole === '') return ' It printed nothing.';
    const lines = maskCutOff(whole).split('\n').slice(-LINES_SHOWN);
    return ` Its last lines were:${lines.map((line) => `\n    ${shorten(line)}`).join('')}`;
  }
}
