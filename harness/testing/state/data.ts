// A state as plain data, whatever it was given as, and the paths in it.
import { mask } from '../../secrets/secrets.ts';
import { textOfBytes } from '../../values/as-text.ts';
import { isPlainObject } from '../../values/plain-object.ts';
import { isThenable } from '../matchers/verdict.ts';

/** An integer is a bigint only where a number would round it. An item of a list is undefined where it is ignored. */
export type Data = string | number | bigint | boolean | null | readonly (Data | undefined)[] | Members;
export interface Members {
  readonly [name: string]: Data | undefined;
}
export type Path = readonly (string | number)[];

export const isList = (data: unknown): data is readonly (Data | undefined)[] => Array.isArray(data);
export const isScalar = (data: unknown): boolean => typeof data !== 'object' || data === null;
export const isMembers = (data: unknown): data is Members => !isScalar(data) && !isList(data);
export const memberOf = (data: Members, name: string): Data | undefined =>
  Object.hasOwn(data, name) ? data[name] : undefined;

/** Says for each step down whether what is there is left out. */
export interface Filter {
  /** Undefined if it is left out. */
  below(key: string | number): Filter | undefined;
}
const ALL: Filter = { below: () => ALL };
const DEEPEST = 200;

/** A copy of `value` with only lists, plain objects and scalars in it. */
export function dataOf(value: unknown, filter: Filter = ALL, depth = 0): Data | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value === 'function' || typeof value === 'symbol') return undefined;
  if (typeof value !== 'object' || value === null) return value as Data | undefined;
  if (depth > DEEPEST) throw new TypeError(`A state holds itself, or is over ${DEEPEST} levels deep. Give plain data.`);
  const part = (item: unknown, key: string | number): Data | undefined => {
    const below = filter.below(key);
    return below && dataOf(item, below, depth + 1);
  };
  if (Array.isArray(value)) return value.map(part);
  if (!isPlainObject(value)) {
    if (isThenable(value)) throw new TypeError('A state holds a promise. Is an "await" missing?');
    if (value instanceof Set) return [...value].map(part);
    if (value instanceof Map) return dataOf(Object.fromEntries(value), filter, depth);
    if (value instanceof Date) return value.toJSON();
    if (value instanceof Uint8Array) return `0x${Buffer.from(value).toString('hex')}`;
    if (value instanceof Error || value instanceof RegExp || value instanceof URL) return String(value);
  }
  const copy: Record<string, Data> = {};
  for (const name of Object.keys(value)) {
    const item = part(Reflect.get(value, name), name);
    if (item !== undefined) setMember(copy, name, item);
  }
  return copy;
}

/** A device may print the name `__proto__`, which an assignment would lose. */
export function setMember(target: object, name: string | number, value: unknown): void {
  if (name !== '__proto__') (target as Record<string, unknown>)[name] = value;
  else Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true });
}

export function holdsValue(data: Data | undefined): boolean {
  return isScalar(data) ? data !== undefined : Object.values(data as Members).some(holdsValue);
}

/** The text of a text, a file, a command's result or a reply. A state may have a member named `output` too. */
export function textIn(subject: unknown): string | undefined {
  if (typeof subject === 'string') return subject;
  if (subject instanceof Uint8Array) return textOfBytes(subject);
  const { output } = (subject ?? {}) as { readonly output?: unknown };
  if (typeof output !== 'string') return undefined;
  return !isPlainObject(subject) || 'exitCode' in subject || Object.keys(subject).length === 1 ? output : undefined;
}

/** A name as JSONPath and `ignore` take it in brackets. */
export function quoted(name: string): string {
  return `'${JSON.stringify(name).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`;
}

/** `$.peers['10.0.0.2'].state`. Names are masked before they are escaped. */
export function pathText(path: Path): string {
  const steps = path.map((key) => {
    if (typeof key === 'number') return `[${key}]`;
    const name = mask(key);
    return /^[a-z_]\w*$/i.test(name) ? `.${name}` : `[${quoted(name)}]`;
  });
  return `$${steps.join('')}`;
}
