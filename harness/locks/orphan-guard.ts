// Ends all that a lock's holder has started if the holder is killed, and keeps the lock held until then.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { GRACE_MS, GUARD, startGuard } from '../process-tree.ts';
import { onChildStart } from './children.ts';
import { msLeft, readDeadline } from './lease-file.ts';
import { Orphans } from './orphans.ts';
import { writeLockRecord } from './write-record.ts';

const POLL_MS = 50;
/** After this time a process is not expected to end soon. */
const SLOW_MS = 3 * GRACE_MS;
const SLOW_POLL_MS = 500;

export interface GuardedLock {
  readonly mark: string;
  readonly recordFile: string;
  readonly leaseFile?: string;
}

/**
 * Returns the function that dismisses the guard. It is a shell, and starts `watchdog` only once the holder is gone. It inherits
 * the liveness socket, so that every release, user and container sees the lock as held for as long as the guard lives.
 */
export function guardOrphans(watchdog: string, lock: GuardedLock, socket: number | undefined): () => void {
  const guard = startGuard('exec "$@" $root', {
    args: [process.execPath, watchdog, 'orphans', JSON.stringify(lock)],
    env: { [GUARD]: lock.mark, NODE_OPTIONS: undefined },
    descriptor: socket,
  });
  guard.unref();
  const stopListening = onChildStart((children) => guard.watch(children.join(' ')));
  return () => {
    stopListening();
    guard.dismiss();
  };
}

/** A waiter of another user cannot find these processes itself. */
function nameInRecord(file: string, orphans: readonly string[]): void {
  try {
    const record = JSON.parse(readFileSync(file, 'utf8'));
    if (String(record.orphans) !== String(orphans)) writeLockRecord(file, { ...record, orphans });
  } catch {
    // Waiters then name only the holder.
  }
}

/** The guard's work. Resolves when none is left. */
export async function endOrphans(
  { mark, recordFile, leaseFile }: GuardedLock,
  children: readonly string[],
): Promise<void> {
  const orphans = new Orphans(mark, children);
  // Another host may take the bench when the lease is over.
  const graceMs = leaseFile === undefined ? GRACE_MS : Math.min(GRACE_MS, msLeft(readDeadline(leaseFile)) / 2);
  const slowAt = performance.now() + SLOW_MS;
  for (let left = orphans.end(graceMs); left.length > 0; left = orphans.end()) {
    const slow = performance.now() > slowAt;
    if (slow) nameInRecord(recordFile, left);
    await sleep(slow ? SLOW_POLL_MS : POLL_MS);
  }
}
