// Power through a program on this host, such as ipmitool or uhubctl. No shell reads its arguments: for a batch file
// on Windows, which only cmd.exe can start, each is escaped.

import { existsSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import spawn from 'cross-spawn';
import { DeviceError, type Param, param } from '../../harness/driver-api.ts';
import { resolvePath } from '../../harness/paths.ts';
import { quoted } from '../transports/quoted.ts';
import { NotSent } from './errors.ts';
import { Outlet } from './outlet.ts';
import { LONGEST_STATUS, stateIn, statusSettings } from './status-text.ts';
import type { Variables } from './variables.ts';

const argumentList = (description: string, required = false): Param<string[]> =>
  param.list(param.string({ trim: true }), { split: false, description, required });

export class CommandPower extends Outlet {
  static override settings = {
    ...statusSettings,
    program: param.custom('program', (text, { at }) => (/[\\/]/.test(text) ? resolvePath(text, at) : text.trim()), {
      required: true,
      description: 'A name on the PATH, or a path from this file.',
    }),
    arg: argumentList('One argument of every call. Repeat it for more.'),
    onArg: argumentList('One more argument, to switch on.', true),
    offArg: argumentList('One more argument, to switch off.', true),
    statusArg: argumentList('One more argument, to print the state.'),
    env: param.list(param.string({ trim: true, pattern: /^\w+=/ }), {
      split: false,
      description: 'NAME=value, for the environment of the program. Repeat it for more.',
    }),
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
    const folders = basename(this.program) === this.program ? (process.env.PATH ?? '').split(delimiter) : [''];
    const endings = process.platform === 'win32' ? ['', '.exe', '.com', '.cmd', '.bat'] : [''];
    if (folders.some((folder) => endings.some((ending) => existsSync(join(folder, this.program + ending))))) {
      return 'program found';
    }
    throw new DeviceError('CONNECT', `there is no program ${this.program}. Install it, or check <program>.`);
  }

  #run(more: readonly string[], signal: AbortSignal): Promise<string> {
    const args = [...this.arg, ...more].map((arg) => this.fill(arg));
    const own = this.env.map((entry) => this.fill(entry).split(/=(.*)/s, 2));
    const env = { ...process.env, ...Object.fromEntries(own) };
    return this.request(signal, (limit) => outputOf(this.program, args, env, limit));
  }
}

/** A program that fails has not reached the switch, for all that can be told: that is the lab's fault. */
function outputOf(
  program: string,
  args: readonly string[],
  env: NodeJS.ProcessEnv,
  signal: AbortSignal,
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { env, signal, killSignal: 'SIGKILL', stdio: 'pipe', windowsHide: true });
    const said = { stdout: '', stderr: '' };
    const fail = (error: Error): void => {
      // What the program started may hold its pipes open, and with them this process.
      child.stdout?.destroy();
      child.stderr?.destroy();
      reject(error);
    };
    child.stdin?.end();
    for (const name of ['stdout', 'stderr'] as const) {
      child[name]?.setEncoding('utf8').on('data', (text: string) => {
        said[name] += text;
        if (said[name].length <= LONGEST_STATUS) return;
        child.kill('SIGKILL');
        fail(new DeviceError('OVERFLOW', `the program printed over ${LONGEST_STATUS} characters. Make it print less.`));
      });
    }
    child.on('error', (error) => {
      fail(signal.aborted ? error : new NotSent('CONNECT', `${error.message}. Install it, or check <program>.`));
    });
    signal.addEventListener('abort', () => reject(signal.reason));
    child.on('close', (code, killedBy) => {
      if (code === 0) return resolve(said.stdout);
      const end = killedBy ?? `status ${code}`;
      reject(new DeviceError('CONNECT', `the program ended with ${end}. It said:${quoted(said.stdout + said.stderr)}`));
    });
  });
}
