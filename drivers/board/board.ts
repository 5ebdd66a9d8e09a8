// A board with a boot loader and a system on one console. docs/boards.md is its manual.
import { basename } from 'node:path';
import {
  alreadyFailed,
  checkOptions,
  Device,
  DeviceError,
  type Fixture,
  fixture,
  labFault,
  type Param,
  param,
  report,
  suggest,
} from '../../harness/driver-api.ts';
import { UNLIMITED } from '../calls.ts';
import { Cli } from '../console/cli.ts';
import type { Files } from '../files/capability.ts';
import { Flasher } from '../flash/capability.ts';
import { Power } from '../power/capabilities.ts';
import { FileServer } from '../servers/capability.ts';
import { StagingServer } from '../servers/staging-server.ts';
import { type BootCommand, bootFromLoader, logIn, type Route, restart, type Start } from './boot.ts';
import { BootNotes } from './boot-notes.ts';
import { awaitConnections, dropConnections } from './connections.ts';
import { type Image, imageMistakes, imageSetting, imagesIn, sha256Of, withImages } from './images.ts';

const STATES = ['off', 'bootloader', 'os'] as const;
export type BoardState = (typeof STATES)[number];

const USUAL_TIMEOUT = 5 * 60_000;
/** Unless the board has a `timeout`, a boot may be silent for this many of its console's. */
const SILENT_TIMEOUTS = 4;

const fixtures = new Map<string, Fixture>();

function checkState(state: BoardState): void {
  if (STATES.includes(state)) return;
  const remedy = suggest(String(state), STATES) || ` Name one of: ${STATES.join(', ')}.`;
  throw new TypeError(`A board has no state "${state}".${remedy}`);
}

export class Board extends Device {
  static override settings: Readonly<Record<string, Param>> = {
    timeout: param.duration({ min: 1, description: 'The most time to the boot loader, and from there to the login.' }),
    image: param.list(imageSetting, {
      split: false,
      description: 'A file to boot or flash, with a name. May be repeated.',
    }),
    bootCommand: param.list(param.string({ trim: true, pattern: /\S/ }), {
      split: false,
      description: "Typed at the boot loader's prompt. May be repeated; the last starts the system.",
    }),
    networkWait: param.duration({ description: 'How long its SSH connections and files may take after a boot.' }),
  };

  /** The fixture that has the board at `path` in that state. */
  static in(state: BoardState, path = 'board'): Fixture {
    checkState(state);
    const name = `${path}:${state}`;
    const made =
      fixtures.get(name) ??
      fixture({
        name,
        use: { [path]: Board },
        timeout: 'none',
        setUp: (objects) => objects[path]?.to(state),
        holds: async (objects) => (await objects[path]?.state()) === state,
      });
    fixtures.set(name, made);
    return made;
  }

  override timeout = USUAL_TIMEOUT;
  networkWait = 30_000;
  image: readonly Image[] = [];
  bootCommand: readonly string[] = [];
  cli!: Cli;
  ssh!: Cli;
  files!: Files;
  power: Power | undefined;
  server: FileServer | undefined;
  flasher: Flasher | undefined;

  #notes = new BootNotes([]);
  #summary: Record<string, string> | undefined;
  /** The console's mark of the boot in which this run's images were started. */
  #ownBoot: number | undefined;
  /** The mark of the boot that the console last showed. */
  #seenBoot: number | undefined;
  #switchedOff = false;

  validate(): string[] {
    const mistakes = imageMistakes(this.image, this.bootCommand);
    if (!(this.cli instanceof Cli)) mistakes.push('it needs its console. Add a <cli> of class Cli.');
    const kinds = { power: Power, server: FileServer, flasher: Flasher };
    for (const [name, { methods }] of Object.entries(kinds)) {
      const child: unknown = Reflect.get(this, name);
      const missing = child !== undefined && methods.find((method) => typeof Object(child)[method] !== 'function');
      if (missing) mistakes.push(`its <${name}> has no ${missing}(). Give it a <class> that has, or a ref to one.`);
    }
    if (!this.server && this.bootCommand.flatMap(imagesIn).length > 0)
      mistakes.push('a <bootCommand> loads an image, and there is no <server>. Add one, such as a TftpServer.');
    const unused = this.#toFlash();
    if (!this.flasher && mistakes.length === 0)
      for (const { name } of unused)
        mistakes.push(
          `nothing puts the image "${name}" on it. Use \${image:${name}} in a <bootCommand>, or add a <flasher>.`,
        );
    if (this.flasher && unused.length > 1)
      mistakes.push(
        'its <flasher> takes one image, and there are several that no <bootCommand> loads. Join them in one file.',
      );
    return mistakes;
  }

  /** For `labrig doctor`. It switches nothing. */
  async probe(): Promise<string> {
    const place = await this.call('read the state', () => this.#look(false), UNLIMITED);
    if (place === 'off' || place === 'bootloader' || place === 'os') return place;
    const found = place === 'panic' ? 'its kernel has panicked' : 'its console shows no prompt';
    throw new DeviceError('CONNECT', `${this.objectPath}: ${found}. Check its power and its cable.`, {
      object: this.objectPath,
    });
  }

  /** Where the board is. `unknown` where it hangs, or runs a system that this run has not booted from its images. */
  state(): Promise<BoardState | 'unknown'> {
    const read = async (): Promise<BoardState | 'unknown'> => {
      await this.#readImages();
      const place = await this.#look(false);
      if (place === 'silent' || place === 'unreachable') return this.#switchedOff ? 'off' : 'unknown';
      return STATES.find((state) => state === place && this.#isIn(state, place)) ?? 'unknown';
    };
    return this.call('read the state', read, UNLIMITED);
  }

  /** Takes the shortest way to `state`. With `restart`, the board starts anew even where it is there. */
  async to(state: BoardState, options: { readonly restart?: boolean } = {}): Promise<void> {
    checkState(state);
    checkOptions('to', options, ['restart']);
    if (state === 'off') return this.call('switch off', () => this.#switchOff(), UNLIMITED);
    const find = async (): Promise<{ from: Start; there: boolean; summary: Record<string, string> }> => {
      const summary = await this.#readImages();
      const { failure } = this.#notes.read();
      if (failure && state === 'os') throw alreadyFailed(`${this.objectPath} is not booted again in this run`, failure);
      const from = await this.#look(state === 'bootloader' || this.bootCommand.length > 0, state);
      const there = !options.restart && this.#isIn(state, from);
      if (there && state === 'os') await this.cli.connect();
      return { from, there, summary };
    };
    const { from, there, summary } = await this.call(`find the way to ${state}`, find, {
      ...UNLIMITED,
      heard: (way) => `found: ${way.from}`,
    });
    for (const [name, value] of Object.entries(summary)) report.summary(name, value);
    if (there) return;
    await report.step(`Boot ${this.objectPath} to ${state}`, async () => {
      const boot = (signal: AbortSignal): Promise<number> => this.#boot(from, state, options.restart ?? false, signal);
      const ms = await this.call(`boot to ${state}`, boot, { ...UNLIMITED, heard: () => '' }).catch((error) => {
        throw this.#noted(error, state);
      });
      // A boot from the prompt is shorter than one from power-on, so each has its own history.
      const start = from === 'bootloader' && !options.restart ? ' from bootloader' : '';
      report.measure(`${this.objectPath} boot time to ${state}${start}`, Math.round(ms / 10) / 100, { unit: 's' });
    });
  }

  /** A system that has come up before gets a second try. Nothing is noted of a fault that names another object. */
  #noted(error: unknown, state: BoardState): unknown {
    if (state !== 'os' || !(error instanceof DeviceError) || error.object !== this.objectPath) return error;
    this.#notes.add(this.#notes.read().cameUp ? { cameUp: false } : { failure: error.message });
    return error;
  }

  #toFlash(): Image[] {
    const loaded = this.bootCommand.flatMap(imagesIn);
    return this.image.filter(({ name }) => !loaded.includes(name));
  }

  #isFlashDue(): boolean {
    return this.#toFlash().length > 0 && !this.#notes.read().flashed;
  }

  #isIn(state: BoardState, place: Start): boolean {
    if (state !== place || (state !== 'off' && this.#isFlashDue())) return false;
    // After a reset, a board that was booted from the network runs whatever its flash holds.
    const loads = this.image.length > this.#toFlash().length;
    return state !== 'os' || !loads || (this.#ownBoot !== undefined && this.#ownBoot === this.#seenBoot);
  }

  /** The run properties of the images. */
  async #readImages(): Promise<Record<string, string>> {
    if (this.#summary) return this.#summary;
    const summary: Record<string, string> = {};
    for (const { name, file } of this.image) {
      summary[`${this.objectPath} ${name}`] = basename(file);
      summary[`${this.objectPath} ${name} SHA-256`] = await sha256Of(file).catch((error: Error) => {
        throw labFault(`${this.objectPath} cannot read its image "${name}": ${error.message}`);
      });
    }
    this.#notes = new BootNotes([this.objectPath, ...this.cli.claims(), JSON.stringify(summary)]);
    this.#summary = summary;
    return summary;
  }

  /** Undefined where the power cannot be read. One that cannot be reached is a fault. */
  async #isOn(): Promise<boolean | undefined> {
    try {
      return await this.power?.isOn();
    } catch (error) {
      if (error instanceof DeviceError) throw error;
      return undefined;
    }
  }

  #limits(): Route['limits'] {
    const silence = this.timeout === USUAL_TIMEOUT ? SILENT_TIMEOUTS * this.cli.timeout : this.timeout;
    return { timeout: this.timeout, silence };
  }

  async #look(stopAutoboot: boolean, goal?: BoardState): Promise<Start> {
    if (this.cli.dummy) return goal ?? 'os';
    const isOn = await this.#isOn();
    if (isOn) this.#switchedOff = false;
    if (isOn === false) return 'off';
    const seen = await this.cli.followBoot({ timeout: this.timeout, silence: this.cli.timeout, stopAutoboot });
    if (seen.boot !== this.#seenBoot && this.#seenBoot !== undefined) await dropConnections(this);
    this.#seenBoot = seen.boot;
    return seen.place;
  }

  async #switchOff(): Promise<void> {
    if (!this.power) throw labFault(`${this.objectPath} has no <power>, so it cannot be switched off. Add one.`);
    await dropConnections(this);
    this.#ownBoot = undefined;
    if ((await this.#isOn()) !== false) await this.power.off();
    this.#switchedOff = true;
  }

  /** `unproven` are the staged names that the commands only put in a variable, so that no command shows their load. */
  async #stage(): Promise<{ commands: BootCommand[]; unproven: string[] }> {
    const staged = new Map<string, { name: string; url: string }>();
    const flashed = this.#toFlash();
    for (const image of this.image)
      if (this.server && !flashed.includes(image)) staged.set(image.name, await this.server.stage(image.file));
    const parts = this.bootCommand.flatMap((text) => text.split(/;|&&/));
    const loaded = parts.filter((part) => !/^\s*(setenv|env set)\b/.test(part)).flatMap(imagesIn);
    return {
      commands: this.bootCommand.map((text) => ({ text: withImages(text, staged), loads: imagesIn(text).length > 0 })),
      unproven: [...staged].filter(([image]) => !loaded.includes(image)).map(([, { name }]) => name),
    };
  }

  /** Gives the time that the boot took, without flashing. */
  async #boot(found: Start, goal: 'bootloader' | 'os', anew: boolean, signal: AbortSignal): Promise<number> {
    const { cli, power } = this;
    if (cli.dummy) return 0;
    // First, so that a server which cannot start leaves the board as it is.
    const { commands, unproven } = goal === 'os' ? await this.#stage() : { commands: [], unproven: [] };
    await dropConnections(this);
    this.#ownBoot = undefined;
    this.#switchedOff = false;
    let from = found;
    const flashing = this.#isFlashDue();
    if (flashing) {
      if (from === 'off') await power?.on();
      for (const { file } of this.#toFlash()) await this.flasher?.flash(file);
      this.#notes.add({ flashed: true });
      from = power ? 'silent' : await this.#look(commands.length > 0 || goal === 'bootloader');
    }
    const route = { path: this.objectPath, cli, power, limits: this.#limits(), flashed: this.#toFlash().length > 0 };
    const started = performance.now();
    const first = goal === 'os' && commands.length === 0 ? 'os' : 'bootloader';
    let seen = from !== 'bootloader' || anew || flashing ? await restart(route, from, first) : undefined;
    if (goal === 'os' && seen?.place !== 'os')
      seen = await bootFromLoader(route, commands.length > 0 ? commands : [{ text: 'boot', loads: false }]);
    this.#seenBoot = seen?.boot;
    if (goal === 'bootloader') return performance.now() - started;
    const unsent = unproven.find((name) => this.server instanceof StagingServer && !this.server.hasSent(name));
    if (unsent)
      throw labFault(`${this.objectPath} started a system, but never fetched ${unsent}. Check its boot commands.`);
    await logIn(route);
    const took = performance.now() - started;
    this.#ownBoot = seen?.boot;
    this.#notes.add({ cameUp: true });
    await awaitConnections(this, this.limitMs(this.networkWait), signal);
    return took;
  }
}
