// Words the bytes of a link for a log: text as text, anything else as hex, and no secret in either.
import { isUtf8 } from 'node:buffer';
import { isGuessable, knownSecrets, MASK, secretSpans } from '../../harness/secrets/secrets.ts';
import { contentText } from '../../harness/testing/content-text.ts';

const MOST_TEXT = 16 * 1024;
const MOST_HEX = 256;
/** So much of what came before is searched too, for a secret that began there. */
const CONTEXT = 1024;
/** A letter or two of a secret give nothing away, and end many a harmless text. */
const SHORTEST_START = 3;
const ESCAPES: Readonly<Record<string, string>> = { '\r': '\\r', '\n': '\\n', '\t': '\\t', '\x1b': '\\e' };

export const hexOf = (bytes: Buffer): string => bytes.toString('hex').replace(/..(?!$)/g, '$& ');

/** 1 for each byte that is in a secret, or in the start of one at the very end. */
function secretBytes(bytes: Buffer): Uint8Array {
  const text = bytes.toString('latin1');
  const hidden = new Uint8Array(bytes.length);
  for (const [start, end] of secretSpans(text)) hidden.fill(1, start, end);
  for (const known of knownSecrets().filter((each) => !isGuessable(each))) {
    const secret = Buffer.from(known).toString('latin1');
    for (let at = secret === known ? -1 : text.indexOf(secret); at >= 0; at = text.indexOf(secret, at + 1))
      hidden.fill(1, at, at + secret.length);
    for (let length = SHORTEST_START; length < secret.length; length++)
      if (text.endsWith(secret.slice(0, length))) hidden.fill(1, -length);
  }
  return hidden;
}

/** `before` is what came before `bytes` in the same direction. Only a text of several lines gives several lines. */
export function showBytes(bytes: Buffer, before: Buffer = Buffer.alloc(0)): string {
  const isText = isUtf8(bytes) && !/[\0-\x08\v\f\x0e-\x1a\x1c-\x1f\x7f]/.test(bytes.toString('latin1', 0, MOST_TEXT));
  const shown = bytes.subarray(0, isText ? MOST_TEXT : MOST_HEX);
  const hidden = secretBytes(Buffer.concat([before, shown])).subarray(before.length);
  const parts: string[] = [];
  for (let from = 0; from < shown.length; ) {
    const change = hidden.indexOf(hidden[from] ? 0 : 1, from);
    const part = shown.subarray(from, change < 0 ? undefined : change);
    parts.push(hidden[from] ? MASK : isText ? part.toString() : hexOf(part));
    from += part.length;
  }
  // The digest lets a replay tell two long writes apart.
  const rest = shown.length < bytes.length ? ` … ${contentText(bytes)}` : '';
  if (!isText) return `hex ${parts.join(' ')}${rest}`;
  const text = parts.join('').replace(/[\r\n\t\x1b]/g, (key, at: number, all: string) => {
    return `${ESCAPES[key]}${key === '\n' && at < all.length - 1 ? '\n' : ''}`;
  });
  return text + rest;
}

/** One direction of a link. A secret is masked also where it is split over several pieces. */
export class ByteLog {
  #before: Buffer = Buffer.alloc(0);

  /** Words the next piece. */
  next(bytes: Buffer): string {
    const shown = this.preview(bytes);
    this.#before = Buffer.concat([this.#before, bytes.subarray(-CONTEXT)]).subarray(-CONTEXT);
    return shown;
  }

  /** Words a piece that will be given to `next` later. */
  preview(bytes: Buffer): string {
    return showBytes(bytes, this.#before);
  }
}
