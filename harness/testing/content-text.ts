// How a recording names what is written to a device.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { maskAll } from '../secrets/secrets.ts';

const LONGEST_SHOWN = 16 * 1024;

export function isText(bytes: Uint8Array): boolean {
  return isUtf8(bytes) && !bytes.includes(0);
}

/** Short text as it is. Anything else by the digest of it without its secrets, which could be guessed against that. */
export function contentText(content: unknown): string {
  const bytes = Buffer.from(content instanceof Uint8Array ? content : String(content));
  if (bytes.length <= LONGEST_SHOWN && isText(bytes)) return bytes.toString();
  const encoding = isUtf8(bytes) ? 'utf8' : 'latin1';
  const masked = Buffer.from(maskAll(bytes.toString(encoding)), encoding);
  // Among binary data, a secret that is not ASCII cannot be cut out.
  if (encoding === 'latin1' && maskAll(masked.toString()) !== masked.toString()) return '(content that holds a secret)';
  const digest = createHash('sha256').update(masked).digest('hex');
  return `(${masked.length} bytes${masked.equals(bytes) ? '' : ' with secrets masked'}, SHA-256 ${digest})`;
}
