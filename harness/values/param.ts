// Typed values: one system for drivers' settings, plugins' settings and tests' parameters.

import { existsSync } from 'node:fs';
import { resolvePath } from '../paths.ts';
import { displayPath, InputError, type Position, suggest } from '../problems.ts';
import { notationAt } from './cell.ts';
import { formatDate, parseDate } from './date.ts';
import { type Duration, formatDuration, parseDuration, toMilliseconds } from './duration.ts';
import { faultOfOptions } from './options.ts';

/** Where a value was written. */
export interface ValueSource {
  /** Absent for a value from the command line. */
  readonly at?: Position;
  /** The attributes of a setting's element, by lower-case name. */
  readonly attributes?: Readonly<Record<string, string>>;
}

export interface ParamOptions<T> {
  readonly default?: T;
  readonly description?: string;
  /** A heading that groups parameters in a form. */
  readonly section?: string;
  /** For a setting: the SUT file must give it. A test's parameter is required unless it has a default or is optional. */
  readonly required?: boolean;
  /** For a test's parameter: it may be left out, and is then undefined. */
  readonly optional?: boolean;
  /** Masked in all that labrig prints or stores. */
  readonly secret?: boolean;
  /** For a test's parameter: it applies only where this holds of the others, and is else undefined. */
  when?(others: Readonly<Record<string, unknown>>): boolean;
  /** For a test's parameter: the values that the others leave open. */
  choicesFrom?(others: Readonly<Record<string, unknown>>): readonly (string | number)[];
}

export interface Limits<T = number> {
  readonly min?: T;
  readonly max?: T;
}

export interface Param<T = unknown> extends ParamOptions<T>, Limits {
  readonly type: string;
  readonly choices?: readonly string[];
  /** Set on a list: the type of its items. */
  readonly item?: Param;
  /** Converts text, or throws an error whose message says what is wrong with it. */
  parse(text: string, source: ValueSource): T;
  /** @internal For a setting that names code: loads it, and rejects with what is wrong. */
  verify?(value: T): Promise<unknown>;
}

/** The value that a `Param` gives. */
export type ValueOf<P> = P extends Param<infer T> ? T : never;

type Declared<T, Options> = Param<
  Options extends { readonly optional: true } | { when(others: never): boolean } ? T | undefined : T
>;

const COMMON = ['default', 'description', 'optional', 'secret', 'section', 'required', 'when', 'choicesFrom'];
const LIMITED = ['min', 'max'];
const MORE: Readonly<Record<string, readonly string[]>> = {
  int: LIMITED,
  number: LIMITED,
  date: LIMITED,
  duration: LIMITED,
  string: ['trim', 'pattern'],
  enum: ['choices'],
  list: ['split', 'item'],
  file: ['mustExist'],
};

function declare<T, Options>(
  type: string,
  options: object | undefined,
  parse: Param<T>['parse'],
): Declared<T, Options> {
  const fault = faultOfOptions(`A parameter of type ${type}`, options, [...COMMON, ...(MORE[type] ?? [])]);
  if (fault) throw new TypeError(fault);
  return { ...options, type, parse } as Declared<T, Options>;
}

function refuse(text: string, reason: string): never {
  throw new InputError(`"${text.trim()}" ${reason}`);
}

function within(
  value: number,
  text: string,
  { min, max }: Limits = {},
  show: (limit: number) => string = String,
): number {
  if (min !== undefined && value < min) refuse(text, `is too small. Give at least ${show(min)}.`);
  if (max !== undefined && value > max) refuse(text, `is too large. Give at most ${show(max)}.`);
  return value;
}

const TRUE = /^(true|yes|on|1)$/i;
const FALSE = /^(false|no|off|0)$/i;

export function parseBoolean(text: string): boolean {
  if (TRUE.test(text.trim())) return true;
  return FALSE.test(text.trim()) ? false : refuse(text, 'is not a boolean. Write true or false.');
}

interface StringOptions extends ParamOptions<string> {
  /** Drop white space around the text. Without it the text arrives as written. */
  readonly trim?: boolean;
  readonly pattern?: RegExp;
}

function string<const O extends StringOptions>(options?: O): Declared<string, O> {
  return declare('string', options, (written) => {
    const text = options?.trim ? written.trim() : written;
    const pattern = options?.pattern;
    return pattern && text.search(pattern) < 0 ? refuse(text, `has the wrong form. It must match ${pattern}.`) : text;
  });
}

function secret<const O extends StringOptions>(options?: O): Declared<string, O> {
  return { ...string(options), type: 'secret', secret: true };
}

function int<const O extends ParamOptions<number> & Limits>(options?: O): Declared<number, O> {
  return declare('int', options, (text) => {
    const value = /^([+-]?\d+|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : Number.NaN;
    if (!Number.isSafeInteger(value)) refuse(text, 'is not a whole number. Write digits alone, such as 100.');
    return within(value, text, options);
  });
}

function number<const O extends ParamOptions<number> & Limits>(options?: O): Declared<number, O> {
  return declare('number', options, (text) => {
    const value = /^([+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : Number.NaN;
    if (!Number.isFinite(value))
      refuse(text, 'is not a number. Write it with a decimal point and no unit, such as 3.5.');
    return within(value, text, options);
  });
}

function boolean<const O extends ParamOptions<boolean>>(options?: O): Declared<boolean, O> {
  return declare('boolean', options, parseBoolean);
}

function oneOf<const C extends string, const O extends ParamOptions<NoInfer<C>>>(
  choices: readonly C[],
  options?: O,
): Declared<C, O> {
  return declare('enum', { ...options, choices }, (text) => {
    const word = text.trim();
    return (
      choices.find((choice) => choice === word) ??
      choices.find((choice) => choice.toLowerCase() === word.toLowerCase()) ??
      refuse(text, `is not one of its choices.${suggest(word, choices)}`)
    );
  });
}

interface ListOptions<T> extends ParamOptions<readonly T[]> {
  /** False keeps a `;` as text: each of a setting's repeated elements is then one item. */
  readonly split?: boolean;
}

function list<const O extends ListOptions<string>>(options?: O): Declared<string[], O>;
function list<T, const O extends ListOptions<T>>(item: Param<T>, options?: O): Declared<T[], O>;
function list(first?: Param | ListOptions<unknown>, second?: ListOptions<unknown>): Param {
  const [item, options] = first && 'parse' in first ? [first, second] : [string({ trim: true }), first];
  return declare<unknown[], object>('list', { secret: item.secret, ...options, item }, (text, source) => {
    const parts = options?.split === false ? [text] : text.split(';').filter((part) => part.trim() !== '');
    return parts.map((part) => item.parse(part, source));
  });
}

/** An absolute path, from one written relative to the file that gave it. */
function file<const O extends ParamOptions<string> & { readonly mustExist?: boolean }>(
  options?: O,
): Declared<string, O> {
  return declare('file', options, (text, { at }) => {
    const path = text.trim() === '' ? refuse(text, 'is not a path. Name a file.') : resolvePath(text, at);
    if (!options?.mustExist || existsSync(path)) return path;
    throw new InputError(`${displayPath(path)} does not exist. A path is relative to the file that holds it.`);
  });
}

/** A day or a moment. A text that could be read two ways, such as 01/02/2026, is refused. */
function date<const O extends ParamOptions<Date | string> & Limits<Date | string>>(options?: O): Declared<Date, O> {
  const dateOf = (value: Date | string | undefined): Date | undefined =>
    typeof value === 'string' ? parseDate(value) : value;
  const limits = { min: dateOf(options?.min)?.getTime(), max: dateOf(options?.max)?.getTime() };
  return declare('date', { ...options, ...limits, default: dateOf(options?.default) }, (text, { at }) => {
    const cell = notationAt(at);
    const value = parseDate(text, cell?.dates, cell && ', or put dates="dmy" or dates="mdy" on <data>');
    const { min = Number.NEGATIVE_INFINITY, max = Number.POSITIVE_INFINITY } = limits;
    if (value.getTime() < min) refuse(text, `is too early. Give ${formatDate(new Date(min))} or later.`);
    if (value.getTime() > max) refuse(text, `is too late. Give ${formatDate(new Date(max))} or earlier.`);
    return value;
  });
}

/** Milliseconds, from `30s`, `500ms` or, as in JSystem, a bare number of milliseconds. */
function duration<const O extends ParamOptions<Duration> & Limits<Duration>>(options?: O): Declared<number, O> {
  const ms = (value: Duration | undefined): number | undefined => (value === undefined ? value : toMilliseconds(value));
  const limits = { min: ms(options?.min), max: ms(options?.max) };
  return declare('duration', { ...options, ...limits, default: ms(options?.default) }, (text) => {
    const value = parseDuration(text, 'milliseconds') ?? refuse(text, 'is not a duration. Write 500ms, 30s, 2m or 1h.');
    return within(value, text, limits, formatDuration);
  });
}

/** A type of your own. `parse` throws an error that says what is wrong with the text. */
function custom<T, const O extends ParamOptions<NoInfer<T>>>(
  type: string,
  parse: (text: string, source: ValueSource) => T,
  options?: O,
): Declared<T, O> {
  return declare(type, options, parse);
}

export const param = { string, int, number, boolean, enum: oneOf, list, file, date, duration, secret, custom };
