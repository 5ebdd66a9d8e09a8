// Power through a PDU's telnet command line.
import { addressOf } from '../transports/address.ts';
import { inTurn, linesSetting, managementSettings, typeInto } from './management-port.ts';
import { Outlet } from './outlet.ts';
import { stateIn, statusSettings } from './status-text.ts';

export class TelnetPower extends Outlet {
  static override settings = {
    ...statusSettings,
    ...managementSettings,
    onCommand: linesSetting('Switches on.', true),
    offCommand: linesSetting('Switches off.', true),
    statusCommand: linesSetting('Prints the state.'),
  };

  host = '';
  port = 23;
  user: string | undefined;
  password: string | undefined;
  loginCommand: string | undefined;
  prompt: string | undefined;
  replyPattern: string | undefined;
  errorPattern: string | undefined;
  logoutCommand = 'exit';
  onCommand: string[] = [];
  offCommand: string[] = [];
  statusCommand: string[] = [];
  statusField: string | undefined;
  onPattern: string | undefined;
  offPattern: string | undefined;

  describe(): string {
    return `telnet ${addressOf(this)}${this.outlet ? `, outlet ${this.outlet}` : ''}`;
  }

  templates(): string[] {
    return [...this.onCommand, ...this.offCommand, ...this.statusCommand];
  }

  protected override identity(): string[] {
    return this.outlet ? [] : this.offCommand;
  }

  async turn(on: boolean, signal: AbortSignal): Promise<void> {
    await this.#type(on ? this.onCommand : this.offCommand, signal);
  }

  read(signal: AbortSignal): Promise<boolean> | undefined {
    if (this.statusCommand.length === 0) return undefined;
    return this.#type(this.statusCommand, signal).then((status) => stateIn(status, this));
  }

  override async knock(signal: AbortSignal): Promise<string> {
    await this.#type([], signal);
    return 'logged in';
  }

  #type(templates: readonly string[], signal: AbortSignal): Promise<string> {
    const lines = templates.map((template) => this.fill(template));
    return inTurn(this, () => this.request(signal, (limit) => typeInto(this, lines, limit)));
  }
}
