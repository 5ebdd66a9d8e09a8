// Bytes as users give them, and where a reply ends.
import { InputError, type Param, param } from '../../harness/driver-api.ts';
import { showBytes } from '../transports/byte-log.ts';
import { unescapeKeys } from '../transports/notation.ts';

/** Text is UTF-8. XML's `<arg>5</arg>` arrives as a number, and is text too. The result is a copy. */
export function bytesOf(data: unknown, what: string): Buffer {
  if (data instanceof Uint8Array) return Buffer.from(data);
  if (['string', 'number', 'boolean'].includes(typeof data)) return Buffer.from(String(data));
  throw new TypeError(`${what} takes text or a Buffer, and got ${Array.isArray(data) ? 'an array' : typeof data}.`);
}

export function parseHex(text: unknown): Buffer {
  const words = String(text).split(/[\s,:]+/);
  const digits = words.map((word) => word.replace(/^0x(?=.)/i, ''));
  if (digits.every((word) => /^([\da-f]{2})*$/i.test(word))) return Buffer.from(digits.join(''), 'hex');
  throw new InputError(`"${text}" is not hex. Write two digits for each byte, as in "01 0a ff".`);
}

function parseTerminator(written: string): string {
  const text = unescapeKeys(written.trim() || written);
  if (/^[\0-\xff]+$/.test(text) && !/^(CR|LF|CR\W?LF)$/i.test(text)) return text;
  throw new InputError(`"${written.trim()}" is no line ending. Write one such as \\n, \\r\\n or \\x03.`);
}

/** Each character of its value is one byte. */
export const terminatorSetting: Param<string> = param.custom('keys', parseTerminator, {
  description: 'What ends a request and a reply: \\n unless set.',
});

/** Where a reply ends. */
export interface End {
  /** Completes "read …". */
  readonly name: string;
  /** The length of the reply at the start of `bytes`, once it is whole. The first `searched` bytes held no end. */
  find(bytes: Buffer, searched: number): number | undefined;
  /** Whether a reply that starts so has no certain end, and goes on until the device is silent. */
  isOpenEnded?(bytes: Buffer): boolean;
}

export function endAt(mark: Buffer): End {
  if (mark.length === 0) throw new TypeError('"until" is empty. Give the text or the bytes that end the reply.');
  return {
    name: `up to "${showBytes(mark).replaceAll('\n', '')}"`,
    find(bytes, searched) {
      const at = bytes.indexOf(mark, Math.max(0, searched - mark.length));
      return at < 0 ? undefined : at + mark.length;
    },
  };
}

/** The pattern sees each byte as one character. */
export function endAtMatch(pattern: RegExp): End {
  const stateless = new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  if (stateless.test('')) throw new TypeError(`"until" is ${pattern}, which matches before any reply has come.`);
  return {
    name: `up to ${pattern}`,
    find(bytes) {
      const match = stateless.exec(bytes.toString('latin1'));
      return match ? match.index + match[0].length : undefined;
    },
  };
}

/** After `length` bytes, or at `sooner` where that comes first. */
export function endAfter(length: number, sooner?: End): End {
  if (!Number.isSafeInteger(length) || length < 0)
    throw new TypeError(`"length" is a number of bytes, and not ${JSON.stringify(length)}.`);
  return {
    name: `${length} byte${length === 1 ? '' : 's'}${sooner ? ` or ${sooner.name}` : ''}`,
    find: (bytes, searched) =>
      sooner?.find(bytes.subarray(0, length), searched) ?? (bytes.length >= length ? length : undefined),
  };
}
