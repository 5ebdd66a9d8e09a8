// What Syslog and SnmpTraps share: a UDP port, a log, alarms, and waits for the messages of the running test.

import type { RemoteInfo } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import {
  checkOptions,
  Device,
  DeviceError,
  type Duration,
  formatDuration,
  type Param,
  param,
  report,
} from '../../harness/driver-api.ts';
import { addressOf, canonicalHost, formatAddress } from '../transports/address.ts';
import { Allowance } from './allowance.ts';
import { Inbox, type Message } from './inbox.ts';
import { alarmSetting, type Pattern, patternOf } from './patterns.ts';
import { type Receive, UdpPort } from './udp-port.ts';

interface WaitOptions {
  /** Instead of the object's `timeout`. */
  readonly timeout?: Duration;
  /** The pattern is a regular expression, written as text. */
  readonly regExp?: boolean;
}

/** Gives undefined for a datagram that is valid but no new message, and throws for one that it cannot read. */
export type Decoder<M> = (datagram: Buffer, sender: RemoteInfo, reply: (datagram: Buffer) => void) => M | undefined;

const FLOOD_REMEDY = 'Have the devices send less, or raise net.core.rmem_max.';

export abstract class Listener<M extends Message> extends Device {
  static override lab = true;
  static override settings: Readonly<Record<string, Param>> = {
    host: param.string({ trim: true, description: 'The address of this machine to listen on. All IPv4 unless set.' }),
    port: param.int({ min: 0, max: 65535, description: 'The UDP port to listen on. 0 takes a free one.' }),
    from: param.list({ description: 'The name or address of a sender. Others are then ignored. May be repeated.' }),
    alarm: param.list(alarmSetting, {
      split: false,
      description: 'Text that fails the running test whenever a message holds it. May be repeated.',
    }),
  };

  host = '0.0.0.0';
  /** After `init`, the port that it has. */
  abstract port: number;
  from: readonly string[] = [];

  #alarms: readonly Pattern[] = [];
  #open: { readonly port: UdpPort; readonly receive: Receive } | undefined;
  readonly #inbox = new Inbox<M>();
  #allowance = new Allowance();
  #inTest = false;
  /** Datagrams since the last `clear` that gave no message. */
  #ignored = { unreadable: 0, foreign: 0 };
  /** The system's count of dropped datagrams at the last `clear`, and when the running test began. */
  #droppedBefore = { clear: 0, test: 0 };

  /** @internal */
  protected abstract decoder(): Promise<Decoder<Omit<M, 'from'>>>;
  /** @internal */
  protected abstract matcher(pattern: Pattern): (message: M) => boolean;

  /** For the setting, whose name a method of `Device` has. */
  setAlarm(patterns: readonly (string | RegExp)[]): void {
    this.#alarms = patterns.map((pattern) => patternOf(pattern));
  }

  async init(): Promise<void> {
    const listen = (signal: AbortSignal): Promise<number> => this.connecting(() => this.#listen(signal));
    this.port = await this.call('listen', listen, { heard: (port) => `on UDP port ${port}` });
  }

  async close(): Promise<void> {
    const open = this.#open;
    this.#open = undefined;
    await open?.port.leave(open.receive);
  }

  /** Takes the oldest matching message that has arrived since the test began, or waits for one. */
  async waitFor(pattern: string | RegExp, options?: WaitOptions): Promise<M> {
    checkOptions('waitFor', options, ['timeout', 'regExp']);
    const { timeout = this.timeout, regExp } = options ?? {};
    const wanted = patternOf(pattern, regExp);
    const waited = formatDuration(this.limitMs(timeout));
    const wait = async (signal: AbortSignal): Promise<M> => {
      if (!this.#open) throw new DeviceError('CONNECT', 'it is not listening. Use it between init() and close().');
      const message = await this.#inbox.take(this.matcher(wanted), signal);
      if (message) return message;
      throw this.#absence(waited);
    };
    const what = `receive ${typeof wanted === 'string' ? `"${wanted}"` : wanted}`;
    return this.call(what, wait, { timeout, watching: true, heard: ({ text }) => `matched: ${text}` });
  }

  /** Forgets the messages that have arrived, so that a wait sees only later ones. */
  async clear(): Promise<void> {
    await this.#open?.port.drain();
    this.#inbox.clear();
    this.#ignored = { unreadable: 0, foreign: 0 };
    this.#droppedBefore.clear = this.#dropped();
  }

  async onTestStart(): Promise<void> {
    await this.#begin();
    this.#inTest = true;
  }

  /** A hook that follows a test's body belongs to that test, and may wait for what the body caused. */
  async onHookStart(): Promise<void> {
    if (!this.#inTest) await this.#begin();
  }

  async onTestEnd(): Promise<void> {
    const before = this.#droppedBefore.test;
    this.#inTest = false;
    await this.#begin();
    const lost = this.#droppedBefore.test - before;
    if (lost > 0 && this.#alarms.length > 0) {
      report.warn(`${this.objectPath}: ${lost} messages were lost in a flood, and may hold an alarm. ${FLOOD_REMEDY}`);
    }
  }

  probe(): string {
    return `listening on ${this.describe()}`;
  }

  claims(): string[] {
    return this.port === 0 ? [] : [`udp:${addressOf(this)}`];
  }

  protected override describe(): string {
    return `udp ${formatAddress(this)}`;
  }

  async #begin(): Promise<void> {
    await this.clear();
    this.#allowance = new Allowance();
    this.#droppedBefore.test = this.#droppedBefore.clear;
  }

  #dropped(): number {
    return this.#open?.port.dropped() ?? 0;
  }

  async #listen(signal: AbortSignal): Promise<number> {
    const senders = new Set((await Promise.all(this.from.map(addressesOf))).flat());
    const decode = await this.decoder();
    const alarms = this.#alarms.map((pattern) => this.matcher(pattern));
    const receive: Receive = (datagram, sender) => {
      if (senders.size > 0 && !senders.has(canonicalHost(sender.address))) return void this.#ignored.foreign++;
      const message = this.#read(decode, datagram, sender);
      if (!message) return;
      this.#logLine(`${message.from} ${message.text}`);
      if (alarms.some((matches) => matches(message)) && this.#allowance.admitsAlarm(performance.now())) {
        this.alarm(`${message.from} sent an alarm: ${message.text}`);
      }
      this.#inbox.add(message);
    };
    signal.throwIfAborted();
    const port = await UdpPort.open(this, receive);
    this.#open = { port, receive };
    this.#droppedBefore = { clear: port.dropped(), test: port.dropped() };
    return port.number;
  }

  #read(decode: Decoder<Omit<M, 'from'>>, datagram: Buffer, sender: RemoteInfo): M | undefined {
    const from = sender.address.replace(/^::ffff:(?=.*\.)/, '');
    try {
      const fields = decode(datagram, sender, (answer) => this.#open?.port.reply(answer, sender));
      return fields && ({ from, ...fields } as M);
    } catch {
      // Neither the bytes nor the error are shown, since they may hold a community.
      this.#ignored.unreadable++;
      this.#logLine(`${from} (${datagram.length} bytes that are malformed or have other credentials)`);
      return undefined;
    }
  }

  #logLine(line: string): void {
    const text = this.#allowance.logged(line);
    if (text !== undefined) this.log(text);
  }

  #absence(waited: string): DeviceError {
    const lost = this.#inbox.dropped + this.#dropped() - this.#droppedBefore.clear;
    if (lost > 0) {
      const remedy = this.#inbox.dropped > 0 ? 'Call waitFor before the flood, or set <from>.' : FLOOD_REMEDY;
      return new DeviceError('OVERFLOW', `${lost} messages were lost in a flood, and it may be among them. ${remedy}`);
    }
    const { unreadable, foreign } = this.#ignored;
    const seen = [
      this.#inbox.size > 0 && `Messages that do not match: ${this.#inbox.size}. They are in the log.`,
      unreadable > 0 && `Malformed, or with other credentials: ${unreadable}.`,
      foreign > 0 && `From senders that <from> does not name: ${foreign}.`,
    ].filter(Boolean);
    const advice = seen.join(' ') || 'Nothing else came either. Check that the device sends to this address and port.';
    return new DeviceError('TIMEOUT', `it did not come in ${waited}. ${advice}`);
  }
}

async function addressesOf(name: string): Promise<string[]> {
  try {
    return (await lookup(name, { all: true })).map(({ address }) => canonicalHost(address));
  } catch (cause) {
    throw new DeviceError('CONNECT', `the sender "${name}" has no address. Check <from>.`, { cause });
  }
}
