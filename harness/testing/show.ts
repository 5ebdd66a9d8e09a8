// Values as text for a report. Secrets are masked first: once a text is cut or escaped, the mask no longer finds them.
import { mask } from '../secrets/secrets.ts';

/** The most characters that an event holds of one value. */
const LONGEST_VALUE = 2000;
const DEEPEST = 12;
const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '"': '\\"', '\\': '\\\\' };
/** Control characters, and those that look like a space or like nothing. */
const UNSEEN = /[\0-\x08\x0b-\x1f\x7f-\xa0\xad\u200b-\u200f\u2028-\u202e\u2060\ufeff]/g;

function escaped(character: string): string {
  return ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** `text` with the characters that cannot be seen spelled out. Line ends and tabs stay. */
export function visible(text: string): string {
  return text.replace(UNSEEN, escaped);
}

function head(text: string, limit: number): string {
  return text.slice(0, /[\ud800-\udbff]/.test(text.charAt(limit - 1)) ? limit - 1 : limit);
}

/** The start of a text that is already masked. */
export function cut(text: string, limit = LONGEST_VALUE): string {
  return text.length <= limit ? text : `${head(text, limit)}…`;
}

function quoted(text: string, limit: number): string {
  const masked = mask(text);
  const shown = visible(cut(masked, limit).replace(/[\n\t"\\]/g, escaped));
  return masked.length <= limit ? `"${shown}"` : `"${shown}" (${masked.length} characters)`;
}

export interface AsymmetricMatcher {
  asymmetricMatch(other: unknown): boolean;
}

export function isAsymmetric(value: unknown): value is AsymmetricMatcher {
  return typeof (value as Partial<AsymmetricMatcher> | undefined)?.asymmetricMatch === 'function';
}

/** The text of an object that has no parts worth listing. */
function whole(value: object, limit: number): string | undefined {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
  if (value instanceof URL)
    return `URL ${quoted(value.password ? value.href.replace(`:${value.password}@`, ':***@') : value.href, limit)}`;
  if (value instanceof RegExp) {
    // A secret in a pattern has its special characters escaped.
    const plain = value.source.replace(/\\([\Wnr])/g, (_, next: string) => ({ n: '\n', r: '\r' })[next] ?? next);
    return cut(mask(plain) === plain ? mask(String(value)) : `/${mask(plain)}/${value.flags}`, limit);
  }
  if (value instanceof Error) return `${value.name} ${quoted(String(value.message), limit)}`;
  if (value instanceof Uint8Array) {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    const text = bytes.toString();
    const body =
      mask(text) === text
        ? cut(bytes.toString('hex', 0, limit).replace(/..(?!$)/g, '$& '), limit)
        : quoted(text, limit);
    return `${value.constructor.name} <${body}>`;
  }
  return undefined;
}

class Writer {
  private left: number;
  private readonly parents: object[] = [];
  private readonly spread: boolean;

  constructor(limit: number, spread: boolean) {
    this.left = limit;
    this.spread = spread;
  }

  write(value: unknown): string {
    const room = Math.max(this.left, 20);
    if (typeof value === 'string') return this.spend(quoted(value, room));
    if (typeof value === 'function') return this.spend(value.name || 'a function');
    if (typeof value === 'bigint') return this.spend(mask(`${value}n`));
    if (typeof value !== 'object' || value === null)
      return this.spend(mask(Object.is(value, -0) ? '-0' : String(value)));
    if (this.parents.includes(value)) return this.spend('[circular]');
    if (this.parents.length >= DEEPEST) return this.spend('…');
    const text = whole(value, room);
    if (text !== undefined) return this.spend(text);
    this.parents.push(value);
    const parts = this.parts(value);
    this.parents.pop();
    return parts;
  }

  private parts(value: object): string {
    if (isAsymmetric(value)) {
      const { sample } = value as { sample?: unknown };
      return `${String(value)}(${sample === undefined ? '' : this.write(sample)})`;
    }
    const kind: string = Object.getPrototypeOf(value)?.constructor?.name ?? 'Object';
    const prefix = kind === 'Object' || kind === 'Array' ? '' : `${kind} `;
    if (value instanceof Map) {
      return this.list(
        `${prefix}{`,
        '}',
        value,
        value.size,
        ([key, item]) => `${this.write(key)} => ${this.write(item)}`,
      );
    }
    if (value instanceof Set) return this.list(`${prefix}[`, ']', value, value.size, (item) => this.write(item));
    if (Array.isArray(value)) return this.list(`${prefix}[`, ']', value, value.length, (item) => this.write(item));
    // The order of keys makes no difference to a matcher, so it must make none to a diff.
    const keys = this.spread ? Object.keys(value).sort() : Object.keys(value);
    return this.list(`${prefix}{`, '}', keys, keys.length, (key) => {
      const name = /^[\w$]{1,100}$/.test(key) ? this.spend(mask(key)) : this.write(key);
      // A getter of a driver may talk to its device.
      const property = Object.getOwnPropertyDescriptor(value, key);
      return `${name}: ${property?.get ? '[getter]' : this.write(property?.value)}`;
    });
  }

  private list<T>(open: string, close: string, items: Iterable<T>, size: number, write: (item: T) => string): string {
    const parts: string[] = [];
    for (const item of items) {
      if (this.left <= 0) break;
      this.left -= 4;
      parts.push(write(item));
    }
    if (parts.length < size) parts.push(`… ${size - parts.length} more`);
    if (parts.length === 0) return open + close;
    if (!this.spread) return close === '}' ? `${open} ${parts.join(', ')} }` : `${open}${parts.join(', ')}]`;
    const indent = '  '.repeat(this.parents.length - 1);
    return `${open}\n${parts.map((part) => `${indent}  ${part},\n`).join('')}${indent}${close}`;
  }

  private spend(text: string): string {
    this.left -= text.length;
    return text;
  }
}

/** `value` on one line of about `limit` characters at most. */
export function show(value: unknown, limit = LONGEST_VALUE): string {
  return new Writer(limit, false).write(value);
}

const LONGEST_DIFFED = 5_000_000;

/** `value` with a line for each part, for a diff. */
export function showSpread(value: unknown): string {
  return new Writer(LONGEST_DIFFED, true).write(value);
}
