// The process that does a job, as its worker sees it. It loads users' code, so it is never the worker itself.
import { spawn } from 'node:child_process';
import { packageFile } from '../../locations.ts';
import type { RunRequest } from '../../model/request.ts';
import type { Origin } from '../client/send.ts';
import type { Terms } from '../database/submit.ts';

export type Task = {
  /** It may hold secrets, so it goes by message and not on a command line. */
  readonly request: RunRequest;
  readonly leaseFile: string;
  readonly formats?: readonly string[];
  readonly publish?: boolean;
} & ({ readonly follow: string } | { readonly start: Origin; readonly terms: Terms });

export type Answer =
  /** `fault` says which reports were not written or not sent. */
  | { readonly done: true; readonly fault?: string }
  /** `lasting` where a second try on this worker would go the same way. */
  | { readonly done: false; readonly fault: string; readonly lasting: boolean };

/** Resolves when the process is gone. `signal` ends it at once. */
export function runTask(task: Task, cwd: string, env: NodeJS.ProcessEnv, signal: AbortSignal): Promise<Answer> {
  return new Promise((resolve) => {
    const child = spawn(process.execPath, [packageFile('dist', 'labrig.cjs'), 'farm', 'errand'], {
      cwd,
      env,
      signal,
      killSignal: 'SIGKILL',
      windowsHide: true,
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    let answer: Answer | undefined;
    const end = (cause: string): void =>
      resolve(answer ?? { done: false, lasting: false, fault: `Its process ${cause}.` });
    child.on('message', (message: Answer | 'ready') => {
      if (message === 'ready') child.send(task, () => {});
      else answer = message;
    });
    child.on('error', (error) => child.pid === undefined && end(`could not be started: ${error.message}`));
    child.on('close', (code, killer) => end(killer ? `was ended by ${killer}` : `exited with status ${code}`));
  });
}
