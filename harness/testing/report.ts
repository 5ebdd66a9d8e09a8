// What tests, drivers, fixtures and monitors tell the report. Entries land in the running test and step.

import { sourceOf } from '../loading/stack.ts';
import type { Attachment } from '../model/test-context.ts';
import { asText } from '../values/as-text.ts';
import { checkOptions } from '../values/options.ts';
import type { Limits } from '../values/param.ts';
import { storeAttachment } from './attach.ts';
import type { CaseFormat } from './cases/parse-cases.ts';
import { reportCases } from './cases/report-cases.ts';
import { emitEntry, recordCheck, recordFailure, recordWarning } from './checks.ts';
import { measure } from './measure.ts';
import { surroundings } from './scope.ts';
import { show as showValue } from './show.ts';
import { type StepBody, type StepOptions, step } from './step.ts';
import { MARGIN_FORM, type Margin, marginOf } from './trend.ts';

interface MeasureOptions extends Limits {
  readonly unit?: string;
  /** How far it may be above the median of this bench's last good runs: `'50%'`, or a number in its unit. */
  readonly maxRise?: number | string;
  /** How far it may be below that median. */
  readonly maxDrop?: number | string;
}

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
  measure(name: string, value: number, options?: MeasureOptions): void;
  /** Keeps text, bytes or a copy of a file with the results. */
  attach(name: string, content: Attachment, options?: { readonly contentType?: string }): void;
  /** Gives each case in TAP, KTAP or Unity output a result. A failed case or broken output fails the test, which goes on. */
  cases(output: string | { readonly output: string; readonly exitCode?: number }, format: CaseFormat): void;
  /** Sets a run property that heads the report and is kept in history, such as the firmware version. */
  summary(name: string, value: string | number): void;
}

function log(level: 'debug' | 'info' | 'warn' | 'fail', message: string): void {
  emitEntry({ type: 'log', level, message: String(message) });
}

const LIMITS = ['min', 'max'] as const;
const MARGINS = ['maxRise', 'maxDrop'] as const;

/** JavaScript would compare with `null` or `''` as with 0. */
function limitOf(name: string, key: string, limit: unknown): number | undefined {
  if (limit === undefined) return undefined;
  const number = /^(?:number|bigint|string)$/.test(typeof limit) && String(limit).trim() ? Number(limit) : Number.NaN;
  if (Number.isNaN(number))
    throw new TypeError(`The ${key} of ${name} must be a number, not ${showValue(limit, 100)}.`);
  return number;
}

function checkedMargin(name: string, key: string, given: unknown): Margin | undefined {
  const margin = marginOf(given);
  if (margin || given === undefined) return margin;
  throw new TypeError(`The ${key} of ${name} must be ${MARGIN_FORM}. It is ${showValue(given, 100)}.`);
}

export const report: Report = {
  step,
  cases: reportCases,
  measure(name, value, ...rest) {
    const [options] = rest;
    checkOptions('A measurement', options, ['unit', ...LIMITS, ...MARGINS]);
    const [min, max] = LIMITS.map((key) => limitOf(name, key, options?.[key]));
    const [maxRise, maxDrop] = MARGINS.map((key) => checkedMargin(name, key, options?.[key]));
    measure(name, value, { unit: options?.unit, min, max, maxRise, maxDrop });
    // A warning and no error, since a limit may come from a parameter that is optional.
    const unset = [...LIMITS, ...MARGINS].find((key) => options && key in options && options[key] === undefined);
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
