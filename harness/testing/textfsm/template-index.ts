// The `index` of a folder of templates, in the format of TextFSM's clitable: which templates read which command.
import { isDeepStrictEqual } from 'node:util';
import { cached } from '../../cached.ts';
import { resolvePath } from '../../paths.ts';
import { InputError, type Position, type Problem, problemsOf, throwIfErrors } from '../../problems.ts';
import { codePoints, Pattern } from './pattern.ts';
import { type CompiledTemplate, loadTemplate, readText, type TextFsmRow } from './textfsm.ts';

export interface IndexEntry {
  /** As written, by column. */
  readonly cells: Readonly<Record<string, string>>;
  readonly at: Position;
}

const COMPLETION = /\[\[(.+?)\]\]/g;
const indexes = new Map<string, IndexEntry[]>();
const patterns = new Map<string, Pattern>();

export function loadIndex(file: string, namedAt?: Position): IndexEntry[] {
  const text = readText('index of templates', file, namedAt);
  return cached(indexes, `${file}\0${text}`, () => parseIndex(text, file));
}

function parseIndex(text: string, file: string): IndexEntry[] {
  const [heading, ...lines] = text
    .split(/\r\n?|\n/)
    .flatMap((line, index) => (/^\s*(#|$)/.test(line) ? [] : { line, at: { file, line: index + 1, column: 1 } }));
  const split = (line: string): string[] => line.split(',').map((cell) => cell.trim());
  const columns = split(heading?.line.replace(/#.*/, '') ?? '');
  if (!columns.includes('Template') || !columns.includes('Command') || new Set(columns).size < columns.length) {
    const at = heading?.at ?? { file, line: 1, column: 1 };
    throw new InputError('an index starts with its columns, such as "Template, Hostname, Platform, Command".', at);
  }
  const problems: Problem[] = [];
  const entries = lines.map(({ line, at }) => {
    const written = split(line);
    const cells = Object.fromEntries(columns.map((column, index) => [column, written[index] ?? '']));
    try {
      // Python drops such a line, so that its command may get another's template.
      if (written.length !== columns.length || !cells.Template) {
        throw new InputError(`a line has these cells: ${columns.join(', ')}. In a pattern, write a comma as \\x2c.`);
      }
      for (const column of columns) if (column !== 'Template') patternOf(cells, column);
    } catch (error) {
      problems.push(...problemsOf(error, at));
    }
    return { cells, at };
  });
  throwIfErrors(problems);
  return entries;
}

function patternOf(cells: IndexEntry['cells'], column: string): Pattern {
  const written = cells[column] ?? '';
  const optional = (_: string, rest: string): string => [...rest].reduceRight((inner, one) => `(${one}${inner})?`, '');
  const source = column === 'Command' ? written.replace(COMPLETION, optional) : written;
  return cached(patterns, source, () => new Pattern(source));
}

/** Whether the entry's patterns match the start of these texts, by column. An empty or absent cell takes any. */
export function fits({ cells }: IndexEntry, texts: Readonly<Record<string, string>>): boolean {
  return Object.entries(texts).every(([column, text]) => patternOf(cells, column).match(codePoints(text)));
}

/** The entry's command, with no word shortened. */
export function commandOf({ cells }: IndexEntry): string {
  return (cells.Command ?? '').replace(COMPLETION, '$1');
}

export function templateOf({ cells, at }: IndexEntry): CompiledTemplate {
  const templates = (cells.Template ?? '').split(':').map((name) => loadTemplate(resolvePath(name, at), at));
  return templates.reduce((first, second) => joined(first, second, at));
}

/** The rows of `first`, each with the other Values of the row of `second` that has its keys or, with none, its place. */
function joined(first: CompiledTemplate, second: CompiledTemplate, at: Position): CompiledTemplate {
  const keys = first.keys.length > 0 ? first.keys : second.keys;
  const missing = keys.find((key) => !first.names.includes(key) || !second.names.includes(key));
  if (missing) throw new InputError(`these templates are joined by the Key ${missing}. Give each that Value.`, at);
  const added = second.names.filter((name) => !first.names.includes(name));
  const extend = (rows: TextFsmRow[], text: string): TextFsmRow[] => {
    const others = second.rows(text);
    return rows.map((row, index) => {
      const hasKeys = (other: TextFsmRow): boolean => keys.every((key) => isDeepStrictEqual(row[key], other[key]));
      const other = keys.length > 0 ? others.find(hasKeys) : others[index];
      return { ...row, ...Object.fromEntries(added.map((name) => [name, other?.[name] ?? ''])) };
    });
  };
  return {
    names: [...first.names, ...added],
    keys,
    rows: (text) => extend(first.rows(text), text),
    checkedRows: (text) => extend(first.checkedRows(text), text),
  };
}
