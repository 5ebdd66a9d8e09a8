// Frees a line through its console server's telnet command line.

import { Device, param } from '../../harness/driver-api.ts';
import { UNLIMITED } from '../calls.ts';
import { addressOf } from '../transports/address.ts';
import type { ConsoleLine } from './capabilities.ts';
import { inTurn, linesSetting, managementSettings, typeInto } from './management-port.ts';

export class TelnetConsoleLine extends Device implements ConsoleLine {
  static override lab = true;
  /** Recordings name its methods. */
  static replayed = true;
  static override settings = {
    ...managementSettings,
    enablePassword: param.secret({ description: 'Where it is given, even empty, enable is typed first.' }),
    line: param.string({ trim: true, required: true, pattern: /^[^\0-\x1f]+$/, description: 'Fills ${line}.' }),
    clearCommand: linesSetting('Ends the connection on the line.'),
  };

  host = '';
  port = 23;
  user: string | undefined;
  password: string | undefined;
  enablePassword: string | undefined;
  prompt: string | undefined;
  errorPattern: string | undefined;
  logoutCommand = 'exit';
  line = '';
  clearCommand = ['clear line ${line}'];

  async clear(): Promise<void> {
    const lines = this.clearCommand.map((template) => template.replaceAll('${line}', () => this.line));
    await this.#type('clear the line', lines);
  }

  async probe(): Promise<void> {
    await this.#type('log in', []);
  }

  claims(): string[] {
    return [`line:${this.describe()}`];
  }

  protected override describe(): string {
    return `telnet ${addressOf(this)}, line ${this.line}`;
  }

  #type(what: string, lines: readonly string[]): Promise<string> {
    return this.call(
      what,
      (signal) =>
        inTurn(this, () => this.limited(signal, (limit) => this.connecting(() => typeInto(this, lines, limit)))),
      UNLIMITED,
    );
  }
}
