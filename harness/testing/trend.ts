// `maxRise` and `maxDrop`: the limits that they give, and the measurements that wait for their baseline.

import type { Baseline } from '../model/baseline.ts';
import { plural } from '../wording.ts';
import { trackCheck } from './checks.ts';
import { inScope, type Recorder, reportTarget, surroundings } from './scope.ts';

/** How far a value may be from its baseline. */
export interface Margin {
  readonly amount: number;
  readonly percent: boolean;
}

export const MARGIN_FORM = 'a percentage such as "50%", or a number in the unit of the measurement, and not negative';

/** Undefined if it does not have the `MARGIN_FORM`. */
export function marginOf(given: unknown): Margin | undefined {
  if (!/^(?:number|bigint|string)$/.test(typeof given)) return undefined;
  const [, digits, percent] = /^\+?((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(%)?$/i.exec(String(given).trim()) ?? [];
  const amount = Number(digits);
  return Number.isFinite(amount) ? { amount, percent: percent !== undefined } : undefined;
}

/** Removes the error of binary fractions, by which 0.7 + 0.1 is less than 0.8. */
const rounded = (value: number): number => Number(value.toPrecision(15));

export interface Bound {
  readonly limit: number;
  /** Where the limit comes from, unless it was given as a number. */
  readonly reason?: string;
}

export function boundOf(
  side: 'above' | 'below',
  { amount, percent }: Margin,
  { runs, low, high }: Extract<Baseline, { runs: number }>,
  show: (amount: number) => string,
): Bound {
  const base = side === 'above' ? high : low;
  const distance = percent ? (Math.abs(base) * amount) / 100 : amount;
  const limit = side === 'above' ? Math.max(base, rounded(base + distance)) : Math.min(base, rounded(base - distance));
  const margin = percent ? `${amount}%` : show(amount);
  const origin = `the median of ${plural(runs, 'earlier run')} on this bench`;
  return { limit, reason: `${margin} ${side} the baseline of ${show(rounded(base))}, ${origin}` };
}

/** By `Recorder.waits`, which all the recorders of a task share. */
const waiting = new WeakMap<object, Promise<unknown>>();

/** Resolves when the task's measurements so far are judged. Undefined if none has needed a baseline. */
export function pendingTrends({ waits }: Recorder): Promise<unknown> | undefined {
  return waiting.get(waits);
}

/** Calls `judge` in the caller's test and step. History is in another process, so in a test that happens later. */
export function withBaseline(name: string, unit: string | undefined, judge: (baseline: Baseline) => void): void {
  const { scope } = reportTarget();
  const asked = scope && surroundings()?.baseline?.(name, unit);
  if (!scope || !asked) {
    judge({ none: 'it was taken outside a test of a run, so it has no history' });
    return;
  }
  const judged = Promise.all([asked, pendingTrends(scope.recorder)]).then(([baseline]) =>
    inScope(scope, () => judge(baseline)),
  );
  waiting.set(scope.recorder.waits, judged);
  // So that a try of a poll waits for it too.
  void trackCheck(judged, new Error());
}
