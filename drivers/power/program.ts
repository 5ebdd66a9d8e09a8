// A program of this host that a driver runs. No shell reads its arguments: for a batch file on Windows, which only
// cmd.exe can start, each is escaped.

import { existsSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import spawn from 'cross-spawn';
import { type Param, param } from '../../harness/driver-api.ts';
import { resolvePath } from '../../harness/paths.ts';
import { killDescendants, newMark } from '../../harness/process-tree.ts';
import { NotSent } from './errors.ts';

export const argumentList = (description: string, required = false): Param<string[]> =>
  param.list(param.string({ trim: true }), { split: false, description, required });

export const programSettings: Readonly<Record<'program' | 'env', Param>> = {
  program: param.custom('program', (text, { at }) => (/[\\/]/.test(text) ? resolvePath(text, at) : text.trim()), {
    required: true,
    description: 'A name on the PATH, or a path from this file.',
  }),
  env: param.list(param.string({ trim: true, pattern: /^\w+=/ }), {
    split: false,
    description: 'NAME=value, for the environment of the program. Repeat it for more.',
  }),
};

export function requireProgram(program: string): void {
  const folders = basename(program) === program ? (process.env.PATH ?? '').split(delimiter) : [''];
  const endings = process.platform === 'win32' ? ['', '.exe', '.com', '.cmd', '.bat'] : [''];
  if (folders.some((folder) => endings.some((ending) => existsSync(join(folder, program + ending))))) return;
  throw new NotSent('CONNECT', `there is no program ${program}. Install it, or check <program>.`);
}

interface ProgramRun {
  readonly program: string;
  readonly args: readonly string[];
  /** Each is `NAME=value`. */
  readonly env: readonly string[];
  /** Where it throws, the program is stopped. */
  onOutput(text: string, stream: 'stdout' | 'stderr'): void;
}

/**
 * Gives undefined for success, else how it ended: `status 2`, `SIGSEGV`. A program that is stopped is killed with all
 * that it started. One that ends by itself may leave a daemon behind.
 */
export function runProgram(run: ProgramRun, signal: AbortSignal): Promise<string | undefined> {
  signal.throwIfAborted();
  const mark = newMark();
  const own = Object.fromEntries(run.env.map((entry) => entry.split(/=(.*)/s, 2)));
  const env = { ...process.env, ...own, [mark]: '1' };
  const child = spawn(run.program, run.args, { env, stdio: 'pipe', windowsHide: true });
  let fault: unknown;
  const stop = (reason: unknown): void => {
    fault ??= reason;
    if (child.pid !== undefined) killDescendants(child.pid, mark, true);
    // What the program started may hold its pipes open, and with them this process.
    child.stdout?.destroy();
    child.stderr?.destroy();
  };
  const abort = (): void => stop(signal.reason);
  signal.addEventListener('abort', abort);
  child.stdin?.end();
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.setEncoding('utf8').on('data', (text: string) => {
      try {
        run.onOutput(text, stream);
      } catch (error) {
        stop(error);
      }
    });
  }
  return new Promise<string | undefined>((resolve, reject) => {
    child.on('error', (error) => reject(new NotSent('CONNECT', `${error.message}. Install it, or check <program>.`)));
    child.on('close', (code, killedBy) => {
      if (fault !== undefined) reject(fault);
      else resolve(code === 0 ? undefined : (killedBy ?? `status ${code}`));
    });
  }).finally(() => signal.removeEventListener('abort', abort));
}
