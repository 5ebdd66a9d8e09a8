// A power strip, managed by telnet, whose outlets feed simulated switches.
import { type InitContext, param } from '../../harness/driver-api.ts';
import { LOOPBACK } from '../transports/address.ts';
import { match } from './grammar.ts';
import { type Device, Listener } from './listener.ts';
import { SimulatedSwitch } from './simulated-switch.ts';
import { telnetServer } from './telnet-server.ts';
import type { Question, Reply } from './terminal.ts';

/** Whether each outlet is on. */
type Outlets = readonly boolean[];

const FEWEST_OUTLETS = 8;
const COMMANDS = { 'on <word>': 'on', 'off <word>': 'off', 'status <word>': 'status', exit: 'exit' } as const;

function answer(line: string, outlets: Outlets): Reply<Outlets> {
  const say = (text: string, state = outlets): Reply<Outlets> => ({ state, text, next: commandLine });
  if (line.trim() === '') return say('');
  const command = match(COMMANDS, line);
  if ('mistake' in command) return say('Error: the commands are on N, off N, status N and exit\n');
  if (command.found === 'exit') return { state: outlets };
  const index = Number(command.argument) - 1;
  if (outlets[index] === undefined) return say(`Error: the outlets are 1 to ${outlets.length}\n`);
  const state = command.found === 'status' ? outlets : outlets.with(index, command.found === 'on');
  return say(`Outlet ${index + 1}: ${state[index] ? 'On' : 'Off'}\n`, state);
}

const commandLine: Question<Outlets> = { prompt: 'pdu> ', takes: 'line', answer };

export class SimulatedPdu {
  static replayed = true;
  static settings = {
    port: param.int({ min: 0, max: 65535, description: 'A free one unless set.' }),
    user: param.string({ trim: true }),
    password: param.secret(),
  };

  port = 0;
  user = 'admin';
  password = 'sim-pass';
  /** What is plugged in. Item 0 hangs on outlet 1. */
  loads: (SimulatedSwitch | undefined)[] = [];

  readonly #listener = new Listener();

  get host(): string {
    return LOOPBACK;
  }

  validate(): string[] {
    if (this.loads.every((load) => !load || load instanceof SimulatedSwitch)) return [];
    return ['it feeds simulated switches alone. Write <loads index="0" ref="PATH" new="false"/> for each.'];
  }

  async init({ path }: Pick<InitContext, 'path'> = { path: 'pdu' }): Promise<void> {
    const { loads } = this;
    let outlets: Outlets = Array.from({ length: Math.max(FEWEST_OUTLETS, loads.length) }, () => true);
    const device: Device<Outlets> = {
      account: { user: this.user, password: this.password },
      admit: (state) => ({ state, text: '\nlabrig simulated PDU\n', next: commandLine }),
      get state(): Outlets {
        return outlets;
      },
      set state(state: Outlets) {
        outlets = state;
        for (const [index, on] of state.entries()) loads[index]?.supply(on);
      },
    };
    this.port = await this.#listener.listen(this.port, path);
    this.#listener.up(telnetServer(device));
  }

  probe(): string {
    return `telnet on port ${this.port}`;
  }

  close(): Promise<void> {
    return this.#listener.close();
  }
}
