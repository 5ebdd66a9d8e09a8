// What users' code gave, as the text that plans and checks work on. Nothing that it holds may go unseen.
import { wideEncoding } from '../xml/decode.ts';
import { iconv } from '../xml/libraries.ts';

/** As UTF-8, unless the bytes show that they are wider. */
export function textOfBytes(content: Uint8Array): string {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  const wide = wideEncoding(bytes);
  // The first bytes of a binary file can look wide, and its texts would then be lost.
  const marked = /^(fffe|feff|0000feff)/.test(bytes.toString('hex', 0, 4));
  return wide && marked ? iconv().decode(bytes, wide) : bytes.toString();
}

/** JSON alone would make numbers of bytes, and `{}` of a set, a map or an error. */
function forJson(value: unknown): unknown {
  if (value instanceof Promise) throw new TypeError('A promise has no text. Is an "await" missing?');
  if (value instanceof Uint8Array) return textOfBytes(value);
  if (value instanceof Map) return Object.fromEntries(value);
  if (value instanceof Set) return [...value];
  return value instanceof Error || value instanceof RegExp || typeof value === 'bigint' ? String(value) : value;
}

function keepAll(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // `value` has been through its own `toJSON` by now.
  return forJson(this[key] instanceof Uint8Array ? this[key] : value);
}

/** A list is joined by `;`, a command's result is its output, and any other object is JSON. */
export function asText(given: unknown): string {
  const value = forJson(given);
  if (Array.isArray(value)) return value.map(asText).join(';');
  if (value instanceof Date) return value.toISOString();
  if (value instanceof URL) return value.href;
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  return 'output' in value && typeof value.output === 'string' ? value.output : JSON.stringify(value, keepAll);
}
