// A file in a folder that exports nothing is not loaded, since loading runs it. Its text tells whether it has tests.

import { readFileSync } from 'node:fs';
import { escapeRegExp } from '../escape-regexp.ts';
import type { Position } from '../problems.ts';
import { positionInFile } from '../xml/source.ts';

const COMMENT = /^[ \t]*\/\*[\s\S]*?\*\/|(?<![:'"])\/\/.*/gm;
const IMPORT =
  /\b(?:import|const|let|var)\s*(?:\{([^{}]*)\}|(?:\*\s*as\s+)?([\w$]+))\s*(?:from|=\s*(?:require|await\s+import)\s*\()\s*['"](labrig|\.[^'"]*)['"]/g;

/** Where the file first calls labrig's `test`. */
export function firstTestIn(file: string): Position | undefined {
  const text = readFileSync(file, 'latin1')
    .replaceAll('\0', '')
    .replace(COMMENT, (comment) => comment.replace(/./g, ' '));
  for (const [, names = '', namespace, source] of text.matchAll(IMPORT)) {
    const [named, alias] = /(?:^|,)\s*test(?:(?:\s+as\s+|\s*:\s*)([\w$]+))?\s*(?:,|$)/.exec(names) ?? [];
    if (named === undefined && (namespace === undefined || source !== 'labrig')) continue;
    const callee = escapeRegExp(namespace === undefined ? (alias ?? 'test') : `${namespace}.test`);
    // A file of the project may pass on another runner's `test`, which takes a title first.
    const first = source === 'labrig' ? '' : String.raw`\s*(?:[{(]|async\b|function\b)`;
    const offset = text.search(new RegExp(String.raw`(?<![\w$.])${callee}\s*\(${first}`));
    if (offset >= 0) return positionInFile(file, text, offset);
  }
  return undefined;
}
