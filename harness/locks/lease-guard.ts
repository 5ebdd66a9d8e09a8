// Keeps a process, and all that it starts, from outliving the lease under which it drives devices.

import { createHook } from 'node:async_hooks';
import { spawn } from 'node:child_process';
import { writeSync } from 'node:fs';
import { clearTimeout, setTimeout } from 'node:timers';
import { packageFile } from '../locations.ts';
import { EXIT } from '../model/status.ts';
import { kill, killDescendants, newMark } from '../process-tree.ts';
import { mask } from '../secrets/secrets.ts';
import { CHECK_MS, msLeft, readDeadline } from './lease-file.ts';

/** Kept here, since a test may put fake timers in their place. */
const [later, cancel] = [setTimeout, clearTimeout];

let inherited: string | undefined;

/** The lease file that this process ends with. Its test workers get it too. */
export function inheritedLease(): string | undefined {
  return inherited;
}

export interface Watch {
  /** The lease is known to be lost, whatever the file says. */
  trip(): void;
  stop(): void;
}

const checks = new Set<() => unknown>();

/** Called when a worker dies. It may have ended because its lease ran out, which is not its test's fault. */
export function checkLeases(): void {
  for (const check of checks) check();
}

/** Calls `onLost` once, ahead of any callback that would run after the file's time. */
function watchFile(file: string, onLost: () => void): Watch {
  let deadline = readDeadline(file);
  let timer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    checks.delete(check);
    hook.disable();
    cancel(timer);
  };
  const trip = (): void => {
    if (!checks.has(check)) return;
    stop();
    onLost();
  };
  // What is known may be old, since a test can block the event loop through several renewals.
  const check = (): void => {
    deadline = readDeadline(file, deadline);
    if (msLeft(deadline) <= 0) trip();
  };
  const keepChecking = (): void => {
    check();
    if (checks.has(check)) timer = later(keepChecking, Math.max(1, Math.min(CHECK_MS, msLeft(deadline)))).unref();
  };
  // After a freeze, sockets and other timers may run before this timer does.
  const hook = createHook({ before: () => void (msLeft(deadline) > 0 || check()) }).enable();
  checks.add(check);
  keepChecking();
  return { trip, stop };
}

/** Sets an environment variable that identifies all that this process starts from now on. Returns its name. */
function markDescendants(): string {
  const mark = newMark();
  process.env[mark] = '1';
  return mark;
}

/** It acts when this process cannot: frozen alone, or in code that never yields. It ends when its input closes. */
function startWatchdog(file: string, mark: string, fate: 'end' | 'spare'): () => void {
  const { NODE_OPTIONS: _, ...env } = process.env;
  const args = [packageFile('dist', 'watchdog.cjs'), 'lease', file, String(process.pid), mark, fate];
  const child = spawn(process.execPath, args, {
    env,
    cwd: packageFile(),
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  child.on('error', () => {}).unref();
  return () => void child.kill('SIGKILL');
}

function writeError(message: string): void {
  try {
    writeSync(2, `${message}\n`);
  } catch {
    // The stream is closed.
  }
}

/** For a command that drives devices itself. No exit handler may run, because a driver's could write to the device. */
export function quitForLostLease(message: string): void {
  // A console's terminal is raw.
  writeError(`\r\n${mask(message)}\r`);
  Reflect.get(process, 'reallyExit')?.(EXIT.incomplete);
  kill(process.pid);
}

/** For a test worker, whose parent has the watchdog. Returns the mark of its descendants. */
export function endWithLease(file: string): string {
  const mark = markDescendants();
  inherited = file;
  watchFile(file, () => {
    killDescendants(process.pid, mark);
    writeError('The lease on the bench has run out, so this process ends.');
    kill(-process.pid);
    kill(process.pid);
  });
  return mark;
}

/** Does nothing unless `$LABRIG_LEASE` names a lease file. No program that this process starts sees the variable. */
export function guardLease(): void {
  const file = process.env.LABRIG_LEASE;
  if (!file) return;
  delete process.env.LABRIG_LEASE;
  startWatchdog(file, endWithLease(file), 'end');
}

/** For the lease's holder, which stays alive to report what happened. */
export function guardDescendants(file: string, onLost: () => void): Watch {
  const mark = markDescendants();
  const dismiss = startWatchdog(file, mark, 'spare');
  const { trip, stop } = watchFile(file, () => {
    killDescendants(process.pid, mark);
    onLost();
  });
  return {
    trip,
    stop() {
      stop();
      dismiss();
      delete process.env[mark];
    },
  };
}
