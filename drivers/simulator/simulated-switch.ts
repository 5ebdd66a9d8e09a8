// The switch as a system object: its settings, its port, its clock and its power.
import type { Socket } from 'node:net';
import { type InitContext, param } from '../../harness/driver-api.ts';
import { LOOPBACK } from '../transports/address.ts';
import { type Device, Listener } from './listener.ts';
import { startShell } from './switch-shell.ts';
import { boot, type SwitchState } from './switch-state.ts';
import { telnetServer } from './telnet-server.ts';

/** A small switch with a Cisco-like command line, served on loopback. It is up when `init` returns. */
export class SimulatedSwitch {
  static replayed = true;
  static settings = {
    protocol: param.enum(['ssh', 'telnet']),
    port: param.int({ min: 0, max: 65535, description: 'A free one unless set.' }),
    user: param.string({ trim: true }),
    password: param.secret(),
    enablePassword: param.secret({ description: 'Unless set, enable asks for none.' }),
    hostname: param.string({ trim: true, pattern: /^[a-z][\w-]*$/i }),
    model: param.string({ trim: true }),
    firmware: param.string({ trim: true }),
    portPrefix: param.string({ trim: true, pattern: /^\S+$/, description: 'Ports are named by it and a number.' }),
    portCount: param.int({ min: 1, max: 1000 }),
    bootTime: param.duration({ max: '1d', description: 'From power-on or reload until it takes a login.' }),
  };

  protocol: 'ssh' | 'telnet' = 'ssh';
  port = 0;
  user = 'admin';
  password = 'sim-pass';
  enablePassword: string | undefined;
  hostname = 'switch';
  model = 'LR-2400';
  firmware = '1.4.2';
  portPrefix = 'Gi0/';
  portCount = 24;
  bootTime = 300;

  readonly #listener = new Listener();
  #serve: ((socket: Socket) => void) | undefined;
  #state: SwitchState | undefined;
  #bootedAt = 0;
  #booting: NodeJS.Timeout | undefined;
  #powered = true;

  get host(): string {
    return LOOPBACK;
  }

  async init({ path }: Pick<InitContext, 'path'> = { path: 'simulator' }): Promise<void> {
    const { model, firmware, hostname, portPrefix, portCount, enablePassword } = this;
    const factory = boot({ model, firmware, hostname, portPrefix, portCount, enablePassword });
    const owner = this;
    const device: Device<SwitchState> = {
      account: { user: this.user, password: this.password },
      admit: startShell,
      get state(): SwitchState {
        return { ...(owner.#state ?? factory), uptimeMs: performance.now() - owner.#bootedAt };
      },
      set state(state: SwitchState) {
        owner.#state = state;
        if (state.wantsReload) owner.#restart('reload');
      },
    };
    this.#state = factory;
    this.#serve = (this.protocol === 'ssh' ? (await import('./ssh-server.ts')).sshServer : telnetServer)(device);
    this.port = await this.#listener.listen(this.port, path);
    this.#comeUp();
  }

  /** Asked before `init`: one on a free port is in no other run's way. */
  isPrivate(): boolean {
    return this.port === 0;
  }

  probe(): string {
    return `${this.protocol} on port ${this.port}`;
  }

  /** What an outlet does to it. Without power its links drop, and it forgets all that was not saved. */
  supply(powered: boolean): void {
    if (powered === this.#powered) return;
    this.#powered = powered;
    this.#restart('power-on');
  }

  async close(): Promise<void> {
    clearTimeout(this.#booting);
    await this.#listener.close();
  }

  #restart(reason: SwitchState['bootReason']): void {
    clearTimeout(this.#booting);
    this.#listener.down();
    this.#state &&= boot(this.#state.hardware, this.#state.startup, reason);
    if (this.#powered) this.#booting = setTimeout(() => this.#comeUp(), this.bootTime);
  }

  #comeUp(): void {
    this.#bootedAt = performance.now();
    if (this.#serve) this.#listener.up(this.#serve);
  }
}
