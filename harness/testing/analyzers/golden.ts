// The output against a text that was saved when it was known to be right.

import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { sourceOf } from '../../loading/stack.ts';
import { displayPath, type Position } from '../../problems.ts';
import { mask } from '../../secrets/secrets.ts';
import { checkOptions } from '../../values/options.ts';
import { readText } from '../../xml/decode.ts';
import { textDifference } from '../difference.ts';
import type { Analyzer } from './analyzer.ts';
import { withFlags } from './condition.ts';

export interface GoldenOptions {
  /** What changes from run to run, such as an uptime. It is left out of both texts. */
  readonly ignore?: RegExp | readonly RegExp[];
  readonly ignoreCase?: boolean;
}

const IGNORED = '(ignored)';

/** Without what editors and terminals change unseen: line ends, and space at the ends of lines and of the text. */
function plain(text: string, { ignore = [] }: GoldenOptions): string {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trimEnd());
  const kept = [ignore]
    .flat()
    .reduce(
      (rest, pattern) => rest.replace(withFlags(pattern, 'gm'), (part) => (part ? IGNORED : '')),
      lines.join('\n'),
    );
  return kept.replace(/^\n+/, '').trimEnd();
}

export function goldenAt(file: string, options: GoldenOptions, from?: Position): Analyzer {
  const saved = readText(file, from);
  const folded = (text: string): string => (options.ignoreCase ? text.toLowerCase() : text);
  const allIgnored = saved.trim() !== '' && plain(saved, options).replaceAll(IGNORED, '').trim() === '';
  return {
    title: `the output is as in ${displayPath(file)}`,
    analyze({ text }) {
      if (allIgnored) return { held: false, inconclusive: true, reason: '"ignore" leaves nothing of it to compare' };
      // A golden text that was copied from a report has masks where the output has secrets.
      const [wanted, got] = [plain(mask(saved), options), plain(mask(text), options)];
      const same = (other: string): boolean => folded(plain(saved, options)) === folded(other);
      if (same(plain(text, options)) || same(got)) return { held: true };
      const detail = textDifference(wanted, got) ?? 'They differ only in secrets, which are masked.';
      return { held: false, reason: 'it differs', detail };
    },
  };
}

/** The output is the text of this file. A relative path starts from the file that calls this. */
export function golden(file: string | URL, options: GoldenOptions = {}): Analyzer {
  checkOptions('golden', options, ['ignore', 'ignoreCase']);
  const caller = sourceOf();
  return goldenAt(
    file instanceof URL ? fileURLToPath(file) : resolve(caller ? dirname(caller.file) : '', file),
    options,
    caller,
  );
}
