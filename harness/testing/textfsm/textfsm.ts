// TextFSM templates, which turn a command's output into rows. docs/textfsm.md is the manual.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { cached } from '../../cached.ts';
import { resolvePath } from '../../paths.ts';
import { displayPath, InputError, type Position } from '../../problems.ts';
import { outputOf } from '../analyzers/analyzer.ts';
import { show } from '../show.ts';
import { rowsOf, UnexpectedLineError } from './rows.ts';
import { parseTemplate } from './template.ts';

/** By the names of the `Value`s. A `List` is an array; its items are objects where its pattern has named groups. */
export type TextFsmRow = Record<string, string | (string | Record<string, string | null>)[]>;

/** @internal */
export interface CompiledTemplate {
  /** Of the `Value`s, in order. */
  readonly names: readonly string[];
  /** Of those that are a `Key`. */
  readonly keys: readonly string[];
  /** Throws an `UnexpectedLineError` where an `Error` rule matches. */
  rows(text: string): TextFsmRow[];
  /** For a check. It also throws one for text that gives no rows and has no line that the template knows. */
  checkedRows(text: string): TextFsmRow[];
}

const MOST_CACHED = 500;
const compiled = new Map<string, CompiledTemplate>();

function compile(source: string, file: string): CompiledTemplate {
  if (compiled.size > MOST_CACHED) compiled.clear();
  return cached(compiled, `${file}\0${source}`, () => {
    const template = parseTemplate(source, file);
    return {
      names: template.values.map(({ name }) => name),
      keys: template.values.filter(({ options }) => options.includes('Key')).map(({ name }) => name),
      rows: (text) => rowsOf(template, text).rows,
      checkedRows(text) {
        const { rows, recognised } = rowsOf(template, text);
        if (rows.length > 0 || recognised || text.trim() === '') return rows;
        throw new UnexpectedLineError(
          `${displayPath(file)} knows no line of the output ${show(text.trim(), 200)}. If that is how the device shows an empty table, add a rule that matches it.`,
        );
      },
    };
  });
}

/** @internal A template or an index, in UTF-8 or, as Windows may save it, UTF-16. */
export function readText(what: string, file: string, at?: Position): string {
  try {
    const bytes = readFileSync(file);
    const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
    return new TextDecoder(encoding).decode(bytes);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const reason = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' }[code ?? ''] ?? code;
    throw new InputError(`cannot read the ${what} ${displayPath(file)}: ${reason}. Check the path.`, at);
  }
}

/** @internal Throws an `InputError`: at the template's own lines or, where it cannot be read, `at` what names it. */
export function loadTemplate(file: string, at?: Position): CompiledTemplate {
  return compile(readText('template', file, at), file);
}

/** The rows that Python's TextFSM gives. `template` is a template's text or, if it has one line, the path of its file. */
export function textfsm(template: string | URL, text: string | { readonly output: string }): TextFsmRow[] {
  const output = outputOf(text)?.text;
  if (output === undefined) throw new TypeError(`textfsm reads a text or a command's result, not ${show(text, 100)}.`);
  if (template instanceof URL) return loadTemplate(fileURLToPath(template)).rows(output);
  if (typeof template !== 'string' || template.trim() === '') {
    throw new TypeError("textfsm takes a template's text or the path of its file, and then the output.");
  }
  const isText = /[\r\n]/.test(template);
  return (isText ? compile(template, 'template') : loadTemplate(resolvePath(template, undefined))).rows(output);
}
