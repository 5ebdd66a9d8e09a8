// What tests, drivers, fixtures and monitors tell the report. Entries land in the running test and step.

import { sourceOf } from '../loading/stack.ts';
import type { SourceLine } from '../model/events.ts';
import type { Attachment } from '../model/test-context.ts';
import { asText } from '../values/as-text.ts';
import { checkOptions } from '../values/options.ts';
import type { Limits } from '../values/param.ts';
import { storeAttachment } from './attach.ts';
import { emitEntry, recordCheck, recordFailure, recordWarning } from './checks.ts';
import { surroundings } from './scope.ts';
import { show as showValue } from './show.ts';
import { type StepBody, type StepOptions, step } from './step.ts';

export interface Report {
  /** Runs `body` as a named step, and gives its result. */
  step<T>(title: string, body: StepBody<T>, options?: StepOptions): Promise<T>;
  debug(message: string): void;
  info(message: string): void;
  /** A test that would pass ends as `warning`. */
  warn(message: string): void;
  /** Fails the test, which goes on. */
  fail(message: string): void;
  /** Records a number. One that is outside its limits, or not a number, fails the test, which goes on. */
  measure(name: string, value: number, options?: Limits & { readonly unit?: string }): void;
  /** Keeps text, bytes or a copy of a file with the results. */
  attach(name: string, content: Attachment, options?: { readonly contentType?: string }): void;
  /** Sets a run property that heads the report and is kept in history, such as the firmware version. */
  summary(name: string, value: string | number): void;
}

function log(level: 'debug' | 'info' | 'warn' | 'fail', message: string): void {
  emitEntry({ type: 'log', level, message: String(message) });
}

/** `source` is for a caller that is no line of the user's code. */
export function measure(
  name: string,
  value: unknown,
  { unit, min, max }: Limits & { readonly unit?: string } = {},
  source?: SourceLine,
): void {
  const show = (amount: unknown): string => `${amount}${unit ? ` ${unit}` : ''}`;
  let missed: string | undefined;
  if (typeof value !== 'number' || !Number.isFinite(value)) missed = 'a number';
  else if (min !== undefined && !(value >= min)) missed = `at least ${show(min)}`;
  else if (max !== undefined && !(value <= max)) missed = `at most ${show(max)}`;
  const status = missed ? 'failed' : 'passed';
  emitEntry({
    type: 'measure',
    name: String(name),
    value: Number.isFinite(value) ? Number(value) : null,
    unit,
    min,
    max,
    status,
  });
  if (!missed) return;
  const actual = typeof value === 'number' ? show(value) : `the ${typeof value} "${value}"`;
  const message = `${name} is ${actual}, but must be ${missed}.`;
  recordFailure({ status: 'failed', message, expected: missed, actual, source: source ?? sourceOf() });
}

const LIMITS = ['min', 'max'] as const;

/** JavaScript would compare with `null` or `''` as with 0. */
function limitOf(name: string, key: string, limit: unknown): number | undefined {
  if (limit === undefined) return undefined;
  const number = /^(?:number|bigint|string)$/.test(typeof limit) && String(limit).trim() ? Number(limit) : Number.NaN;
  if (Number.isNaN(number))
    throw new TypeError(`The ${key} of ${name} must be a number, not ${showValue(limit, 100)}.`);
  return number;
}

export const report: Report = {
  step,
  measure(name, value, ...rest) {
    const [options] = rest;
    checkOptions('A measurement', options, ['unit', 'min', 'max']);
    const [min, max] = LIMITS.map((key) => limitOf(name, key, options?.[key]));
    measure(name, value, { unit: options?.unit, min, max });
    // A warning and no error, since a limit may come from a parameter that is optional.
    const unset = LIMITS.find((key) => options && key in options && options[key] === undefined);
    const empty = rest.length > 0 && Object.keys(options ?? {}).length === 0;
    if (!unset && !empty) return;
    const fault = unset ? `its ${unset} is undefined` : 'its limits are empty or undefined';
    const message = `${name} was not checked: ${fault}. Give a number, or leave the limit out.`;
    recordCheck(false, { title: `${name} has a limit`, message }, 'warn');
  },
  debug: (message) => log('debug', message),
  info: (message) => log('info', message),
  warn(message) {
    log('warn', message);
    recordWarning(String(message));
  },
  fail(message) {
    log('fail', message);
    recordFailure({ status: 'failed', message: String(message), source: sourceOf() });
  },
  attach(name, content, options) {
    checkOptions('attach', options, ['contentType']);
    const folder = surroundings()?.folder;
    if (folder) emitEntry(storeAttachment(folder, name, content, options?.contentType));
  },
  summary: (name, value) => surroundings()?.summarize?.(name, value === undefined ? 'undefined' : asText(value)),
};
