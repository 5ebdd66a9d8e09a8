// Which telnet options are on. A request for the state that already holds gets no answer, so no loop can start (RFC 1143).
import type { WindowSize } from '../link.ts';
import { DO, DONT, encodeSubnegotiation, IAC, type Verb, WILL, WONT } from './codec.ts';

export const BINARY = 0;
const ECHO = 1;
export const SUPPRESS_GO_AHEAD = 3;
const TERMINAL_TYPE = 24;
const WINDOW_SIZE = 31;
export const COM_PORT = 44;

const IS = 0;
const SEND = 1;

export interface Terminal extends WindowSize {
  readonly type: string;
}

/** The options of one direction. */
class Side {
  readonly #states = new Map<number, 'asked' | 'on'>();
  readonly #accepted: Set<number>;
  readonly #yes: Verb;
  readonly #no: Verb;
  readonly #send: (bytes: Buffer) => void;

  constructor(yes: Verb, no: Verb, accepted: readonly number[], send: (bytes: Buffer) => void) {
    [this.#yes, this.#no, this.#accepted, this.#send] = [yes, no, new Set(accepted), send];
  }

  isOn(option: number): boolean {
    return this.#states.get(option) === 'on';
  }

  /** It was asked for, and the peer has not answered. */
  isAsked(option: number): boolean {
    return this.#states.get(option) === 'asked';
  }

  ask(option: number): void {
    this.#accepted.add(option);
    if (this.#states.has(option)) return;
    this.#states.set(option, 'asked');
    this.#send(Buffer.of(IAC, this.#yes, option));
  }

  /** The peer wants `option` on or off. True if that has turned it on. */
  receive(option: number, wanted: boolean): boolean {
    const state = this.#states.get(option);
    const on = wanted && this.#accepted.has(option);
    if (on) this.#states.set(option, 'on');
    else this.#states.delete(option);
    if (wanted ? state === undefined : state === 'on') this.#send(Buffer.of(IAC, on ? this.#yes : this.#no, option));
    return on && state !== 'on';
  }
}

export class TelnetOptions {
  readonly ours: Side;
  readonly theirs: Side;
  readonly #send: (bytes: Buffer) => void;
  #terminal: Terminal;

  constructor(terminal: Terminal, send: (bytes: Buffer) => void) {
    this.ours = new Side(WILL, WONT, [BINARY, SUPPRESS_GO_AHEAD, TERMINAL_TYPE, WINDOW_SIZE], send);
    this.theirs = new Side(DO, DONT, [BINARY, ECHO, SUPPRESS_GO_AHEAD], send);
    this.#terminal = terminal;
    this.#send = send;
  }

  negotiation(verb: Verb, option: number): void {
    if (verb === WILL || verb === WONT) this.theirs.receive(option, verb === WILL);
    else if (this.ours.receive(option, verb === DO) && option === WINDOW_SIZE) this.resize(this.#terminal);
  }

  subnegotiation(option: number, payload: Buffer): void {
    if (option !== TERMINAL_TYPE || payload[0] !== SEND || !this.ours.isOn(option)) return;
    this.#send(encodeSubnegotiation(option, Buffer.concat([Buffer.of(IS), Buffer.from(this.#terminal.type)])));
  }

  resize({ columns, rows }: WindowSize): void {
    this.#terminal = { type: this.#terminal.type, columns, rows };
    if (!this.ours.isOn(WINDOW_SIZE)) return;
    // BusyBox's telnetd does not undo a doubled 0xFF here, so a size that holds one is told a little smaller.
    const size = Buffer.of(columns >> 8, columns, rows >> 8, rows).map((byte) => Math.min(byte, IAC - 1));
    this.#send(encodeSubnegotiation(WINDOW_SIZE, size));
  }
}
