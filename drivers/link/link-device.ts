// What `Link` and `Scpi` share: the settings, the connection, and keeping each reply with its request.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Device, DeviceError, type Duration, formatDuration, type Param, param } from '../../harness/driver-api.ts';
import { ByteLog } from '../transports/byte-log.ts';
import { endpointOf } from '../transports/endpoint.ts';
import { MEGABYTE, parseSize } from '../transports/notation.ts';
import { LinkSettings, type Protocol } from '../transports/settings.ts';
import { type End, terminatorSetting } from './bytes.ts';
import { Channel } from './channel.ts';

/** Symbols, so that they cannot clash with the members of a user's subclass. */
export const wire = Symbol('wire');
export const usualTcpPort = Symbol('usualTcpPort');

/** The steps that calls are made of. They are not queued or recorded, so each runs inside a `call`. */
export interface Wire {
  readonly sent: ByteLog;
  readonly heard: ByteLog;
  connect(signal: AbortSignal): Promise<unknown>;
  disconnect(): Promise<void>;
  /** With `clean`, all that came before is dropped first, so that the next bytes are the reply. */
  send(bytes: Buffer, signal: AbortSignal, clean?: boolean): Promise<void>;
  receive(end: End, signal: AbortSignal, timeout?: Duration): Promise<Buffer>;
}

const LONGEST_QUOTE = 300;
const isTimeout = (error: unknown): boolean => error instanceof DeviceError && error.code === 'TIMEOUT';

export class LinkDevice extends Device {
  static override settings: Readonly<Record<string, Param>> = {
    ...LinkSettings.settings,
    timeout: param.duration({ min: 1, description: 'For connecting, and for each reply.' }),
    terminator: terminatorSetting,
    settleTime: param.duration({ max: '1h', description: 'The silence that ends a banner or other unread bytes.' }),
    lateReply: param.duration({ max: '1h', description: 'How long a reply that timed out is still expected.' }),
    maxBuffer: param.custom('size', parseSize, { description: 'The most unread bytes: 16MB unless set.' }),
  };
  /** @internal */
  static [usualTcpPort]: number | undefined;

  declare protocol: Protocol;
  declare host: string | undefined;
  declare port: number | undefined;
  declare device: string | undefined;
  declare baudRate: number | undefined;
  terminator = '\n';
  settleTime = 200;
  lateReply = 5000;
  maxBuffer = 16 * MEGABYTE;

  /** One object for all openings, by which a serial port is known to have been there. */
  readonly #settings = new LinkSettings();
  readonly #closed = new AbortController();
  #channel: Channel | undefined;
  #isBetweenTests = false;
  /** The reply that a call gave up on, and when. */
  #overdue: { readonly end: End; readonly since: number } | undefined;

  /** @internal */
  readonly [wire]: Wire = {
    sent: new ByteLog(),
    heard: new ByteLog(),
    connect: (signal) => this.#connect(signal),
    disconnect: () => this.#disconnect(),
    send: (...args) => this.#send(...args),
    receive: (...args) => this.#receive(...args),
  };

  constructor() {
    super();
    Object.assign(this, this.#settings, { protocol: 'tcp' });
  }

  claims(): string[] {
    return this.#currentSettings().claims();
  }

  validate(): string[] {
    return this.#currentSettings().validate();
  }

  /** A reply that a test left unread, or still on its way, must not answer the next test. */
  async onTestEnd(): Promise<void> {
    this.#isBetweenTests = true;
    if (!this.#channel?.awaitsReply) return;
    const limit = AbortSignal.timeout(2 * this.settleTime);
    await this.#channel.waitForSilence(this.settleTime, limit).catch(() => {});
  }

  onTestStart(): void {
    if (this.#isBetweenTests) this.#discard();
    this.#isBetweenTests = false;
  }

  onHookStart(): void {
    this.onTestStart();
  }

  close(): Promise<void> {
    this.#closed.abort(new Error(`${this.objectPath} has been closed.`));
    return this.#disconnect();
  }

  protected override describe(): string {
    return this.#currentSettings().describe();
  }

  #currentSettings(): LinkSettings {
    const given = Object.keys(this.#settings).map((name) => [name, Reflect.get(this, name)]);
    const usualPort = this.protocol === 'tcp' ? (this.constructor as typeof LinkDevice)[usualTcpPort] : undefined;
    return Object.assign(this.#settings, Object.fromEntries(given), { port: this.port || usualPort });
  }

  async #connect(signal: AbortSignal): Promise<Channel> {
    // The end of the connection may have arrived, and not have been delivered yet.
    await nextTurn();
    if (this.#channel && !this.#channel.dropped) return this.#channel;
    await this.#disconnect();
    const channel = new Channel(this.maxBuffer);
    const settings = Object.assign(this.#currentSettings(), { timeout: this.limitMs() });
    await this.connecting(() => channel.open(settings, AbortSignal.any([signal, this.#closed.signal])));
    this.#channel = channel;
    return channel;
  }

  async #disconnect(): Promise<void> {
    const channel = this.#channel;
    this.#discard();
    this.#channel = undefined;
    await channel?.close();
  }

  #discard(): void {
    const bytes = this.#channel?.clear();
    if (bytes?.length) this.log(`(not read) ${this[wire].heard.next(bytes)}`);
  }

  async #send(bytes: Buffer, signal: AbortSignal, clean = false): Promise<void> {
    await this.#dropLateReply(signal);
    const wasOpen = this.#channel;
    let channel = await this.#connect(signal);
    if (clean) {
      await this.#settle(channel, signal);
      if (channel.dropped && channel === wasOpen) {
        channel = await this.#connect(signal);
        await this.#settle(channel, signal);
      }
    }
    if (!channel.dropped) await channel.send(bytes, signal);
    if (!channel.dropped) return;
    // A console server whose line is busy takes the connection, says so, and hangs up.
    throw new DeviceError(channel === wasOpen ? 'DISCONNECTED' : 'CONNECT', `${channel.dropped}.${this.#quote()}`);
  }

  /** Drops what has come unasked, once it has stopped coming. */
  async #settle(channel: Channel, signal: AbortSignal): Promise<void> {
    if (channel.isNew || channel.unread.length > 0) {
      const limit = this.timeout + this.settleTime;
      await this.limited(signal, (stop) => channel.waitForSilence(this.settleTime, stop), limit).catch((error) => {
        if (!isTimeout(error)) throw error;
        const message = 'it keeps sending unasked, so its reply could not be told apart. Use write and read.';
        throw new DeviceError('TIMEOUT', message + this.#quote());
      });
    }
    channel.isNew = false;
    if (!channel.dropped) this.#discard();
  }

  async #dropLateReply(signal: AbortSignal): Promise<void> {
    if (!this.#overdue || this.lateReply === 0) return;
    const { end, since } = this.#overdue;
    const channel = await this.#connect(signal);
    const left = Math.max(1, since + this.lateReply - performance.now());
    try {
      await this.limited(signal, (stop) => channel.waitFor(end, stop), left);
      await this.#settle(channel, signal);
    } catch {
      signal.throwIfAborted();
      // The reply cannot come on a new connection. On a serial port it can, and opening one resets some boards.
      if (endpointOf(this.#currentSettings()).transport === 'serial') await this.#settle(channel, signal);
      else await this.#disconnect();
    }
    this.#overdue = undefined;
  }

  async #receive(end: End, signal: AbortSignal, timeout: Duration = this.timeout): Promise<Buffer> {
    // What came before a connection ended can still be read, and a reply that it cut off is an error.
    const last = this.#channel;
    const isDue = last && (last.awaitsReply || last.unread.length > 0);
    const channel = isDue ? last : await this.#connect(signal);
    const whole = async (stop: AbortSignal): Promise<number> => {
      const length = await channel.waitFor(end, stop);
      if (!end.isOpenEnded?.(channel.unread)) return length;
      await channel.waitForSilence(this.settleTime, stop);
      channel.checkIntact();
      return channel.unread.length;
    };
    try {
      const length = await this.limited(signal, whole, timeout);
      this.#overdue = undefined;
      return channel.take(length);
    } catch (error) {
      const { length } = channel.unread;
      const quote = this.#quote();
      const wasCut = signal.aborted || isTimeout(error);
      if (!wasCut) await this.#disconnect();
      else if (channel.awaitsReply || length > 0) this.#overdue = { end, since: performance.now() };
      if (!(error instanceof DeviceError) || signal.aborted) throw error;
      const waited = formatDuration(this.limitMs(timeout));
      const advice = `no ${length > 0 ? 'whole ' : ''}reply in ${waited}, reading ${end.name}. Check the request and <terminator>, or raise the timeout.`;
      throw new DeviceError(error.code, (wasCut ? advice : error.message) + quote);
    }
  }

  /** What has come and was not read, to end a message with. */
  #quote(): string {
    const unread = this.#channel?.unread;
    if (!unread?.length) return '';
    const shown = this[wire].heard.preview(unread.subarray(0, LONGEST_QUOTE)).replaceAll('\n', '');
    return ` ${unread.length} byte${unread.length === 1 ? '' : 's'} came: ${shown}`;
  }
}
