// Waits for the processes that a dead agent has left. Its locks on this host are held until they have ended.
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { LockFolder } from '../../locks/lock-folder.ts';
import { describeLockState } from '../../locks/lock-record.ts';

const POLL_MS = 50;
/** They usually end within this time. After it the wait is reported, and a worker that is leaving gives it up. */
const USUAL_MS = 5000;

export interface OrphanWait {
  say(message: string): void;
  /** The worker is stopping, or has lost its lease. */
  over(): boolean;
}

/** The guards of its locks end them. Where a guard was killed too, reading the locks does. */
export async function orphansEnded(pid: number | undefined, { say, over }: OrphanWait): Promise<void> {
  const folder = new LockFolder();
  const slowAt = performance.now() + USUAL_MS;
  for (let told = ''; ; await sleep(POLL_MS)) {
    // An agent can hold no lock in a folder that cannot be read.
    const records = await folder.read().catch(() => []);
    const held = records.find((each) => each.state === 'held' && each.pid === pid && each.host === hostname());
    if (!held) return;
    if (performance.now() < slowAt) continue;
    const message = `Waiting: a bench is ${describeLockState(held)}.`;
    if (message !== told) say(message);
    told = message;
    if (over()) return;
  }
}
