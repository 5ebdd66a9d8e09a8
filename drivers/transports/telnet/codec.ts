// Telnet's framing (RFC 854, 855): data, with commands set off by the byte IAC. No sockets, no clocks.

export const IAC = 255;
export const DONT = 254;
export const DO = 253;
export const WONT = 252;
export const WILL = 251;
export const SB = 250;
export const BREAK = 243;
export const DATA_MARK = 242;
export const NO_OPERATION = 241;
export const SE = 240;
/** The lowest command: end of file, from RFC 1184. */
const FIRST_COMMAND = 236;

const NUL = 0;
const LF = 10;
const CR = 13;

/** No option that we agree to needs more, and a peer that never ends one must not swallow the console. */
const LONGEST_SUBNEGOTIATION = 1024;

export type Verb = typeof WILL | typeof WONT | typeof DO | typeof DONT;

export interface TelnetReceiver {
  data(bytes: Buffer): void;
  negotiation(verb: Verb, option: number): void;
  subnegotiation(option: number, payload: Buffer): void;
  /** Whether the peer sends in binary mode by now, where a NUL after CR is data. */
  isBinary(): boolean;
}

/** Takes a stream cut at any points, and gives the same result. */
export class TelnetDecoder {
  readonly #receiver: TelnetReceiver;
  #state: 'data' | 'command' | 'sub' | 'sub-command' | Verb = 'data';
  #sub: number[] = [];
  #afterReturn = false;

  constructor(receiver: TelnetReceiver) {
    this.#receiver = receiver;
  }

  get isBetweenCommands(): boolean {
    return this.#state === 'data';
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      if (this.#state !== 'data') {
        this.#step(chunk[at++] as number);
        continue;
      }
      const command = chunk.indexOf(IAC, at);
      const end = command < 0 ? chunk.length : command;
      if (end > at) this.#emit(chunk.subarray(at, end));
      if (command >= 0) this.#state = 'command';
      at = end + 1;
    }
  }

  #emit(bytes: Buffer): void {
    const afterReturn = this.#afterReturn;
    this.#afterReturn = bytes.at(-1) === CR;
    const data =
      bytes.includes(NUL) && !this.#receiver.isBinary()
        ? Buffer.from(bytes.filter((byte, at) => byte !== NUL || !(at === 0 ? afterReturn : bytes[at - 1] === CR)))
        : bytes;
    if (data.length > 0) this.#receiver.data(data);
  }

  #step(byte: number): void {
    const state = this.#state;
    this.#state = 'data';
    if (typeof state === 'number') {
      this.#receiver.negotiation(state, byte);
    } else if (state === 'sub') {
      if (byte === IAC) this.#state = 'sub-command';
      else this.#addToSub(byte);
    } else if (state === 'sub-command' && byte === IAC) {
      this.#addToSub(byte);
    } else if (state === 'sub-command' && byte === SE) {
      const [option, ...payload] = this.#sub;
      if (option !== undefined) this.#receiver.subnegotiation(option, Buffer.from(payload));
    } else if (byte === SB) {
      [this.#state, this.#sub] = ['sub', []];
    } else if (byte >= WILL && byte <= DONT) {
      this.#state = byte as Verb;
    } else if (byte === IAC || byte < FIRST_COMMAND) {
      // What is no command is data: the command was sent as urgent data, which the system takes out of the stream.
      this.#emit(Buffer.of(byte));
    }
  }

  #addToSub(byte: number): void {
    if (this.#sub.push(byte) < LONGEST_SUBNEGOTIATION) this.#state = 'sub';
  }
}

/**
 * Data for the wire: 0xFF is doubled, and outside binary mode a CR gets its NUL. In text CR LF stays as it is, and a
 * server may make one byte of it.
 */
export function encodeData(bytes: Uint8Array, binary: boolean, isText = true): Buffer {
  const encoded = Buffer.alloc(bytes.length * 2);
  let length = 0;
  for (const [at, byte] of bytes.entries()) {
    encoded[length++] = byte;
    if (byte === IAC) encoded[length++] = IAC;
    else if (byte === CR && !binary && !(isText && bytes[at + 1] === LF)) encoded[length++] = NUL;
  }
  return encoded.subarray(0, length);
}

export function encodeSubnegotiation(option: number, payload: Uint8Array): Buffer {
  return Buffer.concat([Buffer.of(IAC, SB, option), encodeData(payload, true), Buffer.of(IAC, SE)]);
}
