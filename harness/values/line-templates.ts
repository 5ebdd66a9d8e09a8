// Lines for a device that hold `${…}`, each with its place.

import { InputError, type Position } from '../problems.ts';
import { addSubstitutions, type Substitution } from '../secrets/secrets.ts';
import { settingFile } from '../shipped-paths.ts';
import { readText } from '../xml/decode.ts';
import { parseTemplate } from './expand.ts';

export interface LineTemplate {
  readonly text: string;
  readonly at: Position;
}

type Fill = (text: string, at: Position, filling: { vet(value: string, written: string): void }) => string;

export const CONTROL = /[\0-\x1f\x7f-\x9f\u2028\u2029]/;
export const NOT_TEXT =
  'holds a line break or a control character, which a device would take as a key. Give it plain text.';

/** `at` is the place of the first line. */
export function splitLines(text: string, at: Position): LineTemplate[] {
  return text.split(/\r\n?|\n/).map((line, index) => ({
    text: line.replace(/^\s+/, (indent) => indent.replaceAll('\t', ' ')),
    at: { file: at.file, line: at.line + index, column: 1 },
  }));
}

/** `name` is relative to the file of `from`. */
export function readLines(name: string, from: Position | undefined): LineTemplate[] {
  const file = settingFile(name, from);
  const text = readText(file, from);
  if (text.trim() === '') throw new InputError(`${name} is empty. Put the lines to send in it.`, from);
  return splitLines(text, { file, line: 1, column: 1 });
}

/** No value can make it more than one line. */
export function fillLine({ text, at }: LineTemplate, fill: Fill): string {
  const parts: Substitution[] = [];
  const filled = fill(text, at, {
    vet(value, written) {
      if (CONTROL.test(value)) throw new InputError(`${written} ${NOT_TEXT}`, at);
      const [variable] = parseTemplate(written);
      parts.push({ name: typeof variable === 'object' ? variable.name : '', value, index: 0 });
    },
  });
  addSubstitutions(filled, parts, 'in-run');
  return filled;
}
