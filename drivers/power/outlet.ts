// The Power capability, on top of a back end that can only switch and read.

import { createHash } from 'node:crypto';
import { Device, type Param, param, report } from '../../harness/driver-api.ts';
import { UNLIMITED } from '../calls.ts';
import { OFF_TIME_MS, type Power } from './capabilities.ts';
import { cycle, type Relay, switchTo, word } from './switching.ts';
import { filled, OUTLET, outletVariables, type Variables } from './variables.ts';

export abstract class Outlet extends Device implements Power {
  static override lab = true;
  /** Recordings name its methods. */
  static replayed = true;
  static override settings: Readonly<Record<string, Param>> = {
    outlet: param.string({ trim: true, pattern: /^[^\0-\x1f]+$/, description: 'Fills ${outlet} in other settings.' }),
    offTime: param.duration({ max: '1d', description: 'How long a cycle leaves the power off.' }),
  };

  outlet: string | undefined;
  offTime = OFF_TIME_MS;

  /** The object of the SUT file, in whose name requests are made. */
  #owner: Outlet = this;
  #cycling: Promise<unknown> | undefined;

  /** @internal */
  abstract turn(on: boolean, signal: AbortSignal): Promise<void>;
  /** @internal Undefined if no setting says how to read the state. */
  abstract read(signal: AbortSignal): Promise<boolean> | undefined;
  /** @internal The settings in which `${outlet}` may stand. */
  abstract templates(): readonly (string | undefined)[];
  /** @internal */
  abstract override describe(): string;

  on(): Promise<void> {
    return this.call('switch on', (signal) => switchTo(this.#relay(), true, signal), UNLIMITED);
  }

  off(): Promise<void> {
    return this.call('switch off', (signal) => switchTo(this.#relay(), false, signal), UNLIMITED);
  }

  cycle(): Promise<void> {
    const work = (signal: AbortSignal): Promise<void> => {
      const cycling = cycle(this.#relay(), this.offTime, signal);
      this.#cycling = cycling.catch(() => {});
      return cycling;
    };
    return this.call('cycle the power', work, UNLIMITED);
  }

  isOn(): Promise<boolean> {
    const read = async (signal: AbortSignal): Promise<boolean> => {
      const on = await this.read(signal);
      if (on !== undefined) return on;
      throw new Error(`${this.describe()} cannot tell whether it is on. Give it a status setting in the SUT file.`);
    };
    return this.call('read the state', read, { ...UNLIMITED, heard: word });
  }

  probe(): Promise<string> {
    const look = async (signal: AbortSignal): Promise<string> => {
      const on = await this.read(signal);
      return on === undefined ? `${await this.knock(signal)}: it has no status` : word(on);
    };
    return this.call('read the state', look, UNLIMITED);
  }

  /**
   * Keeps the worker alive until a cycle whose test was stopped has switched on again. It is a getter because each method
   * is recorded, and a replay would miss this one in the recordings that were made without it.
   * @internal
   */
  get close(): () => Promise<void> {
    return async () => void (await this.#cycling);
  }

  claims(): string[] {
    // Hashed, since a claim is shown and stored, and a command or a URL may hold a password.
    const variables = { ...this.variables(), password: undefined };
    const identity = JSON.stringify(this.identity().map((part) => filled(part, variables)));
    const digest = identity === '[]' ? '' : ` #${createHash('sha256').update(identity).digest('hex').slice(0, 6)}`;
    return [`power:${this.describe()}${digest}`];
  }

  validate(): string[] {
    const templates = this.templates().join('\n');
    const used = OUTLET.test(templates);
    if (this.outlet === undefined)
      return used ? ['it uses ${outlet} but has no <outlet>. Say which outlet feeds the device.'] : [];
    if (!used) return ['it has an <outlet> that no setting uses. Write ${outlet} where it belongs.'];
    const lacksNumber = templates.includes('${outlet-1}') && !/^[1-9]\d*$/.test(this.outlet);
    return lacksNumber ? ['it uses ${outlet-1}, so it needs a number from 1 as its <outlet>.'] : [];
  }

  /** @internal Where the state cannot be read: whatever else shows, without switching, that it could switch. Says what it saw. */
  async knock(_signal: AbortSignal): Promise<string> {
    return 'not tried';
  }

  /** @internal Makes it the back end of `owner`, which then takes its time limits, secrets and blame. */
  serve(owner: Outlet): this {
    this.#owner = owner;
    return this;
  }

  /** @internal Runs one short request. An outlet that does not answer counts as not reached. */
  protected request<T>(signal: AbortSignal, send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.#owner.limited(signal, (limit) => this.#owner.connecting(() => send(limit)));
  }

  /** @internal The settings that tell this outlet from others at the same address. */
  protected identity(): readonly string[] {
    return [];
  }

  /** @internal */
  protected variables(): Variables {
    return outletVariables(this.outlet);
  }

  /** @internal */
  protected fill(template: string, encode?: (value: string) => string): string {
    return filled(template, this.variables(), encode);
  }

  /** @internal Whether a cycle repeats an "on" that failed. */
  protected retries(): boolean {
    return true;
  }

  #relay(): Relay {
    return {
      turn: (on, signal) => this.turn(on, signal),
      read: (signal) => this.read(signal),
      log: (text) => this.log(text),
      warn: (text) => report.warn(`${this.objectPath}: ${text}`),
      limitMs: this.limitMs(),
      retries: this.retries(),
    };
  }
}
