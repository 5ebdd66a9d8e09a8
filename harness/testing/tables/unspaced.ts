// Tables with no heading and no padding.
import { type FoundTable, hasGap, type Line } from './lines.ts';
import { distinctNames } from './names.ts';
import { isLabelled, shapeOf } from './wording.ts';

function kindsOf({ words }: Line): string[] {
  return words.map(({ text }) => shapeOf(text).replace('name', 'word'));
}

/** Other text next to the rows shows a log or a configuration. A prompt does not. */
function isOtherText(line: Line | undefined): boolean {
  return line?.kind === 'text' && !/^\S+[#>$](?:\s|$)/.test(line.text);
}

/** Lines with the same kinds of words in the same order: mostly addresses and numbers, one space apart. */
export function unspacedTableAt(lines: readonly Line[], at: number): FoundTable | undefined {
  const first = lines[at];
  if (first?.kind !== 'text' || isOtherText(lines[at - 1]) || isLabelled(first) || first.text.includes(', '))
    return undefined;
  const kinds = kindsOf(first);
  const wordy = kinds.filter((kind) => kind === 'word').length * 2 >= kinds.length;
  if (kinds.length < 3 || wordy || !kinds.includes('address')) return undefined;
  // One column may hold a number in some rows, and a word or a dash in others.
  const isRow = (line?: Line): boolean =>
    line?.words.length === kinds.length &&
    !hasGap(line) &&
    kindsOf(line).every((kind, index) => (kind === 'address') === (kinds[index] === 'address')) &&
    kindsOf(line).filter((kind, index) => kind !== kinds[index]).length <= 1;
  let to = at;
  while (isRow(lines[to])) to++;
  if (to - at < 2 || isOtherText(lines[to])) return undefined;
  const rows = lines.slice(at, to).map(({ index, words }) => ({ line: index, cells: words.map((word) => word.text) }));
  return { headings: distinctNames(kinds.map(() => '')), spans: first.words, rows, from: at, to };
}
