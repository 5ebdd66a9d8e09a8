// Runs a program on this machine.

import { existsSync } from 'node:fs';
import spawn from 'cross-spawn';
import { displayPath, type Entry, InputError } from '../../../harness/plugin-api.ts';
import { END_TREE, newMark, startGuard } from '../../../harness/process-tree.ts';
import { type Command, type Ending, showCommand } from './command.ts';
import { launcherOf, pathFrom } from './launcher.ts';
import { Output } from './output.ts';

export interface LocalRun {
  /** Where it runs. */
  readonly folder: string;
  /** Where else its file may be. */
  readonly base: string;
  readonly signal: AbortSignal;
  emit(entry: Entry): void;
}

/** How long output may still trickle in from a process that got away. */
const DRAIN_MS = 2000;

function cannotStart(program: string, error: NodeJS.ErrnoException): InputError {
  if (error.code === 'EACCES') return new InputError(`${program} cannot be executed. Check its permissions.`);
  if (error.code !== 'ENOENT') return new InputError(`${program} could not be started: ${error.message}`);
  const remedy = /\s/.test(program) ? 'Give each argument on its own.' : 'Install it, or correct its name.';
  return new InputError(`The program "${program}" was not found, as a file or on the PATH. ${remedy}`);
}

function environmentFor({ env }: Command, base: string, mark: string): NodeJS.ProcessEnv {
  // Python holds back what it prints to a pipe, and that would be lost at a timeout.
  const all: NodeJS.ProcessEnv = { PYTHONUNBUFFERED: '1', ...process.env, ...env, [mark]: '1' };
  const path = Object.keys(all).findLast(
    (name) => /^path$/i.test(name) && (name === 'PATH' || process.platform === 'win32'),
  );
  return { ...all, [path ?? 'PATH']: pathFrom(base, all[path ?? 'PATH']) };
}

/** Resolves when the program and all that it started are gone. Throws an `InputError` where it cannot start. */
export async function runLocal(command: Command, { folder, base, signal, emit }: LocalRun): Promise<Ending> {
  signal.throwIfAborted();
  if (!existsSync(folder)) throw new InputError(`The folder ${displayPath(folder)} does not exist. Correct its path.`);
  const [program = '', ...first] = launcherOf(command.program, [folder, base]);
  emit({ type: 'log', level: 'info', message: `Running ${showCommand(command)}` });
  const mark = newMark();
  const guard = startGuard(`mark=${mark}${END_TREE}end_tree`);
  const output = new Output(emit);
  let stop = (): void => {};
  try {
    const child = spawn(program, [...first, ...command.args], {
      cwd: folder,
      env: environmentFor(command, base, mark),
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: process.platform !== 'win32',
      windowsHide: true,
    });
    if (child.pid !== undefined) guard.watch(child.pid);
    for (const stream of ['stdout', 'stderr'] as const) if (child[stream]) output.follow(child[stream], stream);
    const closed = new Promise((resolve) => child.on('close', resolve));
    stop = () => void guard.end(true).then(() => child.kill('SIGKILL'));
    signal.addEventListener('abort', stop);
    await new Promise((resolve, reject) => child.on('exit', resolve).on('error', reject));
    await guard.end(false);
    const late = setTimeout(() => {
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
    }, DRAIN_MS);
    await closed;
    clearTimeout(late);
    return { code: child.exitCode ?? undefined, signal: child.signalCode ?? undefined, tail: output.end() };
  } catch (error) {
    await guard.end(false);
    throw cannotStart(program, error as NodeJS.ErrnoException);
  } finally {
    signal.removeEventListener('abort', stop);
  }
}
