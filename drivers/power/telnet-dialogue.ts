// One telnet session on a management port: its login, its prompts and its questions.

import { stripVTControlCharacters } from 'node:util';
import { Telnet } from 'telnet-client';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { quoted } from '../transports/quoted.ts';
import { LONGEST_STATUS } from './status-text.ts';
import { filled } from './variables.ts';

export interface ManagementPort {
  readonly host: string;
  readonly port: number;
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly enablePassword?: string | undefined;
  readonly loginCommand?: string | undefined;
  readonly prompt: string | undefined;
  readonly replyPattern?: string | undefined;
  readonly errorPattern: string | undefined;
  readonly logoutCommand: string;
}

const USER = /((?<!last )login|user ?name|user) *: *$/i;
const PASSWORD = /password *: *$/i;
/** A menu's help names keys as <ESC>, and a packet may end there. */
const PROMPT = /(^>|[\w)\]~-] ?[>#$])(?<!<(ENTER|ESC|CTRL-\w)>) *$/;
const ANSWERS = new Map([
  [/\[confirm\] *$/i, ''],
  [/press <?enter>? to continue\.{3} *$/i, ''],
  [/enter 'yes' to continue.*: *$/i, 'YES'],
  [/[[(]y\/n[\])][ ?:]*$/i, 'y'],
]);
const ERROR = /^\s*(%|error\b|invalid\b|unknown\b|E[1-9]\d\d:)/im;
/** telnet-client answers the options, but leaves them in the text. */
const TELNET_COMMANDS = /\xff(\xfa[\s\S]*?\xff\xf0|[\xfb-\xfe][\s\S]|[\xf0-\xf9])/g;

export class Dialogue {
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
    const pattern = device.replyPattern ?? device.prompt;
    this.#prompt = pattern ? new RegExp(pattern, 'i') : PROMPT;
  }

  async connect(): Promise<void> {
    const { host, port } = this.#device;
    this.#telnet.on('data', (chunk: Buffer) => {
      this.#heard += chunk.toString('latin1');
      if (this.#heard.length > LONGEST_STATUS) void this.#telnet.destroy();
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
    const { user, password, loginCommand, enablePassword } = this.#device;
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
        throw this.#refusedLogin();
      }
      unsent.delete(asked);
      this.#type(answer);
    }
    if (loginCommand) {
      this.#type(filled(loginCommand, { user: user ?? '', password: password ?? '' }));
      if (!(await this.#until(this.#prompt))) throw this.#signal.aborted ? this.#lost('CONNECT') : this.#refusedLogin();
      if (this.#isRefusal(this.#text())) throw this.#refusedLogin();
    }
    this.#loggedIn = true;
    if (enablePassword === undefined) return;
    this.#type('enable');
    if ((await this.#until(PASSWORD, this.#prompt)) === PASSWORD) this.#type(enablePassword);
    if ((await this.#until(PASSWORD, this.#prompt)) !== this.#prompt || ERROR.test(this.#text())) {
      throw new DeviceError('LOGIN', `enable was refused. Check <enablePassword>. It said:${quoted(this.#text())}`);
    }
  }

  /** Answers the usual questions, except one that the `next` line answers. */
  async command(line: string, next?: string): Promise<string> {
    this.#type(line);
    for (;;) {
      const asked = await this.#until(...ANSWERS.keys(), this.#prompt);
      if (!asked) throw this.#lost(this.#signal.aborted ? 'TIMEOUT' : 'DISCONNECTED');
      const reply = ANSWERS.get(asked);
      if (reply === undefined || (reply !== '' && /^y(es)?$/i.test(next ?? ''))) break;
      // What came before the question is a part of the answer, such as a page of a list.
      this.#type(reply, `${this.#heard}\n`);
    }
    const lines = this.#text().split('\n').slice(0, -1);
    const answer = lines.slice(lines[0]?.trim().endsWith(line) ? 1 : 0).join('\n');
    if (!this.#isRefusal(answer)) return answer;
    throw new DeviceError('REJECTED', `it refused "${line}":${quoted(answer)}`);
  }

  /** Without a logout, some PDUs keep their only session until it times out. */
  async leave(): Promise<void> {
    if (this.#loggedIn && !this.#closed) {
      const timer = setTimeout(() => void this.#telnet.destroy(), 1000);
      const [, key, command = ''] = /^(\^C *)?(.*)$/s.exec(this.#device.logoutCommand) ?? [];
      if (key) {
        this.#heard = '';
        this.#telnet.getSocket()?.write('\x03');
        await this.#until(this.#prompt).catch(() => {});
      }
      this.#type(command);
      this.#telnet.getSocket()?.end();
      await this.#until().catch(() => {});
      clearTimeout(timer);
    }
    await this.#telnet.destroy();
  }

  #type(line: string, kept = ''): void {
    this.#heard = kept;
    this.#telnet.getSocket()?.write(`${line}\r\n`);
  }

  #text(): string {
    return stripVTControlCharacters(this.#heard.replace(TELNET_COMMANDS, '')).replace(/[\r\0]/g, '');
  }

  /** The first of `patterns` that the last line comes to match. Undefined once the link is gone. */
  async #until(...patterns: RegExp[]): Promise<RegExp | undefined> {
    for (;;) {
      if (this.#heard.length > LONGEST_STATUS)
        throw new DeviceError('OVERFLOW', `it sent over ${LONGEST_STATUS} characters with no prompt. Check <prompt>.`);
      const [whole, last = ''] = `\n${this.#text()}`.split('\n').slice(-2);
      // With no prompt, only a line that has ended can be judged.
      const prompt = this.#device.replyPattern ? (last === '' && whole) || undefined : last;
      const found = patterns.find((pattern) =>
        pattern === this.#prompt ? prompt !== undefined && pattern.test(prompt) : pattern.test(last),
      );
      if (found || this.#closed) return found;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #isRefusal(answer: string): boolean {
    const { errorPattern } = this.#device;
    return (errorPattern ? new RegExp(errorPattern, 'im') : ERROR).test(answer);
  }

  #refusedLogin(): DeviceError {
    const message = `the login was refused. Check <user> and <password>. It said:${quoted(this.#text())}`;
    return new DeviceError('LOGIN', message);
  }

  #lost(code: DeviceError['code']): DeviceError {
    const why = this.#signal.aborted ? 'no prompt came in time. Check <prompt> and <timeout>' : 'it hung up';
    return new DeviceError(code, `${why}. It said:${quoted(this.#text())}`);
  }
}
