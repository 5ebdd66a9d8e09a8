// One NETCONF session over SSH: the hello, and then one request at a time.

import type { ClientChannel } from 'ssh2';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import type { SshSession } from '../transports/ssh/connect.ts';
import { Deframer, frame } from './framing.ts';
import { capabilitiesIn, parseXml, type Reply, readReply } from './messages.ts';
import { BASE, type Request } from './requests.ts';

const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';
const VERSIONS = ['urn:ietf:params:netconf:base:1.0', 'urn:ietf:params:netconf:base:1.1'] as const;
const HELLO = `<hello xmlns="${BASE}"><capabilities>${VERSIONS.map((uri) => `<capability>${uri}</capability>`).join('')}</capabilities></hello>`;

const EMPTY_READ = `${DECLARATION}<rpc message-id="0" xmlns="${BASE}"><get><filter type="subtree"/></get></rpc>`;
const EMPTY_READ_MS = 500;

/** Of the messages that answer no request, so many are logged between two requests. */
const MOST_LOGGED = 100;

export class Session {
  capabilities: readonly string[] = [];
  /** Why it can no longer be used. */
  ended: unknown;

  readonly #ssh: SshSession;
  readonly #deframer: Deframer;
  readonly #log: (text: string) => void;
  #channel: ClientChannel | undefined;
  #lastId = 0;
  #logged = 0;
  #waiting: { resolve(reply?: Reply): void; reject(error: unknown): void } | undefined;

  constructor(ssh: SshSession, maxReply: number, log: (text: string) => void) {
    this.#ssh = ssh;
    this.#deframer = new Deframer(maxReply);
    this.#log = log;
    ssh.client.once('close', () => this.#hungUp());
  }

  /** Whether the server has a capability of RFC 6241, such as `candidate`. */
  has(name: string): boolean {
    return this.capabilities.some((uri) => uri.includes(`:netconf:capability:${name}:`));
  }

  async greet(signal: AbortSignal): Promise<void> {
    const opened = (error: Error | undefined, channel: ClientChannel): void => {
      if (error) return void this.close(new DeviceError('DISCONNECTED', `${messageOf(error)}.`));
      this.#channel = channel;
      channel.on('data', (bytes: Buffer) => this.#receive(bytes));
      for (const event of ['end', 'close', 'error']) channel.on(event, () => this.#hungUp());
      channel.stderr.resume();
      channel.write(frame(DECLARATION + HELLO, 'end-mark'));
    };
    await this.#wait(signal, () => this.#ssh.client.subsys('netconf', opened)).catch((error) => {
      if (!(error instanceof DeviceError && error.code === 'DISCONNECTED')) throw error;
      const remedy = 'Check <port>, and that NETCONF is enabled for this account.';
      throw new DeviceError('CONNECT', `it logged in, but got no NETCONF session: ${error.message} ${remedy}`);
    });
  }

  /** Gives the reply, which may hold errors. With no reply the session ends, so a late one reaches nobody. */
  request(request: Request, signal: AbortSignal): Promise<Reply> {
    this.#logged = 0;
    const bytes = frame(DECLARATION + request.message(String(++this.#lastId)), this.#deframer.framing);
    const reply = this.#wait(signal, () => this.#channel?.write(bytes)) as Promise<Reply>;
    if (this.#lastId > 1 || !this.capabilities.some((uri) => uri.includes('module=yuma'))) return reply;
    // Where netconfd reads the first chunk together with the hello, it answers only once more input comes.
    const timer = setInterval(() => this.#channel?.write(frame(EMPTY_READ, this.#deframer.framing)), EMPTY_READ_MS);
    return reply.finally(() => clearInterval(timer));
  }

  /** Whether the SSH server answers within `ms`. One that has rebooted resets the connection, which ends the session. */
  async answers(ms: number): Promise<boolean> {
    return !this.ended && (await this.#ssh.ping(ms)) && !this.ended;
  }

  close(reason: unknown = new DeviceError('DISCONNECTED', 'the session was closed.')): Promise<void> {
    this.ended ??= reason;
    this.#waiting?.reject(this.ended);
    return this.#ssh.close();
  }

  #hungUp(): void {
    void this.close(new DeviceError('DISCONNECTED', `${this.#ssh.dropReason() ?? 'the device ended the session'}.`));
  }

  async #wait(signal: AbortSignal, send: () => void): Promise<Reply | undefined> {
    signal.throwIfAborted();
    if (this.#ssh.dropReason()) this.#hungUp();
    if (this.ended) throw this.ended;
    const abort = (): void => void this.close(signal.reason);
    signal.addEventListener('abort', abort);
    try {
      return await new Promise((resolve, reject) => {
        this.#waiting = { resolve, reject };
        send();
      });
    } finally {
      this.#waiting = undefined;
      signal.removeEventListener('abort', abort);
    }
  }

  #receive(bytes: Buffer): void {
    if (this.ended) return;
    try {
      this.#deframer.push(bytes);
      for (let text = this.#deframer.next(); text !== undefined; text = this.#deframer.next()) {
        if (this.capabilities.length === 0) this.#takeHello(text);
        else this.#take(text.trim());
      }
    } catch (error) {
      void this.close(error);
    }
  }

  #takeHello(text: string): void {
    this.capabilities = capabilitiesIn(text);
    if (this.capabilities.includes(VERSIONS[1])) this.#deframer.framing = 'chunked';
    // Old servers name the namespace in place of the capability.
    else if (!this.capabilities.some((uri) => uri === VERSIONS[0] || uri === BASE))
      throw new DeviceError('CONNECT', 'its hello offers neither NETCONF 1.0 nor 1.1. Enable one on the device.');
    this.#waiting?.resolve();
  }

  #take(text: string): void {
    const root = parseXml(text);
    if (typeof root === 'string') {
      this.#log(text);
      throw new DeviceError('REJECTED', `its reply is not well-formed XML: ${root}. The console log has it.`);
    }
    if (root.getAttribute('message-id') === '0') return;
    if (root.localName === 'rpc-reply' && this.#waiting) {
      const [id, reply] = [root.getAttribute('message-id'), readReply(text, root)];
      // A server that could not read the request does not know its id.
      if (id === String(this.#lastId) || (!id && reply.errors.length > 0)) return this.#waiting.resolve(reply);
    }
    if (++this.#logged <= MOST_LOGGED) this.#log(`This answers no request:\n${text}`);
    else if (this.#logged === MOST_LOGGED + 1) this.#log('More such messages are not logged until the next request.');
  }
}
