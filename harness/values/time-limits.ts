// Waiting for work that may never end.
import { performance } from 'node:perf_hooks';
import { formatDuration, LONGEST_TIMER_MS } from './duration.ts';

/** The outcome of `work`, or `otherwise` once `ms` have passed. The work goes on. */
export function within<T>(ms: number, work: Promise<T>, otherwise: T): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, Math.min(ms, LONGEST_TIMER_MS), otherwise);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Rejects once the process has stood idle for `ms`. Time in which a large report is written does not count. */
export async function unlessHung(work: Promise<void>, ms: number): Promise<void> {
  const start = performance.eventLoopUtilization();
  const began = performance.now();
  let timer: NodeJS.Timeout | undefined;
  const hung = new Promise<never>((_, reject) => {
    timer = setInterval(() => {
      const waited = performance.eventLoopUtilization(start).idle >= ms || performance.now() - began >= 20 * ms;
      if (waited) reject(new Error(`it gave no answer in ${formatDuration(ms)}`));
    }, 250);
  });
  await Promise.race([work, hung]).finally(() => clearInterval(timer));
}
