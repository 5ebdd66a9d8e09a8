// One connection of a `Link`, and the bytes that have come on it and have not been read.
import { DeviceError } from '../../harness/driver-api.ts';
import type { Link as Connection } from '../transports/link.ts';
import { openLink } from '../transports/open.ts';
import type { LinkSettings } from '../transports/settings.ts';
import type { End } from './bytes.ts';

export class Channel {
  /** Why it has ended, once it has. */
  dropped: string | undefined;
  /** No query has been sent on it, so a banner may still come. */
  isNew = true;
  /** Something was sent, and nothing has been read since. */
  awaitsReply = false;

  readonly #limit: number;
  #connection: Connection | undefined;
  /** The unread bytes are those from `#start` to `#end`. The rest is room, so that a long reply is seldom copied. */
  #store = Buffer.alloc(0);
  #start = 0;
  #end = 0;
  #overflowed = false;
  #lastHeard = 0;
  #wake = (): void => {};

  constructor(limit: number) {
    this.#limit = limit;
  }

  async open(settings: LinkSettings, signal: AbortSignal): Promise<void> {
    const closed = (reason: string): void => {
      this.dropped = reason;
      this.#wake();
    };
    this.#connection = await openLink(settings, { binary: true, data: (bytes) => this.#add(bytes), closed }, signal);
    this.#lastHeard = performance.now();
  }

  get unread(): Buffer {
    return this.#store.subarray(this.#start, this.#end);
  }

  async send(bytes: Buffer, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    this.awaitsReply = true;
    const stop = (): void => this.#connection?.stopTyping?.();
    signal.addEventListener('abort', stop);
    this.#connection?.write(bytes);
    await this.#connection?.typed?.();
    signal.removeEventListener('abort', stop);
    signal.throwIfAborted();
  }

  /** Waits for a whole reply, and gives its length. It stays unread. */
  async waitFor(end: End, signal: AbortSignal): Promise<number> {
    for (let searched = 0; ; await this.#change(signal)) {
      const length = end.find(this.unread, searched);
      if (length !== undefined) return length;
      searched = this.unread.length;
      this.checkIntact();
    }
  }

  /** Waits until nothing has come for `ms`, or the connection has ended. */
  async waitForSilence(ms: number, signal: AbortSignal): Promise<void> {
    const left = (): number => this.#lastHeard + ms - performance.now();
    while (!this.dropped && left() > 0) await this.#change(signal, left());
  }

  /** Throws where bytes were lost, or no more can come. */
  checkIntact(): void {
    if (this.#overflowed) {
      const message = `more than ${this.#limit} bytes came and were not read. Check the terminator, read sooner, or raise <maxBuffer>.`;
      throw new DeviceError('OVERFLOW', message);
    }
    if (this.dropped) throw new DeviceError('DISCONNECTED', `${this.dropped}.`);
  }

  take(length: number): Buffer {
    const bytes = Buffer.from(this.unread.subarray(0, length));
    this.#start += bytes.length;
    this.awaitsReply = false;
    return bytes;
  }

  /** Takes all that is unread, and forgets that more was lost. */
  clear(): Buffer {
    const { unread } = this;
    [this.#store, this.#start, this.#end, this.#overflowed] = [Buffer.alloc(0), 0, 0, false];
    return unread;
  }

  async close(): Promise<void> {
    this.dropped ??= 'the link was closed';
    this.#wake();
    await this.#connection?.close();
  }

  #add(chunk: Buffer): void {
    this.#lastHeard = performance.now();
    const { unread } = this;
    // Once a byte is lost, nothing more is kept: no read may span the gap.
    const kept = chunk.subarray(0, this.#overflowed ? 0 : this.#limit - unread.length);
    this.#overflowed ||= kept.length < chunk.length;
    if (this.#end + kept.length > this.#store.length) {
      this.#store = Buffer.concat([unread], 2 * (unread.length + kept.length));
      [this.#start, this.#end] = [0, unread.length];
    }
    this.#end += kept.copy(this.#store, this.#end);
    this.#wake();
  }

  /** Waits for bytes, for the end of the connection, or for `ms`. */
  async #change(signal: AbortSignal, ms?: number): Promise<void> {
    signal.throwIfAborted();
    const wake = await new Promise<() => void>((resolve) => {
      // After a pause of this process, timers fire before the bytes that came meanwhile are delivered.
      const timer = ms === undefined ? undefined : setTimeout(() => setImmediate(done), ms);
      const done = (): void => {
        clearTimeout(timer);
        resolve(done);
      };
      this.#wake = done;
      signal.addEventListener('abort', done);
    });
    signal.removeEventListener('abort', wake);
    signal.throwIfAborted();
  }
}
