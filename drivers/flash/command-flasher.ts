// Flashes through a program on this host, such as OpenOCD or esptool, which has the console's line meanwhile.

import { basename } from 'node:path';
import { Device, DeviceError, formatDuration, labFault, type Param, param } from '../../harness/driver-api.ts';
import { UNLIMITED } from '../calls.ts';
import type { Cli } from '../console/cli.ts';
import { NotSent } from '../power/errors.ts';
import { argumentList, programSettings, requireProgram, runProgram } from '../power/program.ts';
import { filled, type Variables } from '../power/variables.ts';
import { checkPath, readableFile } from '../servers/local-file.ts';
import { endpointOf } from '../transports/endpoint.ts';
import { quoted } from '../transports/quoted.ts';
import type { Flasher } from './capability.ts';
import { ToolOutput } from './tool-output.ts';

const OF_THE_LINE = ['device', 'host', 'port'];

export class CommandFlasher extends Device implements Flasher {
  static override lab = true;
  static override settings: Readonly<Record<string, Param>> = {
    ...programSettings,
    arg: argumentList('One argument. ${file} is the image, and ${device} the serial port of cli. Repeat it for more.'),
    timeout: param.duration({ min: 1, description: 'How long the program may take: 5m unless set.' }),
  };

  override timeout = 300_000;
  program = '';
  arg: string[] = [];
  env: string[] = [];
  /** The console whose line the program needs. */
  cli: Cli | undefined;

  validate(): string[] {
    if (this.#uses('file')) return [];
    return ['the program is not told which image to write. Add <arg>${file}</arg>.'];
  }

  async probe(): Promise<string> {
    await this.call('find the program', async () => this.#check());
    return 'program found';
  }

  async flash(file: string): Promise<void> {
    checkPath('flash', file);
    const what = `flash ${basename(file)}`;
    const work = async (signal: AbortSignal): Promise<void> => {
      try {
        const variables = { ...this.#line(), file: readableFile(file) };
        this.#check();
        await this.#withLine(() => this.limited(signal, (limit) => this.#run(variables, limit, signal)));
      } catch (error) {
        // Also with lab="false", a program that did not start says nothing about the product.
        throw error instanceof NotSent ? labFault(`${this.objectPath}: could not ${what}: ${error.message}`) : error;
      }
    };
    await this.call(what, work, UNLIMITED);
  }

  protected override describe(): string {
    return basename(this.program);
  }

  #uses(variable: string): boolean {
    return [...this.arg, ...this.env].some((text) => text.includes(`\${${variable}}`));
  }

  /** Tools call a serial device a port, so `${port}` is that too. */
  #line(): Variables {
    const endpoint = this.cli && endpointOf(this.cli);
    if (!endpoint || endpoint.transport === 'local') return {};
    const { device, host, port = device }: Variables = Object(endpoint);
    return { device, host, port };
  }

  #check(): void {
    requireProgram(this.program);
    const line = this.#line();
    const unknown = OF_THE_LINE.find((name) => this.#uses(name) && line[name] === undefined);
    if (!unknown) return;
    const remedy = this.cli ? `Its <cli> has no ${unknown}.` : 'Add <cli ref="…" new="false"/>, naming the console.';
    throw new NotSent('CONNECT', `\${${unknown}} has no value. ${remedy}`);
  }

  async #withLine(work: () => Promise<void>): Promise<void> {
    await this.cli?.disconnect();
    try {
      await work();
    } finally {
      // The console's next call tries again, and reports a line that stays away.
      await this.cli?.listen().catch((error) => this.log(`The console is not back yet: ${error.message}`));
    }
  }

  async #run(variables: Variables, limit: AbortSignal, test: AbortSignal): Promise<void> {
    const fill = (text: string): string => filled(text, variables);
    const { program } = this;
    const args = this.arg.map(fill);
    const output = new ToolOutput((line) => this.log(line));
    this.log(`$ ${[program, ...args].join(' ')}`);
    const run = { program, args, env: this.env.map(fill), onOutput: output.add.bind(output) };
    try {
      const end = await runProgram(run, limit).finally(() => output.end());
      if (end) throw new DeviceError('REJECTED', `the program ended with ${end}. It said:${quoted(output.tail)}`);
    } catch (error) {
      if (!limit.aborted || test.aborted) throw error;
      const late = `the program had not ended after ${formatDuration(this.limitMs())}. Check the cable, or raise <timeout>.`;
      throw new DeviceError('TIMEOUT', `${late} It said:${quoted(output.tail)}`);
    }
  }
}
