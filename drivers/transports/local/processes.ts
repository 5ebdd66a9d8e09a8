// Ends a local program together with all that it started.

import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { processStat } from '../../../harness/processes.ts';

const GRACE_MS = 1000;
const POLL_MS = 10;

function send(target: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(target, signal);
  } catch {
    return false;
  }
}

/** What to signal to reach a session. A shell puts each job in a group of its own, which only Linux lets us list. */
function targets(session: number): number[] {
  if (process.platform !== 'linux') return send(-session, 0) ? [-session] : [];
  return readdirSync('/proc').flatMap((name) => {
    const stat = processStat(name);
    return stat?.session === session && !stat.zombie ? Number(name) : [];
  });
}

/** Kills the session that `leader` leads, at once. */
export function killSession(leader: number): void {
  if (process.platform === 'win32') spawnSync('taskkill', ['/pid', String(leader), '/t', '/f'], { windowsHide: true });
  else for (const target of targets(leader)) send(target, 'SIGKILL');
}

const running = new Set<number>();
const killRunning = (): void => running.forEach(killSession);

/** Has the session killed if this process exits first. Gives the way to call that off. */
export function killAtExit(leader: number): () => void {
  if (running.size === 0) process.on('exit', killRunning);
  running.add(leader);
  return () => {
    running.delete(leader);
    if (running.size === 0) process.off('exit', killRunning);
  };
}

/** Hangs up on the session as a terminal would, and kills what has not gone a moment later. */
export async function endSession(leader: number): Promise<void> {
  for (const signal of ['SIGHUP', 'SIGKILL'] as const) {
    for (const target of targets(leader)) send(target, signal);
    for (const deadline = performance.now() + GRACE_MS; performance.now() < deadline; await sleep(POLL_MS)) {
      if (targets(leader).length === 0) return;
    }
  }
}
