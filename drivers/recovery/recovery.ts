// The usual health check and recovery steps: reconnect, clear the line, cycle the power. docs/recovery.md is its manual.

import {
  DeviceError,
  type GuardedDevice,
  type Param,
  param,
  type RecoveryDriver,
  type Remedy,
} from '../../harness/driver-api.ts';
import { Board } from '../board/board.ts';
import { Cli } from '../console/cli.ts';
import { ConsoleLine, Power } from '../power/capabilities.ts';

const STEPS = ['reconnect', 'clear-line', 'cycle-power'] as const;

type Step = (typeof STEPS)[number];
type PathProbe = Pick<GuardedDevice, 'has'>;

const pathOf = (what: string): Param<string> =>
  param.string({ trim: true, pattern: /./, description: `The path of ${what}, from the device.` });

async function bootAnew({ get }: GuardedDevice): Promise<void> {
  const board = await get('.', Board);
  // A board whose image does not boot still serves the tests of its boot loader.
  await board.to('os', { restart: true }).catch((error) => {
    if (error instanceof DeviceError && error.code === 'CONNECT') throw error;
    return board.to('bootloader');
  });
}

export class Recovery implements RecoveryDriver {
  static settings = {
    board: param.boolean({ description: 'True where the device is of a subclass of Board.' }),
    cli: pathOf('the console to check'),
    line: pathOf("the console server's line"),
    power: pathOf('the outlet'),
    command: param.string({ trim: true, description: 'Typed as the health check. Unless set, Enter alone.' }),
    expect: param.list({ description: 'Texts that its output must hold.' }),
    steps: param.list(param.enum(STEPS), {
      description: 'The recovery steps. Unless set, all that the device allows.',
    }),
    bootTime: param.duration({ max: '1d', description: 'The most time from power-on to health.' }),
    checkEachTest: param.boolean({ description: 'Check before each test too, and not only after trouble.' }),
  };

  board = false;
  cli: string | undefined;
  line: string | undefined;
  power: string | undefined;
  command = '';
  expect: readonly string[] = [];
  steps: readonly Step[] | undefined;
  bootTime = 5 * 60_000;
  checkEachTest = false;

  validate(): string[] {
    return this.expect.length > 0 && this.command === '' ? ['it has an <expect> and no <command>. Add one.'] : [];
  }

  uses(device: PathProbe): Record<string, typeof Board | typeof Cli | typeof ConsoleLine | typeof Power> {
    const steps = this.#steps(device);
    return {
      ...(this.#isBoard(device) && { '.': Board }),
      [this.#console(device)]: Cli,
      ...(steps.includes('clear-line') && { [this.line ?? 'line']: ConsoleLine }),
      ...(steps.includes('cycle-power') && { [this.power ?? 'power']: Power }),
    };
  }

  async checkHealth(device: GuardedDevice): Promise<void> {
    if (this.#isBoard(device)) {
      const state = await (await device.get('.', Board)).state();
      if (state === 'unknown')
        throw new DeviceError('TIMEOUT', 'the board hangs, or runs a system that this run has not booted.');
      if (state !== 'os') return;
    }
    const cli = await device.get(this.#console(device), Cli);
    try {
      await cli.run(this.command, cli.dummy || !this.expect ? {} : { require: this.expect });
    } catch (error) {
      // A connection from before a remedy may look alive and lead nowhere.
      await cli.disconnect();
      throw error;
    }
  }

  ladder(device: PathProbe): Remedy[] {
    const remedies: Record<Step, Omit<Remedy, 'name'>> = {
      // The check that failed has hung up, and the next one connects.
      reconnect: { apply() {} },
      'clear-line': { apply: async ({ get }) => (await get(this.line ?? 'line', ConsoleLine)).clear() },
      'cycle-power': this.#isBoard(device)
        ? { restarts: true, apply: bootAnew }
        : {
            restarts: true,
            wait: this.bootTime,
            apply: async ({ get }) => (await get(this.power ?? 'power', Power)).cycle(),
          },
    };
    return this.#steps(device).map((name) => ({ name, ...remedies[name] }));
  }

  #console(device: PathProbe): string {
    return this.cli ?? (device.has('cli') ? 'cli' : '.');
  }

  /** A board may be off or at its boot loader on purpose, and may need its boot commands to come back. */
  #isBoard(device: PathProbe): boolean {
    return this.board || device.has("class[normalize-space()='Board']");
  }

  #steps(device: PathProbe): readonly Step[] {
    const possible: Record<Step, boolean> = {
      reconnect: true,
      'clear-line': this.line !== undefined || device.has('line/class'),
      'cycle-power': this.power !== undefined || device.has('power/class'),
    };
    return this.steps ?? STEPS.filter((step) => possible[step]);
  }
}
