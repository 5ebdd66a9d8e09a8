// Orders to a run from another process. Each is an empty file in the run's folder, which the run removes. So they work on
// any system and over a shared disk, and anyone who may write there can send them.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../message-of.ts';
import { displayPath, InputError } from '../../problems.ts';
import { isGoing, LIVE, liveFiles } from '../../results/folder-owner.ts';
import type { Control } from './control.ts';

export const ORDERS = ['pause', 'continue', 'finish', 'stop'] as const;
export type Order = (typeof ORDERS)[number];

const POLL_MS = 200;
const TIMEOUT_MS = 30_000;

export function obey(control: Control, order: Order, reason?: string): void {
  if (order === 'pause') control.pause();
  else if (order === 'continue') control.resume();
  else if (order === 'finish') control.finish(reason ?? 'The run was told to start no more tests.');
  else control.stop(reason ?? 'The run was told to stop.');
}

/** Returns the function that stops listening. */
export function listenForOrders(folder: string, control: Control): () => void {
  const timer = setInterval(() => {
    for (const name of liveFiles(folder)) {
      const order = ORDERS.find((each) => name.startsWith('order-') && name.endsWith(`-${each}`));
      if (!order) continue;
      try {
        rmSync(join(folder, LIVE, name));
      } catch {
        // It was withdrawn.
        continue;
      }
      obey(control, order);
    }
  }, POLL_MS);
  // This timer is also what keeps a paused run's process alive.
  return () => clearInterval(timer);
}

/** Resolves when the run in `folder` has taken the order. */
export async function sendOrder(folder: string, order: Order): Promise<void> {
  const shown = displayPath(folder);
  if (!isGoing(folder)) throw new InputError(`No run is going in ${shown}. Name the folder of one that is.`);
  const file = join(folder, LIVE, `order-${Date.now()}-${process.pid}-${order}`);
  try {
    writeFileSync(file, '');
  } catch (error) {
    throw new InputError(`Only who may write to ${shown} can give its run an order: ${messageOf(error)}`);
  }
  for (const end = performance.now() + TIMEOUT_MS; existsSync(file); await sleep(POLL_MS / 4)) {
    const going = isGoing(folder);
    if (going && performance.now() < end) continue;
    rmSync(file, { force: true });
    throw new InputError(`The run in ${shown} ${going ? 'does not answer' : 'has ended'}. The order is withdrawn.`);
  }
}
