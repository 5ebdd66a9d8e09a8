// An instrument that speaks SCPI. docs/links-and-instruments.md is its manual.
import { setTimeout as pause } from 'node:timers/promises';
import { checkOptions, DeviceError, type Duration, type Param, param } from '../../harness/driver-api.ts';
import { hasCode } from '../calls.ts';
import { showBytes } from '../transports/byte-log.ts';
import { bytesOf, type End, parseHex } from './bytes.ts';
import { endOf, Link, named, type QueryOptions, replyText, terminatorOf } from './link.ts';
import { usualTcpPort, wire } from './link-device.ts';
import {
  asksSomething,
  dataOfBlock,
  endOfReply,
  isIndefinite,
  isNoError,
  numberIn,
  QUEUE_ENTRY,
  quoted,
  withBlock,
} from './scpi-data.ts';

interface TimeLimit {
  readonly timeout?: Duration;
}

/** More than an instrument's queue holds. */
const MOST_ERRORS = 200;
const MOST_LISTED = 10;
/** An instrument that has refused a query is idle, and answers the next at once. */
const EXPLANATION_MS = 2000;
/** "Query interrupted": the effect of asking for the queue while a reply is due, and so not the cause. */
const INTERRUPTED = /^\s*-410\b/;

function listed(errors: readonly string[]): string {
  const more = errors.length - MOST_LISTED;
  return errors.slice(0, MOST_LISTED).join('; ') + (more > 0 ? ` and ${more} more` : '');
}

export class Scpi extends Link {
  static override lab = true;
  static override settings: Readonly<Record<string, Param>> = {
    port: param.int({ min: 0, max: 65_535, description: 'The TCP port: 5025 for tcp unless set.' }),
    errorQuery: param.string({ trim: true, pattern: /\S/, description: 'Reads one entry of the error queue.' }),
  };
  /** @internal */
  static override [usualTcpPort] = 5025;

  errorQuery = 'SYST:ERR?';
  /** An instrument answers in order, so the answer to `errorQuery` shows that no late reply is left. */
  override lateReply = 0;

  /** A reply that was given up on may still come. */
  #isReplyDue = false;

  override async query(text: string, options: QueryOptions = {}): Promise<string> {
    checkOptions('query', options, ['until', 'timeout']);
    return this.#query('query', text, options, (reply) => replyText(reply, this, options.until));
  }

  /** The reply as a number. An overload, "not a number" and any other text are `REJECTED`. */
  async number(query: string, options: TimeLimit = {}): Promise<number> {
    checkOptions('number', options, ['timeout']);
    return this.#query('read the number', query, options, (reply) => numberIn(replyText(reply, this)));
  }

  /** The data of the binary block that is the reply. */
  async queryBlock(query: string, options: TimeLimit = {}): Promise<Buffer> {
    checkOptions('queryBlock', options, ['timeout']);
    return this.#query('read the block', query, options, (reply) => dataOfBlock(reply, terminatorOf(this)));
  }

  /** Sends a command that has no reply. An error that it puts into the queue is `REJECTED`. */
  async send(command: string, options: TimeLimit = {}): Promise<void> {
    checkOptions('send', options, ['timeout']);
    await this.#command(command, bytesOf(command, 'send'), options.timeout);
  }

  /** `send`, with a binary block as the last parameter. Text in `data` is hex. */
  async sendBlock(
    command: string,
    data: Uint8Array | string,
    options: TimeLimit & { readonly indefinite?: boolean } = {},
  ): Promise<void> {
    checkOptions('sendBlock', options, ['indefinite', 'timeout']);
    const bytes = data instanceof Uint8Array ? Buffer.from(data) : parseHex(data);
    if (options.indefinite && bytes.includes(terminatorOf(this)))
      throw new TypeError(
        'The data holds the terminator, which would end an indefinite block. Leave "indefinite" out.',
      );
    await this.#command(command, withBlock(command, bytes, options.indefinite), options.timeout);
  }

  override probe(): Promise<string> {
    return this.query('*IDN?');
  }

  #query<T>(verb: string, text: string, { until, timeout }: QueryOptions, parse: (reply: Buffer) => T): Promise<T> {
    const request = bytesOf(text, 'A query');
    const end = until === undefined ? undefined : endOf(until);
    const work = async (signal: AbortSignal): Promise<T> => {
      if (this.#isReplyDue) await this.#dropOlderErrors(signal);
      const reply = await this.#ask(request, signal, timeout, end).catch(async (error) => {
        throw hasCode(error, 'TIMEOUT') && !signal.aborted ? await this.#explained(error, signal) : error;
      });
      // Only a pause ended an indefinite block. If more of it comes, that is no entry of the queue, and this throws.
      if (isIndefinite(reply)) await this.#dropOlderErrors(signal);
      return parse(reply);
    };
    const [what, options] = named(verb, showBytes(request));
    const heard = (result: T): string => showBytes(bytesOf(result, what));
    return this.call(end ? `${what} ${end.name}` : what, work, { ...options, heard });
  }

  #command(command: string, request: Buffer, timeout: Duration | undefined): Promise<void> {
    if (asksSomething(String(command)))
      throw new TypeError(`${quoted(command)} has a reply, which send does not read. Use query or number.`);
    const work = async (signal: AbortSignal): Promise<void> => {
      await this.#dropOlderErrors(signal);
      await this[wire].send(Buffer.concat([request, terminatorOf(this)]), signal, true);
      const errors = await this.#readQueue(signal, timeout);
      if (errors.length > 0) throw new DeviceError('REJECTED', `the instrument reports ${listed(errors)}.`);
    };
    const [what, options] = named('send', showBytes(request));
    return this.call(what, work, options);
  }

  async #ask(request: Buffer, signal: AbortSignal, timeout?: Duration, end?: End): Promise<Buffer> {
    const terminator = terminatorOf(this);
    await this[wire].send(Buffer.concat([request, terminator]), signal, true);
    try {
      return await this[wire].receive(end ?? endOfReply(terminator), signal, timeout);
    } catch (error) {
      this.#isReplyDue ||= !hasCode(error, 'DISCONNECTED');
      throw error;
    }
  }

  /** Reads the queue to its end, or `MOST_ERRORS` of it. */
  async #readQueue(signal: AbortSignal, timeout?: Duration): Promise<string[]> {
    const errors: string[] = [];
    while (errors.length < MOST_ERRORS) {
      const entry = await this.#nextEntry(signal, timeout).catch((error) => {
        if (!hasCode(error, 'TIMEOUT')) throw error;
        throw new DeviceError('TIMEOUT', `it did not answer ${quoted(this.errorQuery)}: ${error.message}`);
      });
      if (isNoError(entry)) break;
      errors.push(entry);
    }
    return errors;
  }

  async #nextEntry(signal: AbortSignal, timeout?: Duration): Promise<string> {
    let reply = await this.#ask(Buffer.from(this.errorQuery), signal, timeout);
    const entry = (): string => replyText(reply, this).trim();
    if (this.#isReplyDue) {
      const skipLateReplies = async (stop: AbortSignal): Promise<void> => {
        while (!QUEUE_ENTRY.test(entry()) && !/^"?no error/i.test(entry())) {
          this.log(`(late) ${showBytes(reply)}`);
          reply = await this[wire].receive(endOfReply(terminatorOf(this)), stop, timeout);
        }
      };
      await this.limited(signal, skipLateReplies, timeout);
      // That may have been the late answer to an earlier `errorQuery`, and then this one's follows at once.
      await pause(this.settleTime, undefined, { signal });
      this.#isReplyDue = false;
    }
    if (QUEUE_ENTRY.test(entry()) || isNoError(entry()) || /^[+-]?\d+$/.test(entry())) return entry();
    this.#isReplyDue = true;
    const message = `it answered ${quoted(this.errorQuery)} with ${quoted(reply)}, which is no entry of an error queue. Check <errorQuery>, and that the last reply was whole.`;
    throw new DeviceError('REJECTED', message);
  }

  async #dropOlderErrors(signal: AbortSignal): Promise<void> {
    const errors = await this.#readQueue(signal);
    if (errors.length > 0) this.log(`(older errors) ${listed(errors)}`);
    if (errors.length < MOST_ERRORS) return;
    const message = `its error queue is not empty after ${MOST_ERRORS} entries, the last ${errors.at(-1)}. Check <errorQuery>, or restart the instrument.`;
    throw new DeviceError('OVERFLOW', message);
  }

  /** An instrument does not answer a query that it refuses. It says why in its queue. */
  async #explained(timeout: DeviceError, signal: AbortSignal): Promise<DeviceError> {
    const entries = await this.#readQueue(signal, Math.min(this.timeout, EXPLANATION_MS)).catch(() => []);
    const errors = entries.filter((entry) => !INTERRUPTED.test(entry));
    // An instrument that does not answer in order, or is stuck, gets a new connection.
    await this[wire].disconnect();
    if (errors.length === 0) return timeout;
    return new DeviceError('REJECTED', `no reply came, and its error queue holds ${listed(errors)}.`);
  }
}
