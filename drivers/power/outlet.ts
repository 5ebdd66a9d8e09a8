// The Power capability, on top of a back end that can only switch and read.

import { createHash } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { Device, DeviceError, formatDuration, type Param, param } from '../../harness/driver-api.ts';
import { OFF_TIME_MS, type Power } from './capabilities.ts';

const POLL_MS = 250;

/** Each request has its own limit. */
const UNLIMITED = { timeout: Number.POSITIVE_INFINITY };

const word = (on: boolean): string => (on ? 'on' : 'off');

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

  protected abstract turn(on: boolean, signal: AbortSignal): Promise<void>;
  /** Undefined if no setting says how to read the state. */
  protected abstract read(signal: AbortSignal): Promise<boolean> | undefined;
  /** The settings in which `${outlet}` may stand. */
  protected abstract templates(): readonly (string | undefined)[];

  on(): Promise<void> {
    return this.call('switch on', (signal) => this.#reach(true, signal), UNLIMITED);
  }

  off(): Promise<void> {
    return this.call('switch off', (signal) => this.#reach(false, signal), UNLIMITED);
  }

  cycle(): Promise<void> {
    return this.call(
      'cycle the power',
      async (signal) => {
        const regardless = new AbortController().signal;
        try {
          await this.#reach(false, signal);
          await pause(this.offTime, undefined, { signal });
        } catch (error) {
          // A cycle that is stopped or fails halfway must not leave the power off.
          const reached = error instanceof DeviceError && error.code !== 'CONNECT' && error.code !== 'LOGIN';
          if (signal.aborted || reached) await this.turn(true, regardless).catch(() => {});
          throw error;
        }
        await this.#reach(true, regardless);
      },
      UNLIMITED,
    );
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

  claims(): string[] {
    // Hashed, since a claim is shown and stored, and a command or a URL may hold a password.
    const identity = JSON.stringify(this.identity().map((part) => this.fill(part)));
    const digest = identity === '[]' ? '' : ` #${createHash('sha256').update(identity).digest('hex').slice(0, 6)}`;
    return [`power:${this.describe()}${digest}`];
  }

  validate(): string[] {
    const used = this.templates().some((text) => text?.includes('${outlet}'));
    if (used === (this.outlet !== undefined)) return [];
    return [
      used
        ? 'it uses ${outlet} but has no <outlet>. Say which outlet feeds the device.'
        : 'it has an <outlet> that no setting uses. Write ${outlet} where it belongs.',
    ];
  }

  /** Where the state cannot be read: whatever else shows, without switching, that it could switch. Says what it saw. */
  protected async knock(_signal: AbortSignal): Promise<string> {
    return 'not tried';
  }

  /** Runs one short request. An outlet that does not answer counts as not reached. */
  protected request<T>(signal: AbortSignal, send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.limited(signal, (limit) => this.connecting(() => send(limit)));
  }

  /** The settings that tell this outlet from others at the same address. */
  protected identity(): readonly string[] {
    return [];
  }

  protected fill(template: string, encode: (outlet: string) => string = String): string {
    return template.replaceAll('${outlet}', () => encode(this.outlet ?? ''));
  }

  /** A relay takes a moment, and many PDUs delay power-on, so the state is polled. */
  async #reach(on: boolean, signal: AbortSignal): Promise<void> {
    await this.turn(on, signal);
    const deadline = performance.now() + this.limitMs();
    while ((await this.read(signal)) === !on) {
      if (performance.now() >= deadline) {
        const waited = formatDuration(this.limitMs());
        throw new DeviceError('REJECTED', `it took the command, but is still ${word(!on)} after ${waited}.`);
      }
      await pause(POLL_MS, undefined, { signal });
    }
  }
}
