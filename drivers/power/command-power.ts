// Power through a program on this host, such as ipmitool or uhubctl.

import { basename } from 'node:path';
import { DeviceError, param } from '../../harness/driver-api.ts';
import { quoted } from '../transports/quoted.ts';
import { Outlet } from './outlet.ts';
import { argumentList, programSettings, requireProgram, runProgram } from './program.ts';
import { LONGEST_STATUS, stateIn, statusSettings } from './status-text.ts';
import type { Variables } from './variables.ts';

export class CommandPower extends Outlet {
  static override settings = {
    ...statusSettings,
    program: programSettings.program,
    arg: argumentList('One argument of every call. Repeat it for more.'),
    onArg: argumentList('One more argument, to switch on.', true),
    offArg: argumentList('One more argument, to switch off.', true),
    statusArg: argumentList('One more argument, to print the state.'),
    env: programSettings.env,
    host: param.string({ trim: true, description: 'Fills ${host}.' }),
    port: param.int({ min: 1, max: 65535, description: 'Fills ${port}.' }),
    user: param.string({ trim: true, description: 'Fills ${user}.' }),
    password: param.secret({ description: 'Fills ${password} in <env>.' }),
  };

  program = '';
  arg: string[] = [];
  onArg: string[] = [];
  offArg: string[] = [];
  statusArg: string[] = [];
  env: string[] = [];
  host: string | undefined;
  port: number | undefined;
  user: string | undefined;
  password: string | undefined;
  statusField: string | undefined;
  onPattern: string | undefined;
  offPattern: string | undefined;

  override validate(): string[] {
    const args = [...this.arg, ...this.onArg, ...this.offArg, ...this.statusArg];
    const isShown = this.password !== undefined && args.some((arg) => arg.includes('${password}'));
    const problem = 'it has ${password} in an argument, where every user of this host can read it. Pass it by <env>.';
    return [...super.validate(), ...(isShown ? [problem] : [])];
  }

  describe(): string {
    return basename(this.program) + (this.host ? ` ${this.host}` : '') + (this.outlet ? `, outlet ${this.outlet}` : '');
  }

  templates(): (string | undefined)[] {
    return [...this.arg, ...this.onArg, ...this.offArg, ...this.statusArg, ...this.env, this.statusField];
  }

  protected override identity(): string[] {
    return [this.program, ...this.arg, ...this.offArg];
  }

  protected override variables(): Variables {
    const { host, port, user, password } = this;
    return { ...super.variables(), host, port, user, password };
  }

  async turn(on: boolean, signal: AbortSignal): Promise<void> {
    await this.#run(on ? this.onArg : this.offArg, signal);
  }

  read(signal: AbortSignal): Promise<boolean> | undefined {
    if (this.statusArg.length === 0) return undefined;
    return this.#run(this.statusArg, signal).then((status) => stateIn(status, this));
  }

  override async knock(): Promise<string> {
    requireProgram(this.program);
    return 'program found';
  }

  #run(more: readonly string[], signal: AbortSignal): Promise<string> {
    const args = [...this.arg, ...more].map((arg) => this.fill(arg));
    const env = this.env.map((entry) => this.fill(entry));
    return this.request(signal, (limit) => outputOf(this.program, args, env, limit));
  }
}

/** A program that fails has not reached the switch, for all that can be told: that is the lab's fault. */
async function outputOf(program: string, args: string[], env: string[], signal: AbortSignal): Promise<string> {
  const said = { stdout: '', stderr: '' };
  const onOutput = (text: string, stream: keyof typeof said): void => {
    said[stream] += text;
    if (said[stream].length <= LONGEST_STATUS) return;
    throw new DeviceError('OVERFLOW', `the program printed over ${LONGEST_STATUS} characters. Make it print less.`);
  };
  const end = await runProgram({ program, args, env, onOutput }, signal);
  if (end === undefined) return said.stdout;
  throw new DeviceError('CONNECT', `the program ended with ${end}. It said:${quoted(said.stdout + said.stderr)}`);
}
