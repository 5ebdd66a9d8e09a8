// The two framings of RFC 6242: an end mark after each message, or chunks with their lengths.

import { DeviceError } from '../../harness/driver-api.ts';

export type Framing = 'end-mark' | 'chunked';

export const END_MARK = ']]>]]>';

/** White space may come first, since some servers end their hello with a line feed. */
const HEADER = /^\s*\n#(#|[1-9]\d{0,9})\n/;
const START_OF_HEADER = /^\s*(\n#(#|[1-9]\d{0,9})?)?$/;
const LONGEST_HEADER = 64;

export function frame(message: string, framing: Framing): Buffer {
  return Buffer.from(framing === 'chunked' ? `\n#${Buffer.byteLength(message)}\n${message}\n##\n` : message + END_MARK);
}

/** Bytes in, messages out. They are taken one by one, since the framing changes after the hello. */
export class Deframer {
  framing: Framing = 'end-mark';

  readonly #limit: number;
  #unread: Buffer = Buffer.alloc(0);
  /** Its first `#size` bytes are the message so far. One buffer, since a peer may send a byte in each chunk. */
  #message = Buffer.alloc(0);
  #size = 0;
  #leftInChunk = 0;

  /** `limit` is the most bytes in one message. */
  constructor(limit: number) {
    this.#limit = limit;
  }

  push(bytes: Buffer): void {
    this.#unread = Buffer.concat([this.#unread, bytes]);
  }

  /** The next whole message, if it has arrived. After an error the stream cannot be read further. */
  next(): string | undefined {
    if (!(this.framing === 'chunked' ? this.#readChunks() : this.#readToMark())) return undefined;
    const text = this.#message.toString('utf8', 0, this.#size);
    this.#message = Buffer.alloc(0);
    this.#size = 0;
    return text;
  }

  #readToMark(): boolean {
    const at = this.#unread.indexOf(END_MARK);
    this.#keep(at >= 0 ? at : Math.max(0, this.#unread.length - END_MARK.length + 1));
    if (at >= 0) this.#unread = this.#unread.subarray(END_MARK.length);
    return at >= 0;
  }

  #readChunks(): boolean {
    for (;;) {
      const count = Math.min(this.#leftInChunk, this.#unread.length);
      this.#keep(count);
      this.#leftInChunk -= count;
      const start = this.#unread.toString('latin1', 0, LONGEST_HEADER);
      const [header, length] = HEADER.exec(start) ?? [];
      if (header === undefined) {
        if (start.length < LONGEST_HEADER && START_OF_HEADER.test(start)) return false;
        throw new DeviceError('REJECTED', "it broke the chunked framing of RFC 6242. See the device's log.");
      }
      this.#unread = this.#unread.subarray(header.length);
      if (length === '#') return true;
      this.#leftInChunk = Number(length);
      this.#checkRoom(this.#leftInChunk);
    }
  }

  #keep(count: number): void {
    this.#checkRoom(count);
    const size = this.#size + count;
    if (size > this.#message.length) this.#message = Buffer.concat([this.#message], Math.min(size * 2, this.#limit));
    this.#unread.copy(this.#message, this.#size, 0, count);
    this.#unread = this.#unread.subarray(count);
    this.#size = size;
  }

  #checkRoom(count: number): void {
    if (this.#size + count <= this.#limit) return;
    throw new DeviceError(
      'OVERFLOW',
      `its reply has more than ${this.#limit} bytes. Use a filter, or raise <maxReply>.`,
    );
  }
}
