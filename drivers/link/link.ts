// Raw bytes or lines over any transport. docs/links-and-instruments.md is its manual.
import { type CallOptions, checkOptions, type Duration } from '../../harness/driver-api.ts';
import { UNLIMITED } from '../calls.ts';
import { hexOf, showBytes } from '../transports/byte-log.ts';
import { bytesOf, type End, endAfter, endAt, endAtMatch, parseHex } from './bytes.ts';
import { LinkDevice, wire } from './link-device.ts';

export interface QueryOptions {
  /** What ends the reply: the terminator unless set. A pattern sees each byte as one character. */
  readonly until?: string | Uint8Array | RegExp;
  readonly timeout?: Duration;
}

export interface ReadOptions extends QueryOptions {
  /** A number of bytes. With `until`, whichever comes first ends the read. */
  readonly length?: number;
}

const LONGEST_TITLE = 100;

/** The arguments of a `call` that name a request. One that is too long for a message is only logged. */
export function named(verb: string, shown: string): [what: string, options: Omit<CallOptions<unknown>, 'heard'>] {
  if (shown.length <= LONGEST_TITLE && !shown.includes('\n')) return [`${verb} "${shown}"`, UNLIMITED];
  return [verb, { ...UNLIMITED, sent: shown }];
}

export class Link extends LinkDevice {
  /** Any call connects. This is for hearing what the device says before the first one. */
  connect(): Promise<void> {
    return this.call('connect', async (signal) => void (await this[wire].connect(signal)), UNLIMITED);
  }

  /** Frees the line, and drops what was not read. The next call connects again. */
  disconnect(): Promise<void> {
    return this.call('disconnect', () => this[wire].disconnect(), UNLIMITED);
  }

  /** Sends text or bytes as they are, with no terminator. */
  async write(data: string | Uint8Array): Promise<void> {
    const bytes = bytesOf(data, 'write');
    const [what, options] = named('write', this[wire].sent.next(bytes));
    await this.call(what, (signal) => this[wire].send(bytes, signal), { ...options, heard: () => '' });
  }

  /** Gives the next bytes, with their end. Those that follow stay for the next read. */
  async read(options: ReadOptions = {}): Promise<Buffer> {
    checkOptions('read', options, ['until', 'length', 'timeout']);
    const { until, length, timeout } = options;
    const marked = until === undefined ? undefined : endOf(until);
    const end = length === undefined ? (marked ?? endAt(terminatorOf(this))) : endAfter(length, marked);
    return this.call(`read ${end.name}`, (signal) => this[wire].receive(end, signal, timeout), {
      ...UNLIMITED,
      heard: (bytes) => this[wire].heard.next(bytes),
    });
  }

  /** Sends `text` and the terminator, and gives the reply. What came before is dropped. */
  async query(text: string, options: QueryOptions = {}): Promise<string> {
    checkOptions('query', options, ['until', 'timeout']);
    const { until, timeout } = options;
    const request = bytesOf(text, 'query');
    const end = endOf(until ?? terminatorOf(this));
    const ask = async (signal: AbortSignal): Promise<Buffer> => {
      await this[wire].send(Buffer.concat([request, terminatorOf(this)]), signal, true);
      return this[wire].receive(end, signal, timeout);
    };
    const [what, logged] = named('query', showBytes(request));
    const reply = await this.call(until === undefined ? what : `${what} ${end.name}`, ask, {
      ...logged,
      heard: (bytes) => this[wire].heard.next(bytes),
    });
    return replyText(reply, this, until);
  }

  /** `write`, for bytes written as `01 0a ff`. */
  async writeHex(hex: string): Promise<void> {
    await this.write(parseHex(hex));
  }

  /** `read`, where the result and a text in `until` are written as `01 0a ff`. */
  async readHex(options: ReadOptions = {}): Promise<string> {
    const { until } = options;
    return hexOf(await this.read(typeof until === 'string' ? { ...options, until: parseHex(until) } : options));
  }

  /** For `labrig doctor`. It sends nothing. */
  async probe(): Promise<string> {
    await this.connect();
    return 'connected';
  }
}

export const terminatorOf = ({ terminator }: Link): Buffer => Buffer.from(terminator, 'latin1');

export function endOf(until: NonNullable<QueryOptions['until']>): End {
  return until instanceof RegExp ? endAtMatch(until) : endAt(bytesOf(until, '"until"'));
}

/** What a pattern matched is kept, since it may be the answer, as with `/OK|ERROR/`. */
export function replyText(reply: Buffer, link: Link, until?: QueryOptions['until']): string {
  const without = (bytes: Buffer, tail: Buffer): Buffer =>
    bytes.subarray(-tail.length).equals(tail) ? bytes.subarray(0, -tail.length) : bytes;
  const body = until === undefined || until instanceof RegExp ? reply : without(reply, bytesOf(until, '"until"'));
  const text = without(body, terminatorOf(link)).toString();
  // Many devices that take LF answer with CR LF.
  return link.terminator === '\n' ? text.replace(/\r$/, '') : text;
}
