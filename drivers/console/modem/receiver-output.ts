// Reads what a receiver sends: its first request, its answers among the device's text, and its last words.
import { isUtf8 } from 'node:buffer';
import { SETTLE } from '../dialogue/dialogue.ts';
import type { Answer } from './sender.ts';

const ACK = 0x06;
const NAK = 0x15;
const CAN = 0x18;
const C = 0x43;
/** Bell, backspace, tab, the line ends and escape. */
const TERMINAL_CONTROLS = [0x07, 0x08, 0x09, 0x0a, 0x0d, 0x1b];
/** More than this at once is no run of answers with a damaged one among them. */
const MOST_ANSWERS = 8;

/** Whether a receiver asks for a file, and with which check. `heard` came after `typed`, and `quiet` ms ago. */
export function firstRequest(typed: string, heard: string, quiet: number): 'crc' | 'checksum' | undefined {
  if (heard.endsWith('\x15')) return 'checksum';
  const line = heard.slice(heard.search(/[^\r\n]*$/));
  const isEcho = !heard.includes('\n') && /^[^\r\n]*C/.test(typed) && typed.includes(line);
  if (isEcho || !line.endsWith('C')) return undefined;
  if (/^C{3,}$|[^A-Z]C{3,}$/.test(line) && (quiet > 0 || /^C+$/.test(line))) return 'crc';
  // lrzsz puts its `C` right behind its banner. A banner that stalls at a `C` looks the same, but goes on.
  const needed = /^C+$/.test(line) ? SETTLE.unsure : /[^A-Z]C+$/.test(line) ? SETTLE.plausible : Infinity;
  return quiet >= needed ? 'crc' : undefined;
}

/** Parts the answers from the text, such as kernel messages, that comes during a transfer. */
export class AnswerReader {
  #inText = false;
  #afterCancel = false;
  /** The letters `C` that were taken for requests, and may yet turn out to start a line. */
  #letters = 0;

  /** `wasText` says that the last request was none. */
  read(bytes: Buffer): { answers: Answer[]; text: Buffer; wasText: boolean } {
    const answers: Answer[] = [];
    const text: number[] = [];
    let wasText = false;
    // An echo of a block holds any byte, ACK among them.
    const isEcho = bytes.length > MOST_ANSWERS && !isUtf8(bytes);
    for (const byte of isEcho ? [] : bytes) {
      if (byte === ACK || byte === NAK || byte === CAN) {
        if (byte !== CAN) answers.push(byte === ACK ? 'ack' : 'again');
        else if (this.#afterCancel) answers.push('cancel');
        [this.#inText, this.#letters, wasText] = [false, 0, false];
      } else if (byte === C && !this.#inText) {
        answers.push('again');
        this.#letters = Math.min(this.#letters + 1, MOST_ANSWERS);
        wasText = false;
      } else if (byte >= 0x20 || TERMINAL_CONTROLS.includes(byte)) {
        if (this.#letters > 0 && byte > 0x20) {
          text.push(C);
          wasText = true;
        }
        text.push(byte);
        [this.#inText, this.#letters] = [byte !== 0x0a && byte !== 0x0d, 0];
      }
      this.#afterCancel = byte === CAN;
    }
    const shown = Buffer.from(text);
    return { answers, text: isUtf8(shown) ? shown : Buffer.alloc(0), wasText };
  }

  /** The last `C` has got its packet, and so starts no line. */
  answered(): void {
    this.#letters = 0;
  }

  /** After a pause a `C` is a request again, also where a damaged answer has left a letter before it. */
  pause(): void {
    this.#inText = false;
  }
}

const FAILURE =
  /\b(abort(ed|ing)?|cancell?ed|fail(ed|ure)?|error|incomplete|mismatch|timed out|no space|too (large|big))\b/i;
const NO_FAILURE = /\b(0|no) (\w+ )?(error|fail)\w*|\b(error|fail)\w* ?[:=] ?0\b/gi;
const SIZE = /\b(?:size\s*[=:]\s*(0x[\da-f]+|\d+)\b(?!\.\d| ?[KM])|received:? (\d+) bytes|(\d+) bytes received)/i;

/** The line that reports a failure. The file's `name` may hold any word. */
export function failureIn(lines: readonly string[], name: string): string | undefined {
  return lines.find((line) => FAILURE.test(without(line, name).replace(NO_FAILURE, '')));
}

/** The last size that the lines give. */
export function sizeIn(lines: readonly string[]): number | undefined {
  const match = lines.map((line) => SIZE.exec(line)).findLast((found) => found !== null);
  return match ? Number(match[1] ?? match[2] ?? match[3]) : undefined;
}

function without(line: string, name: string): string {
  return FAILURE.test(name) ? line.replaceAll(name, '') : line;
}
