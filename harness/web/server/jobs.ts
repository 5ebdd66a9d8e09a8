// Starts the processes that load users' code, and ends those that hang.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { ALLOWED_FOLDERS } from '../../file-access.ts';
import { packageFile } from '../../locations.ts';
import { InputError, type Problem } from '../../problems.ts';
import { addSecretFacts, secretFacts } from '../../secrets/secrets.ts';
import { formatDuration } from '../../values/duration.ts';
import type { JobMessage, JobName, JobReply, JobTypes } from './jobs/protocol.ts';
import { Refusal } from './refusal.ts';

const AT_ONCE = 3;
const MOST_LOST_FILES = 5;
const MOST_WAITING = 50;
const TIMEOUT_MS: Partial<Record<JobName, number>> = {
  catalog: 20_000,
  classes: 20_000,
  doctor: 1_800_000,
  annotate: 300_000,
  run: 300_000,
};
const USUAL_TIMEOUT_MS = 60_000;

export interface JobOptions {
  readonly draft?: JobMessage['draft'];
  /** Aborted when the page no longer waits for the answer. */
  readonly signal?: AbortSignal;
  /** The input is the files on disk alone. Half-typed passwords are not worth learning. */
  readonly learn?: boolean;
  /** Instead of all that the server knows. */
  readonly secrets?: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
}

/** The process hung or ended. `file` is the user's file that it was loading, where it said so. */
class JobLost extends InputError {
  readonly file: string | undefined;

  constructor(what: string, file: string | undefined) {
    super(
      `The project's code ${what} while it was loaded. Move the work at the top of a file into a test or a fixture.`,
      file === undefined ? undefined : { file, line: 1, column: 1 },
    );
    this.file = file;
  }
}

/** For a job that loads many files: one that hangs or exits is left out, and named among the problems. */
export async function aroundLost<T>(
  ask: (skip: readonly string[]) => Promise<T>,
  lost: readonly JobLost[] = [],
): Promise<{ found: T; problems: Problem[] }> {
  try {
    return {
      found: await ask(lost.flatMap(({ file }) => file ?? [])),
      problems: lost.flatMap((each) => each.problems),
    };
  } catch (error) {
    if (!(error instanceof JobLost) || error.file === undefined || lost.length >= MOST_LOST_FILES) throw error;
    return aroundLost(ask, [...lost, error]);
  }
}

/** Its workers end with it. */
const end = (child: ChildProcess): boolean => child.kill('SIGKILL');

export class Jobs {
  readonly #root: string;
  readonly #working = new Set<ChildProcess>();
  readonly #waiting: (() => void)[] = [];
  #free = AT_ONCE;

  constructor(root: string) {
    this.#root = root;
  }

  async ask<Name extends JobName>(
    name: Name,
    input: JobTypes[Name]['input'],
    options: JobOptions = {},
  ): Promise<JobTypes[Name]['output']> {
    const start = (): Promise<JobTypes[Name]['output']> =>
      this.#perform(
        { name, input, draft: options.draft, secrets: options.secrets ?? secretFacts() },
        options,
      ) as Promise<JobTypes[Name]['output']>;
    // These wait for devices and people, and must not hold up the checks.
    if (name === 'doctor' || name === 'run') return start();
    if (this.#waiting.length >= MOST_WAITING) throw new Refusal(429, 'The server is busy. Ask again in a moment.');
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((turn) => this.#waiting.push(turn));
    try {
      if (options.signal?.aborted) throw new Refusal(408, 'The request was withdrawn.');
      return await start();
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    }
  }

  #perform(message: JobMessage, { signal, learn, env }: JobOptions): Promise<unknown> {
    // A run outlives the server, and behaves as it would from the command line.
    const alone = message.name === 'run';
    const child = spawn(process.execPath, [packageFile('dist', 'labrig.cjs'), 'serve', 'job'], {
      cwd: this.#root,
      detached: alone,
      windowsHide: true,
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      env: { ...process.env, ...env, ...(alone && { [ALLOWED_FOLDERS]: undefined }) },
    });
    if (!alone) this.#working.add(child);
    const limitMs = TIMEOUT_MS[message.name] ?? USUAL_TIMEOUT_MS;
    let loading: string | undefined;
    let timer: NodeJS.Timeout | undefined;
    return new Promise((resolve, reject) => {
      const giveUp = (error: Error): void => {
        end(child);
        reject(error);
      };
      timer = setTimeout(() => giveUp(new JobLost(`gave no answer in ${formatDuration(limitMs)}`, loading)), limitMs);
      signal?.addEventListener('abort', () => giveUp(new Refusal(408, 'The request was withdrawn.')));
      child.on('error', reject).on('close', () => reject(new JobLost('ended its process', loading)));
      child.on('message', (reply: JobReply) => {
        if ('loading' in reply) {
          loading = reply.loading;
          timer?.refresh();
        } else if ('output' in reply) {
          if (learn) addSecretFacts(reply.secrets);
          resolve(reply.output);
        } else if ('problems' in reply) reject(new InputError(reply.problems));
        else if ('fault' in reply) reject(new Error(reply.fault));
      });
      child.send(message);
    }).finally(() => {
      clearTimeout(timer);
      this.#working.delete(child);
      if (!alone) end(child);
      else if (child.connected) child.disconnect();
      child.unref();
    });
  }

  /** Runs a command of labrig's that takes no secret. What it says on a failure is the refusal. */
  command(...args: string[]): Promise<void> {
    const options = { cwd: this.#root, timeout: USUAL_TIMEOUT_MS, killSignal: 'SIGKILL', windowsHide: true } as const;
    return new Promise((resolve, reject) =>
      execFile(process.execPath, [packageFile('dist', 'labrig.cjs'), ...args], options, (error, _, said) =>
        error ? reject(new Refusal(error.code === 3 ? 409 : 400, said.trim() || 'It gave no answer.')) : resolve(),
      ),
    );
  }

  stopAll(): void {
    for (const child of this.#working) end(child);
  }
}
