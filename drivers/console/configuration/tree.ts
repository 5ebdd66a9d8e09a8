// A configuration's text as a tree of lines, by their indentation.

import type { Dialect } from '../../dialects/dialect.ts';
import { holdsAny } from '../text.ts';

export interface Entry {
  /** Without its indentation. A banner has several lines. */
  readonly text: string;
  readonly children: Entry[];
}

/** The lines of `text`, where those of a `configBlock` count as one. */
export function linesOf(text: string, { configBlocks }: Dialect): string[] {
  const blocks = configBlocks.map((pattern) => new RegExp(pattern, `${pattern.flags}y`));
  const lines: string[] = [];
  for (let start = 0; start < text.length; ) {
    const lengths = blocks.map((block) => Object.assign(block, { lastIndex: start }).exec(text)?.[0].length ?? 0);
    const found = text.indexOf('\n', start + Math.max(0, ...lengths));
    const end = found < 0 ? text.length : found;
    lines.push(text.slice(start, end));
    start = end + 1;
  }
  return lines;
}

export const isComment = (line: string, { comments }: Dialect): boolean =>
  !line.includes('\n') && (line.trim() === '' || holdsAny(line, comments));

export function treeOf(text: string, dialect: Dialect): Entry[] {
  const top = { depth: -1, children: [] as Entry[] };
  const open = [top];
  for (const line of linesOf(text, dialect)) {
    if (isComment(line, dialect)) {
      // VRP and Comware indent some lines of the top level, behind such a separator.
      if (/^\S$/.test(line.trimEnd()) && dialect.indentsTop) open.length = 1;
      continue;
    }
    if (!line.includes('\n') && holdsAny(line, dialect.sectionEnds)) continue;
    const depth = line.search(/\S/);
    while ((open.at(-1) ?? top).depth >= depth) open.pop();
    const siblings = (open.at(-1) ?? top).children;
    const entry: Entry = { text: line.trim(), children: [] };
    siblings.push(entry);
    open.push({ depth, children: entry.children });
  }
  return merged(top.children);
}

/** A device may show one section in several parts. */
function merged(entries: readonly Entry[]): Entry[] {
  const byText = new Map<string, Entry[]>();
  for (const { text, children } of entries) byText.set(text, [...(byText.get(text) ?? []), ...children]);
  return [...byText].map(([text, children]) => ({ text, children: merged(children) }));
}
