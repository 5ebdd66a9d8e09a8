// A short telnet session on the command line of a PDU or a console server: log in, type, log out.

import { stripVTControlCharacters } from 'node:util';
import { Telnet } from 'telnet-client';
import { DeviceError, type Param, param } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { addressOf } from '../transports/address.ts';
import { quoted } from '../transports/quoted.ts';
import { LONGEST_STATUS, patternSetting } from './status-text.ts';

export interface ManagementPort {
  readonly host: string;
  readonly port: number;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly enablePassword?: string | undefined;
  readonly prompt: string | undefined;
  readonly errorPattern: string | undefined;
  readonly logoutCommand: string;
}

export const managementSettings = {
  host: param.string({ trim: true, required: true }),
  port: param.int({ min: 1, max: 65535 }),
  user: param.string({ trim: true }),
  password: param.secret(),
  prompt: patternSetting('Found in the last line when it waits for a command.'),
  errorPattern: patternSetting('Found in an answer that refuses a command.'),
  logoutCommand: param.string({ trim: true }),
};

/** Several lines, for a menu, are split by `;` or given as repeated elements. */
export function linesSetting(description: string, required = false): Param<string[]> {
  return param.list(param.string({ trim: true, pattern: /^[^\r\n]*$/ }), { description, required });
}

const USER = /((?<!last )login|user ?name|user) *: *$/i;
const PASSWORD = /password *: *$/i;
const CONFIRM = /\[confirm\] *$/i;
const PROMPT = /(^>|[\w)\]~-] ?[>#$]) *$/;
const ERROR = /^\s*(%|error\b|invalid\b|unknown\b|E[1-9]\d\d:)/im;
/** telnet-client answers the options, but leaves them in the text. */
const TELNET_COMMANDS = /\xff(\xfa[\s\S]*?\xff\xf0|[\xfb-\xfe][\s\S]|[\xf0-\xf9])/g;

/** Most of these ports take one session at a time, so the outlets of one PDU take turns. */
const turns = new Map<string, Promise<unknown>>();

export function inTurn<T>(device: ManagementPort, work: () => Promise<T>): Promise<T> {
  const turn = (turns.get(addressOf(device)) ?? Promise.resolve()).then(work, work);
  turns.set(addressOf(device), turn);
  return turn;
}

/** Types each line at a prompt, and returns the answer to the last. */
export async function typeInto(device: ManagementPort, lines: readonly string[], signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  const dialogue = new Dialogue(device, signal);
  try {
    await dialogue.connect();
    await dialogue.logIn();
    let answer = '';
    for (const line of lines) answer = await dialogue.command(line);
    return answer;
  } finally {
    await dialogue.leave();
  }
}

class Dialogue {
  readonly #telnet = new Telnet();
  readonly #device: ManagementPort;
  readonly #signal: AbortSignal;
  readonly #prompt: RegExp;
  #heard = '';
  #loggedIn = false;
  #closed = false;
  #wake = (): void => {};

  constructor(device: ManagementPort, signal: AbortSignal) {
    this.#device = device;
    this.#signal = signal;
    this.#prompt = device.prompt ? new RegExp(device.prompt, 'i') : PROMPT;
  }

  async connect(): Promise<void> {
    const { host, port } = this.#device;
    this.#telnet.on('data', (chunk: Buffer) => {
      this.#heard = (this.#heard + chunk.toString('latin1')).slice(-LONGEST_STATUS);
      this.#wake();
    });
    this.#telnet.on('close', () => {
      this.#closed = true;
      this.#wake();
    });
    // The library's own login and prompt matching are off: they miss a prompt that is split across packets.
    const raw = { shellPrompt: null, negotiationMandatory: false, timeout: 0, sendTimeout: 0 };
    const connected = this.#telnet.connect({ host, port, ...raw });
    this.#signal.addEventListener('abort', () => void this.#telnet.destroy());
    try {
      await connected;
    } catch (error) {
      throw this.#signal.aborted
        ? error
        : new DeviceError('CONNECT', `${messageOf(error)}. Check <host> and <port>.`, { cause: error });
    }
  }

  async logIn(): Promise<void> {
    const { user, password, enablePassword } = this.#device;
    const unsent = new Map([
      [USER, user],
      [PASSWORD, password],
    ]);
    for (;;) {
      const asked = await this.#until(USER, PASSWORD, this.#prompt);
      if (asked === this.#prompt) break;
      const answer = asked && unsent.get(asked);
      if (asked === undefined && (this.#signal.aborted || unsent.has(PASSWORD))) throw this.#lost('CONNECT');
      if (asked === undefined || answer === undefined) {
        throw new DeviceError(
          'LOGIN',
          `the login was refused. Check <user> and <password>. It said:${quoted(this.#text())}`,
        );
      }
      unsent.delete(asked);
      this.#type(answer);
    }
    this.#loggedIn = true;
    if (enablePassword === undefined) return;
    this.#type('enable');
    if ((await this.#until(PASSWORD, this.#prompt)) === PASSWORD) this.#type(enablePassword);
    if ((await this.#until(PASSWORD, this.#prompt)) !== this.#prompt || ERROR.test(this.#text())) {
      throw new DeviceError('LOGIN', `enable was refused. Check <enablePassword>. It said:${quoted(this.#text())}`);
    }
  }

  async command(line: string): Promise<string> {
    this.#type(line);
    let asked = await this.#until(CONFIRM, this.#prompt);
    if (asked === CONFIRM) {
      this.#type('');
      asked = await this.#until(this.#prompt);
    }
    if (!asked) throw this.#lost(this.#signal.aborted ? 'TIMEOUT' : 'DISCONNECTED');
    const lines = this.#text().split('\n').slice(0, -1);
    const answer = lines.slice(lines[0]?.trim().endsWith(line) ? 1 : 0).join('\n');
    const { errorPattern } = this.#device;
    if (!(errorPattern ? new RegExp(errorPattern, 'im') : ERROR).test(answer)) return answer;
    throw new DeviceError('REJECTED', `it refused "${line}":${quoted(answer)}`);
  }

  /** Without a logout, some PDUs keep their only session until it times out. */
  async leave(): Promise<void> {
    if (this.#loggedIn && !this.#closed) {
      this.#type(this.#device.logoutCommand);
      this.#telnet.getSocket()?.end();
      const timer = setTimeout(() => void this.#telnet.destroy(), 1000);
      await this.#until();
      clearTimeout(timer);
    }
    await this.#telnet.destroy();
  }

  #type(line: string): void {
    this.#heard = '';
    this.#telnet.getSocket()?.write(`${line}\r\n`);
  }

  #text(): string {
    return stripVTControlCharacters(this.#heard.replace(TELNET_COMMANDS, '')).replace(/[\r\0]/g, '');
  }

  /** The first of `patterns` that the last line comes to match. Undefined once the link is gone. */
  async #until(...patterns: RegExp[]): Promise<RegExp | undefined> {
    for (;;) {
      const last = this.#text().split('\n').at(-1) ?? '';
      const found = patterns.find((pattern) => pattern.test(last));
      if (found || this.#closed) return found;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #lost(code: DeviceError['code']): DeviceError {
    const why = this.#signal.aborted ? 'no prompt came in time. Check <prompt> and <timeout>' : 'it hung up';
    return new DeviceError(code, `${why}. It said:${quoted(this.#text())}`);
  }
}
