// The lines that `configure` is given: a text, a list, or a file with variables.

import { sourceOf } from '../../../harness/loading/stack.ts';
import { displayPath } from '../../../harness/problems.ts';
import { parseTemplate } from '../../../harness/values/expand.ts';
import { fill } from '../../../harness/values/fill.ts';
import { fillLine, readLines } from '../../../harness/values/line-templates.ts';
import { checkOptions } from '../../../harness/values/options.ts';
import type { Lines, LinesFile } from '../options.ts';

function fromFile(given: LinesFile): { lines: string[]; source: string } {
  checkOptions('configure', given, ['file', 'values', 'context']);
  const { file, values, context } = given;
  const named = new Map(Object.entries({ ...context?.params, ...values }).filter(([, value]) => value !== undefined));
  const lookUp = (name: string): string | undefined =>
    named.has(name) ? String(named.get(name)) : context?.props.get(name);
  const propsIn = (text: string): [string, string][] =>
    parseTemplate(text).flatMap((part) => {
      if (typeof part === 'string') return [];
      const value = context?.props.get(part.name);
      return value === undefined ? propsIn(part.fallback ?? '') : [[part.name, value]];
    });
  const templates = readLines(file, sourceOf());
  const lines = templates.map((line) => {
    const variables = { lookUp, sut: context?.sut, props: Object.fromEntries(propsIn(line.text)) };
    return fillLine(line, (text, at, filling) => fill(text, at, variables, filling));
  });
  return { lines, source: displayPath(templates[0]?.at.file ?? file) };
}

export function linesFrom(given: Lines): { lines: string[]; source?: string } {
  if (typeof given === 'object' && given !== null && 'file' in given) return fromFile(given);
  const texts: unknown[] = [given].flat();
  if (texts.some((text) => typeof text !== 'string'))
    throw new TypeError('configure takes a text, a list of texts, or { file }.');
  return { lines: texts.join('\n').split(/\r\n?|\n/) };
}
