// Any file as text to search. Nothing is refused here: a SUT file that is saved wrongly holds its passwords anyway.
import { isUtf8 } from 'node:buffer';
import type { Position } from '../../problems.ts';
import { codePageOf, wideEncoding } from '../../xml/decode.ts';
import { iconv } from '../../xml/libraries.ts';
import { positionAt } from '../../xml/source.ts';

export function looseText(bytes: Buffer): string {
  const encoding = wideEncoding(bytes) ?? codePageOf(bytes);
  if (encoding !== undefined && !/^(hex|base64)$/i.test(encoding) && iconv().encodingExists(encoding))
    return iconv().decode(bytes, encoding);
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').replace(/^(\uFEFF|\xEF\xBB\xBF)+/, '');
}

export function placeOf(file: string, text: string, offset: number): Position {
  return positionAt({ text, start: { file, line: 1, column: 1 } }, offset);
}
