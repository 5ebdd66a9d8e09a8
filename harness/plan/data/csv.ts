// CSV and TSV as spreadsheets save them.
import { parse } from 'csv-parse/sync';
import { InputError, type Position, type Problem, throwIfErrors } from '../../problems.ts';
import { looseName } from '../value.ts';
import type { Cell, Table } from './table.ts';

type Line = readonly Omit<Cell, 'heading'>[];

export interface CsvOptions {
  readonly separator?: string;
  /** The names that the plan uses, by `looseName`. They tell the header from a title above it. */
  readonly wanted: ReadonlySet<string>;
}

/** No file holds it, so every line is one cell. */
const NO_SEPARATOR = '\uFFFF';
const SEPARATORS = ['\t', ';', ',', '|', NO_SEPARATOR];
const LINES_TO_JUDGE_BY = 40;

function split(text: string, file: string, delimiter: string, to?: number): Line[] {
  const lines: Line[] = [];
  let line = 1;
  const place = (cells: readonly string[], raw: string): void => {
    let [offset, lineStart] = [0, 0];
    const placed = cells.map((cell) => {
      while (raw[offset] === ' ') offset++;
      const quoted = raw[offset] === '"';
      const at: Position = { file, line, column: offset - lineStart + 1 };
      const end = raw.indexOf(delimiter, offset + (quoted ? cell.replaceAll('"', '""').length : 0));
      for (const stop = end < 0 ? raw.length : end + delimiter.length; offset < stop; offset++) {
        if (raw[offset] === '\n') [line, lineStart] = [line + 1, offset + 1];
      }
      return { text: cell.trim(), at, quoted };
    });
    lines.push(placed);
  };
  try {
    parse(text, {
      delimiter,
      to,
      record_delimiter: '\n',
      raw: true,
      relax_column_count: true,
      relax_quotes: true,
      // The library counts a tab as padding, even where it separates.
      ltrim: delimiter !== '\t',
      on_record: (each: unknown) => {
        const { record, raw } = each as { record: string[]; raw: string };
        place(record, raw);
        return null;
      },
    });
  } catch {
    throw new InputError('A quote in this row is never closed. Close it, and write a quote inside a cell as "".', {
      file,
      line,
      column: 1,
    });
  }
  return lines;
}

const filled = (line: Line = []): number => line.filter(({ text }) => text !== '').length;
const width = (line: Line = []): number => line.findLastIndex(({ text }) => text !== '') + 1;
const known = (line: Line = [], wanted: ReadonlySet<string>): number =>
  line.filter(({ text }) => wanted.has(looseName(text))).length;

/** The index of the header: the line that has the most of the plan's names, else the first that is no title. */
function headerOf(lines: readonly Line[], wanted: ReadonlySet<string>): number {
  const top = lines.slice(0, LINES_TO_JUDGE_BY);
  const scores = top.map((line) => known(line, wanted));
  const best = Math.max(0, ...scores);
  if (best > 0) return scores.indexOf(best);
  const isWords = (line: Line): boolean => line.every(({ text }) => text === '' || /\p{L}/u.test(text));
  const isTitle = (line: Line, index: number): boolean =>
    (filled(line) === 1 || filled(top[index + 1]) === 0) &&
    top.slice(index + 1).some((later) => filled(later) > filled(line) && isWords(later));
  return top.findIndex((line, index) => filled(line) > 0 && !isTitle(line, index));
}

/** The one under which the header has the most of the plan's names, then the most rows fit, then it is widest. */
function separatorOf(text: string, file: string, wanted: ReadonlySet<string>): string {
  const scored = SEPARATORS.map((separator) => {
    let lines: Line[] = [];
    try {
      lines = split(text, file, separator, LINES_TO_JUDGE_BY);
    } catch {
      // An open quote: judge by the lines as they stand, and let the real reading report it.
      lines = split(text.replaceAll('"', ''), file, separator, LINES_TO_JUDGE_BY);
    }
    const [header, ...rows] = lines.slice(headerOf(lines, wanted));
    const divides = filled(header) > 1;
    const fitting = rows.filter((row) => row.length === header?.length).length;
    const ranks = [known(header, wanted), divides ? 2 : Number(separator === NO_SEPARATOR), fitting, filled(header)];
    return { separator, score: ranks.reduce((score, rank) => score * 10_000 + rank) };
  });
  return scored.reduce((best, each) => (each.score > best.score ? each : best)).separator;
}

export function readCsv(written: string, file: string, { separator, wanted }: CsvOptions): Table {
  // Excel reads a first line of "sep=;", and DOS ends a file with Ctrl-Z.
  const whole = written.replace(/\r\n?/g, '\n').replace(/\x1a\s*$/, '');
  const [hint = '', hinted] = /^"?sep=(.)"?.*/i.exec(whole) ?? [];
  const text = whole.slice(hint.length);
  const lines = split(text, file, separator ?? hinted ?? separatorOf(text, file, wanted));
  const start = headerOf(lines, wanted);
  const header = lines[start] ?? [];
  const problems: Problem[] = [];
  const seen = new Set<string>();
  for (const { text: heading, at } of header.filter((cell) => cell.text !== '')) {
    if (seen.has(looseName(heading))) problems.push({ message: `There are two columns "${heading}". Rename one.`, at });
    seen.add(looseName(heading));
  }
  // Files that were joined repeat their header.
  const isHeader = (line: Line): boolean => header.every((cell, index) => cell.text === (line[index]?.text ?? ''));
  const isNote = (line: Line): boolean => line.length === 1 && filled(header) > 1;
  const isComment = (line: Line): boolean => isNote(line) && line[0]?.text.startsWith('#') === true;
  const rows = lines.slice(start + 1).filter((line) => filled(line) > 0 && !isHeader(line) && !isComment(line));
  for (const [cell] of rows.filter(isNote)) {
    const message =
      'This line has no separator, so it may be a note and not a row. Add its other cells, or start it with #.';
    problems.push({ message, at: cell?.at });
  }
  for (const row of rows.filter((each) => width(each) > header.length)) {
    problems.push({
      message: `This row has ${width(row)} cells, and the header on line ${header[0]?.at.line} has ${header.length}. Put quotes around a cell that holds the separator.`,
      at: row[header.length]?.at,
    });
  }
  throwIfErrors(problems);
  return rows.map((row) =>
    header.flatMap(({ text: heading }, index) =>
      heading === '' ? [] : [{ heading, ...(row[index] ?? { text: '', at: row[0]?.at as Position, quoted: false }) }],
    ),
  );
}
