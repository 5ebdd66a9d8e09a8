// Runs a group's children, some at a time.
import type { PlanNode } from '../plan/tree.ts';

/** How far past waiting children to look for one that can start. */
const LOOK_AHEAD = 1000;

export interface ParallelOptions {
  readonly width: number;
  /** Whether a child would get its resources at once. One that would not lets a later one start. */
  isFree(child: PlanNode): boolean;
  /** Calls `watcher` once, when that may have changed. */
  onChange(watcher: () => void): void;
  run(child: PlanNode): Promise<void>;
}

/** Each child starts after those that it waits for, which come before it. */
export async function runInParallel(
  children: readonly PlanNode[],
  { width, isFree, onChange, run }: ParallelOptions,
): Promise<void> {
  const over = new Set<PlanNode>();
  const errors: unknown[] = [];
  const window: PlanNode[] = [];
  let next = 0;
  let running = 0;
  let wake = (): void => {};
  const isDue = (child: PlanNode): boolean => !child.waitsFor || [...child.waitsFor].every((each) => over.has(each));
  while (running > 0 || (errors.length === 0 && (window.length > 0 || next < children.length))) {
    while (window.length < LOOK_AHEAD && next < children.length) window.push(children[next++] as PlanNode);
    const hasRoom = running < width && errors.length === 0;
    const index = hasRoom ? window.findIndex((child) => isDue(child) && isFree(child)) : -1;
    // With nothing of its own running, the first child joins the queue, so that it cannot starve.
    const [child] = index >= 0 || running === 0 ? window.splice(Math.max(index, 0), 1) : [];
    if (!child) {
      await new Promise<void>((resolve) => {
        wake = resolve;
        if (hasRoom && window.length > 0) onChange(resolve);
      });
      continue;
    }
    running++;
    void run(child)
      .catch((error: unknown) => errors.push(error))
      .then(() => {
        running--;
        over.add(child);
        wake();
      });
  }
  if (errors.length > 0) throw errors[0];
}
