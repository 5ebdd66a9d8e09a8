// A TCP server on loopback whose replies are listed in the SUT file, for testing a driver with no hardware.
import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Device, InputError, type Param, param, suggest } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { parseHex, terminatorSetting } from '../link/bytes.ts';
import { LOOPBACK } from '../transports/address.ts';
import { showBytes } from '../transports/byte-log.ts';
import { unescapeKeys } from '../transports/notation.ts';
import { Listener } from './listener.ts';

/** A line of text and its answer, or bytes and theirs. */
type Reply = { readonly to: string | RegExp; readonly text: string } | { readonly to: Buffer; readonly bytes: Buffer };

const ATTRIBUTES = ['to', 'regExp', 'hex'];
const LONGEST_REQUEST = 2 ** 20;
/** Bytes that are no whole request after so much silence will not become one. */
const UNFINISHED_MS = 500;

/** The lines of an element's text, without the indentation of the file. */
const linesOf = (written: string): string => written.trim().replace(/[ \t]*\n[ \t]*/g, '\n');

const reply = param.custom('reply', (written, { attributes = {} }): Reply => {
  const known = [...ATTRIBUTES, 'index', 'description'].map((name) => name.toLowerCase());
  const unknown = Object.keys(attributes).find((name) => !known.includes(name) && !name.includes(':'));
  if (unknown) throw new InputError(`has no attribute "${unknown}".${suggest(unknown, ATTRIBUTES)}`);
  const { to } = attributes;
  const [isPattern, isHex] = [attributes.regexp, attributes.hex].map((flag = 'no') => param.boolean().parse(flag, {}));
  if (!to?.trim()) throw new InputError('needs its request. Write <reply to="REQUEST">ANSWER</reply>.');
  if (isHex && isPattern) throw new InputError('is either hex or a pattern. Remove hex or regExp.');
  if (isHex) return { to: parseHex(to), bytes: parseHex(written) };
  try {
    return { to: isPattern ? new RegExp(`^(?:${to})$`, 's') : unescapeKeys(to), text: linesOf(written) };
  } catch (error) {
    throw new InputError(`has a wrong pattern: ${messageOf(error)}.`);
  }
});

export class ScriptedDevice extends Device {
  static replayed = true;
  static override settings: Readonly<Record<string, Param>> = {
    port: param.int({ min: 0, max: 65535, description: 'A free one unless set.' }),
    terminator: terminatorSetting,
    greeting: param.custom('lines', linesOf, { description: 'Sent to each new connection.' }),
    reply: param.list(reply, { split: false, description: 'The answer to the request in its attribute "to".' }),
  };

  port = 0;
  terminator = '\n';
  greeting = '';
  reply: readonly Reply[] = [];

  readonly #listener = new Listener();
  readonly #used = new Set<Reply>();
  /** For each connection that holds a part of a request, the function that reports it. */
  readonly #unfinished = new Set<() => void>();

  get host(): string {
    return LOOPBACK;
  }

  isPrivate(): boolean {
    return true;
  }

  async init(): Promise<void> {
    this.port = await this.#listener.listen(this.port, this.objectPath);
    this.#listener.up((socket) => this.#serve(socket));
  }

  /** Each test gets the script from its start, so that it passes alone too. */
  onTestStart(): void {
    this.#used.clear();
  }

  /** A test may end on a write. What is left of it must not be charged to the next test. */
  async onTestEnd(): Promise<void> {
    // The first turn may end before the sockets are polled.
    for (let turn = 0; turn < 2; turn++) await nextTurn();
    for (const refuse of this.#unfinished) refuse();
  }

  probe(): string {
    return `tcp on port ${this.port}`;
  }

  close(): Promise<void> {
    return this.#listener.close();
  }

  #serve(socket: Socket): void {
    let pending: Buffer = Buffer.alloc(0);
    let timer: NodeJS.Timeout | undefined;
    const stopWaiting = (): void => {
      clearTimeout(timer);
      this.#unfinished.delete(refuse);
    };
    const refuse = (): void => {
      stopWaiting();
      if (pending.length > 0) this.alarm(`no <reply> is for the request "${showBytes(pending)}". Add one.`);
      pending = Buffer.alloc(0);
      socket.destroy();
    };
    socket.write(this.#lines(this.greeting));
    socket.on('close', refuse).on('data', (chunk: Buffer) => {
      stopWaiting();
      pending = Buffer.concat([pending, chunk]);
      for (let found = this.#answer(pending); found; found = this.#answer(pending)) {
        socket.write(found.answer);
        pending = pending.subarray(found.length);
      }
      const mayGrow = this.reply.some(({ to }) => Buffer.isBuffer(to) && to.indexOf(pending) === 0);
      if (pending.length > LONGEST_REQUEST || (pending.includes(this.terminator, 0, 'latin1') && !mayGrow)) refuse();
      else if (pending.length > 0) {
        timer = setTimeout(refuse, UNFINISHED_MS);
        this.#unfinished.add(refuse);
      }
    });
  }

  /** For the request at the start of `bytes`. The replies to one request are used in turn, and the last repeats. */
  #answer(bytes: Buffer): { readonly length: number; readonly answer: Buffer } | undefined {
    const end = bytes.indexOf(this.terminator, 0, 'latin1');
    const line = bytes.toString('utf8', 0, Math.max(end, 0));
    const fitting = this.reply.filter(({ to }) => {
      if (Buffer.isBuffer(to)) return bytes.subarray(0, to.length).equals(to);
      return end >= 0 && (typeof to === 'string' ? to === line : to.test(line));
    });
    const turns = fitting.filter(({ to }) => String(to) === String(fitting[0]?.to));
    const found = turns.find((each) => !this.#used.has(each)) ?? turns.at(-1);
    if (!found) return undefined;
    this.#used.add(found);
    if ('bytes' in found) return { length: found.to.length, answer: found.bytes };
    const groups = typeof found.to === 'string' ? undefined : found.to.exec(line);
    return { length: end + this.terminator.length, answer: this.#lines(found.text, groups) };
  }

  /** Each line gets the terminator. `$1` stands for a group of the request's pattern. */
  #lines(text: string, groups?: RegExpExecArray | null): Buffer {
    const fill = (line: string): string => line.replace(/\$(\d)/g, (written, number) => groups?.[number] ?? written);
    const terminator = Buffer.from(this.terminator, 'latin1');
    const lines = text === '' ? [] : text.split('\n');
    return Buffer.concat(lines.flatMap((line) => [Buffer.from(fill(unescapeKeys(line))), terminator]));
  }
}
