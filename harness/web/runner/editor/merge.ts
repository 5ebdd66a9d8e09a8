// Puts two people's changes to one text together, line by line.
import { diffArrays } from 'diff';

/** The lines of the original from `from` to before `to` become `lines`. */
export interface Change {
  readonly from: number;
  to: number;
  readonly lines: string[];
}

export const linesOf = (text: string): string[] => text.split(/(?<=\n)/);

export function changesOf(original: string, changed: string): Change[] {
  const changes: Change[] = [];
  let line = 0;
  for (const { added, removed, value } of diffArrays(linesOf(original), linesOf(changed))) {
    if ((added || removed) && changes.at(-1)?.to !== line) changes.push({ from: line, to: line, lines: [] });
    if (!added) line += value.length;
    const last = changes.at(-1);
    if (last && removed) last.to = line;
    if (last && added) last.lines.push(...value);
  }
  return changes;
}

/** Undefined if both changed the same lines, or added lines at the same place. */
export function merge(original: string, mine: string, theirs: string): string | undefined {
  const changes = [mine, theirs].flatMap((text) => changesOf(original, text)).sort((a, b) => a.from - b.from);
  const lines = linesOf(original);
  let merged = '';
  let last: Change | undefined;
  for (const change of changes) {
    if (JSON.stringify(change) === JSON.stringify(last)) continue;
    if (last && (change.from < last.to || change.from === last.from)) return undefined;
    merged += lines.slice(last?.to ?? 0, change.from).join('') + change.lines.join('');
    last = change;
  }
  return merged + lines.slice(last?.to ?? 0).join('');
}
