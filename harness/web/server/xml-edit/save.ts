// Writes an edited text back as its file was encoded: whole or not at all, and never over somebody else's change.
import { accessSync, chmodSync, constants, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { replaceWholeSync } from '../../../whole-file.ts';
import { codePageOf, wideEncoding } from '../../../xml/decode.ts';
import { iconv } from '../../../xml/libraries.ts';

/** A character that the code page lacks is written by its number. */
export function encodeLike(original: Buffer, text: string): Buffer {
  const wide = wideEncoding(original);
  const marked = /^(efbbbf|fffe|feff|0000feff)/.test(original.toString('hex', 0, 4));
  if (wide) return iconv().encode(text, wide, { addBOM: marked });
  const page = marked ? undefined : codePageOf(Buffer.from(text.slice(0, 1024)));
  if (page === undefined || !iconv().encodingExists(page)) return Buffer.from(marked ? `\uFEFF${text}` : text);
  const fits = (character: string): boolean => iconv().decode(iconv().encode(character, page), page) === character;
  const numbered = text.replace(/\P{ASCII}/gu, (each) => (fits(each) ? each : `&#${each.codePointAt(0)};`));
  return iconv().encode(numbered, page);
}

/** False, with nothing written, where the file no longer holds `expected`. */
export function replaceFile(path: string, expected: Buffer, bytes: Buffer): boolean {
  // A link stays a link.
  const file = realpathSync(path);
  // A rename would get past a file that somebody has made read-only.
  accessSync(file, constants.W_OK);
  return replaceWholeSync(file, (draft) => {
    writeFileSync(draft, bytes, { flag: 'wx', mode: 0o600, flush: true });
    chmodSync(draft, statSync(file).mode);
    return readFileSync(file).equals(expected);
  });
}
