// Starts a worker's process. Node takes as long to start as all the rest of a short run, so the command line starts one
// before it has loaded anything else.
import { type ChildProcess, spawn } from 'node:child_process';
import { packageFile } from '../../locations.ts';
import { runMark } from '../../run-mark.ts';

export const POSIX = process.platform !== 'win32';

/** On the global object, since the command line's first file has a copy of this module to itself. */
const SPARE = Symbol.for('labrig.spareWorker');

interface Spare {
  readonly child: ChildProcess;
  readonly inherited: string;
}

/** What a process takes from the one that starts it. */
const inheritance = (): string => JSON.stringify([process.cwd(), process.env]);

function spawnWorker(nodeOptions: readonly string[]): ChildProcess {
  // A group of its own, so that Ctrl-C reaches the scheduler alone, and all that it starts can be ended with it.
  return spawn(process.execPath, [...nodeOptions, packageFile('dist', 'worker.cjs')], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'ipc'],
    detached: POSIX,
    windowsHide: true,
  });
}

function takeSpare(): Spare | undefined {
  const spare: Spare | undefined = Reflect.get(globalThis, SPARE);
  Reflect.deleteProperty(globalThis, SPARE);
  return spare;
}

/** Starts a worker on the guess that one with no Node options will be wanted. */
export function startSpareWorker(): void {
  runMark();
  try {
    const spare: Spare = { inherited: inheritance(), child: spawnWorker([]).on('error', () => {}) };
    Reflect.set(globalThis, SPARE, spare);
    process.on('exit', () => takeSpare()?.child.kill('SIGKILL'));
  } catch {
    // The start of the real one will fail too, and say why.
  }
}

/** The spare one, where it is alive and just what a new one would be. */
export function workerProcess(nodeOptions: readonly string[]): ChildProcess {
  runMark();
  const spare = takeSpare();
  if (spare) {
    const { child, inherited } = spare;
    const alive = child.pid !== undefined && child.connected && child.exitCode === null && child.signalCode === null;
    if (alive && nodeOptions.length === 0 && inherited === inheritance()) return child;
    child.kill('SIGKILL');
  }
  return spawnWorker(nodeOptions);
}
