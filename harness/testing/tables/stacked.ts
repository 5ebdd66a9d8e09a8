// Tables whose rows take two lines, with a heading of its own for each line.
import type { Heading } from './heading.ts';
import { closest, type FoundTable, type Line, overlap, phrasesOf, spanOf } from './lines.ts';
import { distinctNames } from './names.ts';

function isSecondLine(line: Line | undefined, indent: number): line is Line {
  return line?.kind === 'text' && line.words[0]?.start === indent;
}

/**
 * A last line of the heading that is indented inside the first column, with the same indent in the line under the first
 * row, names the values of such lines. `read` is given the table without those lines.
 */
export function stackedTable(
  lines: readonly Line[],
  heading: Heading,
  read: (lines: readonly Line[], heading: Heading) => FoundTable | undefined,
): FoundTable | undefined {
  const [upper, lower, first] = [heading.lines.at(-2), heading.lines.at(-1), lines[heading.body]];
  const [left, indent = 0] = [upper?.words[0], lower?.words[0]?.start];
  if (!left || !lower || !heading.rule || indent <= left.start || indent >= left.end) return undefined;
  if (first?.words[0]?.start !== left.start || !isSecondLine(lines[heading.body + 1], indent)) return undefined;

  const firstLines: Line[] = [];
  const seconds = new Map<number, Line[]>();
  for (let at = heading.body; lines[at]?.kind === 'text'; at++) {
    const [line, owner] = [lines[at] as Line, firstLines.at(-1)];
    if (owner && isSecondLine(line, indent)) seconds.set(owner.index, [...(seconds.get(owner.index) ?? []), line]);
    else firstLines.push(line);
  }
  // The other words of that heading line are the ends of the headings above them.
  const values = [...seconds.values()].flat().flatMap((line) => line.words);
  const own = phrasesOf(lower).filter((phrase) => values.some((word) => overlap(word, spanOf(phrase)) > 0));
  const rest = { ...lower, words: lower.words.filter((word) => !own.flat().includes(word)) };
  const table = read(firstLines, { ...heading, lines: heading.lines.with(-1, rest), body: 0 });
  if (!table) return undefined;

  const spans = own.map(spanOf);
  const rows = table.rows.map((row) => {
    const below = seconds.get(row.lastLine ?? row.line) ?? [];
    const cells = spans.map((): string[] => []);
    for (const phrase of below.flatMap(phrasesOf))
      cells[closest(spans, spanOf(phrase))]?.push(...phrase.map((word) => word.text));
    const lastLine = below.at(-1)?.index ?? row.lastLine;
    return { ...row, lastLine, cells: [...row.cells, ...cells.map((words) => words.join(' '))] };
  });
  return {
    headings: distinctNames([...table.headings, ...own.map((phrase) => phrase.map((word) => word.text).join(' '))]),
    spans: [...table.spans, ...spans],
    rows,
    from: table.from,
    to: Math.max(table.to, (rows.at(-1)?.lastLine ?? 0) + 1),
  };
}
