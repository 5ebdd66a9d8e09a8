// Records a measurement, and judges it against its limits.

import { sourceOf } from '../loading/stack.ts';
import type { Baseline } from '../model/baseline.ts';
import type { SourceLine } from '../model/events.ts';
import type { Limits } from '../values/param.ts';
import { emitEntry, recordCheck, recordFailure } from './checks.ts';
import { type Bound, boundOf, type Margin, withBaseline } from './trend.ts';

interface Terms extends Limits {
  readonly unit?: string;
  readonly maxRise?: Margin;
  readonly maxDrop?: Margin;
}

function judge(name: string, value: unknown, terms: Terms, source?: SourceLine, baseline?: Baseline): void {
  const { unit, maxRise, maxDrop } = terms;
  const show = (amount: unknown): string => `${amount}${unit ? ` ${unit}` : ''}`;
  let [min, max] = [terms.min, terms.max].map((limit): Bound | undefined => (limit === undefined ? limit : { limit }));
  if (baseline && 'runs' in baseline) {
    const lowest = maxDrop && boundOf('below', maxDrop, baseline, show);
    const highest = maxRise && boundOf('above', maxRise, baseline, show);
    if (lowest && (!min || lowest.limit > min.limit)) min = lowest;
    if (highest && (!max || highest.limit < max.limit)) max = highest;
  }
  let missed: { readonly expected: string; readonly reason?: string } | undefined;
  if (typeof value !== 'number' || !Number.isFinite(value)) missed = { expected: 'a number' };
  else if (min && !(value >= min.limit)) missed = { expected: `at least ${show(min.limit)}`, reason: min.reason };
  else if (max && !(value <= max.limit)) missed = { expected: `at most ${show(max.limit)}`, reason: max.reason };
  emitEntry({
    type: 'measure',
    name,
    value: Number.isFinite(value) ? Number(value) : null,
    unit,
    min: min?.limit,
    max: max?.limit,
    status: missed ? 'failed' : 'passed',
    trend: baseline && true,
  });
  const actual = typeof value === 'number' ? show(value) : `the ${typeof value} "${value}"`;
  if (missed) {
    const { expected, reason } = missed;
    const message = `${name} is ${actual}, but must be ${expected}${reason ? `: ${reason}` : ''}.`;
    recordFailure({ status: 'failed', message, expected, actual, source: source ?? sourceOf() });
  } else if (baseline && 'fault' in baseline) {
    // A warning would let the run pass, and would make a value that nobody has checked part of the baseline.
    const message = `${name} is ${actual}, and was not compared with its baseline. History cannot be read: ${baseline.fault}`;
    recordFailure({ status: 'blocked', message, source });
  } else if (baseline && 'none' in baseline) {
    const message = `${name} is ${actual}, and has no baseline to be compared with: ${baseline.none}.`;
    recordCheck(false, { title: `${name} has a baseline`, message, source }, 'warn');
  }
}

/** `source` is for a caller that is no line of the user's code. */
export function measure(given: string, value: unknown, terms: Terms = {}, source?: SourceLine): void {
  const name = String(given);
  if ((terms.maxRise || terms.maxDrop) && Number.isFinite(value)) {
    const site = source ?? sourceOf();
    withBaseline(name, terms.unit, (baseline) => judge(name, value, terms, site, baseline));
  } else judge(name, value, terms, source);
}
