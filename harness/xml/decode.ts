// Bytes to text, for every kind of file that users write.
import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { drafts, mustBeReachable } from '../file-access.ts';
import { messageOf } from '../message-of.ts';
import { displayPath, InputError, nearest, type Position } from '../problems.ts';
import { iconv } from './libraries.ts';
import { LIMITS, MEGABYTES } from './limits.ts';
import { positionAt, sourceOfFile } from './source.ts';

/** A file's text, with no byte-order mark. `from` is where the file was named. */
export function readText(file: string, from?: Position): string {
  return drafts.get(resolve(file)) ?? decode(readBytes(resolve(file), from), resolve(file));
}

export function readBytes(file: string, from?: Position): Buffer {
  mustBeReachable(file, from);
  let reason: string;
  try {
    const stats = statSync(file);
    // A pipe or a device may never end.
    if (!stats.isFile()) reason = `is ${stats.isDirectory() ? 'a folder' : 'not a regular file'}. Name a file.`;
    else if (stats.size > LIMITS.bytes) reason = `is larger than the limit of ${MEGABYTES}. Split it.`;
    else return readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') reason = `does not exist. ${missingFileRemedy(file, from)}`;
    else reason = code === 'EACCES' ? 'cannot be read. Check its permissions.' : `cannot be read: ${messageOf(error)}`;
  }
  throw new InputError(`${displayPath(file)} ${reason}`, from);
}

function missingFileRemedy(file: string, from: Position | undefined): string {
  let near: string | undefined;
  try {
    const names = readdirSync(dirname(file));
    near = names.find((name) => name === `${basename(file)}.xml`) ?? nearest(basename(file), names);
  } catch {
    // The folder is missing too, so there is nothing to offer.
  }
  if (near !== undefined && near !== basename(file)) return `Did you mean "${near}"?`;
  return from ? 'A path is relative to the file that holds it.' : 'Check the path.';
}

/** By the byte-order mark, else by the zero bytes that pad the first characters. */
export function wideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|(?!00)..000000)/.test(head)) return 'utf-32le';
  if (/^(0000feff|000000(?!00))/.test(head)) return 'utf-32be';
  if (/^(fffe|(?!00)..00(?!00)..00)/.test(head)) return 'utf-16le';
  if (/^(feff|00(?!00)..00(?!00))/.test(head)) return 'utf-16be';
  return undefined;
}

/** The legacy code page that a file declares. */
function declaredPage(bytes: Buffer): string | undefined {
  // A byte-order mark hides the declaration from this pattern, and rightly: editors add one and leave the other.
  const declaration = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']/i.exec(bytes.toString('latin1', 0, 1024));
  const declared = declaration?.[1]?.trim() ?? 'utf-8';
  // Bytes in which the declaration can be read are not UTF-16, whatever it says.
  return /^(utf-?(8|16|32)|unicode|ucs-?2|(us-)?ascii)/i.test(declared) ? undefined : declared;
}

/** Files that say Latin-1 are written on Windows, whose code page adds printable characters to it. */
export function codePageOf(bytes: Buffer): string | undefined {
  return declaredPage(bytes)?.replace(/^(iso[-_]?8859[-_]?1|latin-?1)$/i, 'windows-1252');
}

export function decode(bytes: Buffer, file: string): string {
  const wide = wideEncoding(bytes);
  if (wide) return iconv().decode(bytes, wide);
  const declared = declaredPage(bytes);
  if (declared !== undefined) return decodeCodePage(bytes, declared, file);

  const text = bytes.toString('utf8').replace(/^\uFEFF+/, '');
  if (isUtf8(bytes)) return text;
  const cure = /^\s*</.test(text) ? ', or name its code page: <?xml version="1.0" encoding="windows-1252"?>' : '.';
  throw new InputError(`This character is not UTF-8. Save the file as UTF-8${cure}`, firstUndecoded(text, file));
}

function decodeCodePage(bytes: Buffer, declared: string, file: string): string {
  const encoding = codePageOf(bytes) ?? declared;
  if (!iconv().encodingExists(encoding) || /^(hex|base64)$/i.test(encoding)) {
    const message = `The encoding "${declared}" is not known. Save the file as UTF-8, and write encoding="UTF-8".`;
    throw new InputError(message, { file, line: 1, column: 1 });
  }
  const text = iconv().decode(bytes, encoding);
  if (!text.includes('\uFFFD')) return text;
  const message = `This character is not ${declared}, which the file declares. Save it as UTF-8, and write encoding="UTF-8".`;
  throw new InputError(message, firstUndecoded(text, file));
}

function firstUndecoded(text: string, file: string): Position {
  const source = sourceOfFile(text, file);
  return positionAt(source, source.text.indexOf('\uFFFD'));
}
