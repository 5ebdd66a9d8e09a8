// One way of a board from where it was seen to its boot loader or its system, and the words for how far it got.
import { DeviceError, labFault } from '../../harness/driver-api.ts';
import type { Cli } from '../console/cli.ts';
import { Power } from '../power/capabilities.ts';
import { quoted } from '../transports/quoted.ts';

type Follow = Parameters<Cli['followBoot']>[0];
export type Sighting = Awaited<ReturnType<Cli['followBoot']>>;
export type Start = Sighting['place'] | 'off';

export interface BootCommand {
  readonly text: string;
  /** It fetches an image from the lab's server. */
  readonly loads: boolean;
}

export interface Route {
  /** The board's path in the SUT file. */
  readonly path: string;
  readonly cli: Cli;
  readonly power: Power | undefined;
  readonly limits: Pick<Follow, 'timeout' | 'silence'>;
  /** This run has written its flash, so a board that says nothing is the image's fault. */
  readonly flashed: boolean;
}

const STAGES: Record<Sighting['stage'], string> = {
  nothing: 'the console said nothing at all',
  text: 'the console showed text, but no boot loader or kernel that labrig knows',
  loader: 'the boot loader started, and no kernel did',
  kernel: 'the kernel started, and no login prompt came',
  panic: 'the kernel panicked',
};

function howFar({ place, stage, lines }: Sighting): string {
  const words: Partial<Record<Sighting['place'], string>> = {
    panic: STAGES.panic,
    unloaded: 'the load failed',
    reset: 'the board reset, and its boot loader started again',
    bootloader: "it stopped at the boot loader's prompt",
    os: 'the system came up, with no countdown that labrig could stop',
  };
  const last = lines.length > 0 ? ` The last lines were:${lines.map((line) => `\n    ${line}`).join('')}` : '';
  return `${words[place] ?? `${STAGES[stage]} in time (see its <timeout>)`}.${last}`;
}

function failure({ path, flashed }: Route, seen: Sighting, after: string): DeviceError {
  const object = `${path}/cli`;
  if (seen.place === 'unreachable')
    return new DeviceError('CONNECT', `${object} cannot be reached ${after}: ${seen.lines.join(' ')}`, { object });
  if (seen.stage !== 'nothing' || flashed)
    return new DeviceError(
      seen.place === 'late' || seen.place === 'silent' ? 'TIMEOUT' : 'REJECTED',
      `${after}, ${howFar(seen)}`,
    );
  const message = `${path} did not come up: ${after}, ${STAGES.nothing}. Check its power, its cable and the line's speed.`;
  return new DeviceError('CONNECT', message, { object });
}

/** Starts the board anew, and follows it to `goal`. Typing is tried only where there is no power to switch. */
export async function restart(route: Route, from: Start, goal: 'bootloader' | 'os'): Promise<Sighting> {
  const { path, cli, power, limits } = route;
  const how = { ...limits, stopAutoboot: goal === 'bootloader' };
  if (!power && from !== 'os' && from !== 'bootloader') {
    const found = from === 'unreachable' ? 'cannot be reached' : 'shows no prompt';
    const message = `${path}/cli ${found}, and ${path} has no <power> to restart it with. Restart it by hand.`;
    throw new DeviceError('CONNECT', message, { object: `${path}/cli` });
  }
  if (!power && from === 'os') await cli.connect();
  const cycle = power?.cycle ?? (Power.defaults as Required<Power>).cycle;
  const switchOn = power && (() => (from === 'off' ? power.on() : cycle.call(power)));
  const seen = await cli.followBoot({ ...how, power: switchOn, restart: !power });
  if (seen.place !== goal) throw failure(route, seen, power ? 'after power-on' : 'after the command to restart');
  return seen;
}

/** Types the commands at the boot loader's prompt. The last one starts the system. */
export async function bootFromLoader(route: Route, commands: readonly BootCommand[]): Promise<Sighting> {
  const { path, cli, limits } = route;
  const title = (index: number): string =>
    `boot command ${index + 1} of ${commands.length}, "${commands[index]?.text}"`;
  const notLoaded = (index: number, said: string): Error | undefined =>
    (commands[index]?.loads ||
      /^(dhcp|bootp)\b/.test(commands[index]?.text ?? '') ||
      /TFTP error|Retry count/.test(said)) &&
    !/overwrite|too (big|large)/i.test(said)
      ? labFault(
          `${path} could not load from the network, at ${title(index)}. Check the server, and the board's way to it. ${said}`,
        )
      : undefined;
  for (const [index, { text }] of commands.slice(0, -1).entries()) {
    try {
      const { exitCode, output } = await cli.run(text, { timeout: Math.min(limits.timeout, limits.silence) });
      // The memory may still hold an earlier image, which would boot.
      if (exitCode) throw new DeviceError('REJECTED', `its exit code is ${exitCode}. It said:${quoted(output)}`);
    } catch (error) {
      if (!(error instanceof DeviceError) || !/^(REJECTED|TIMEOUT)$/.test(error.code)) throw error;
      throw notLoaded(index, error.message) ?? new DeviceError(error.code, `${title(index)} failed: ${error.message}`);
    }
  }
  const last = commands.length - 1;
  const seen = await cli.followBoot({ ...limits, boot: commands[last]?.text });
  if (seen.place === 'os') return seen;
  throw (seen.place === 'unloaded' && notLoaded(last, howFar(seen))) || failure(route, seen, `after ${title(last)}`);
}

export async function logIn({ cli }: Route): Promise<void> {
  try {
    await cli.connect();
  } catch (error) {
    if (!(error instanceof DeviceError) || error.code !== 'CONNECT') throw error;
    throw new DeviceError('TIMEOUT', `the system started, and its login gave no prompt: ${error.message}`);
  }
}
