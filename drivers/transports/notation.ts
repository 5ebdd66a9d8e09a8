// How control characters and sizes are written in the settings of a console or a link.
import { InputError } from '../../harness/problems.ts';

export const MEGABYTE = 2 ** 20;
/** The longest text that JavaScript can hold is a little more. */
const LARGEST_SIZE = 500 * MEGABYTE;

export function parseSize(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([km]?)i?b?$/i.exec(text.trim()) ?? [];
  const size = Math.floor(Number(amount) * ({ k: 1024, m: MEGABYTE }[unit.toLowerCase()] ?? 1));
  if (size >= 1 && size <= LARGEST_SIZE) return size;
  throw new InputError(`"${text.trim()}" is no size up to 500MB. Write one such as 64KB or 300MB.`);
}

/** Reads `\r`, `\n`, `\t`, `\e`, `\\` and `\xNN`, since XML cannot hold most control characters. */
export function unescapeKeys(text: string): string {
  const named: Record<string, string> = { r: '\r', n: '\n', t: '\t', e: '\x1b', '\\': '\\' };
  return text.replace(
    /\\(?:x([\da-fA-F]{2})|([rnte\\]))/g,
    (_, hex: string, name: string) => named[name] ?? String.fromCharCode(Number.parseInt(hex, 16)),
  );
}
