// Tables with a bar between every two cells. The bars need not be in line.
import { type FoundTable, type Line, overlap, type Row, type Span } from './lines.ts';
import { distinctNames, undecorated } from './names.ts';
import { isValue } from './wording.ts';
import { joinWrapped } from './wrapped.ts';

interface Box extends Span {
  readonly text: string;
}

const MOST_HEADING_LINES = 5;

function isPiped(line: Line | undefined): line is Line {
  return line?.kind === 'text' && line.text.includes('|');
}

/** `framed` tables have a bar before the first cell. In the others, a leading bar follows a blank cell. */
function boxesOf({ text }: Line, framed: boolean): Box[] {
  let start = 0;
  const boxes = text.split('|').map((part) => {
    start += part.length + 1;
    return { text: part.trim(), start: start - part.length - 1, end: start - 1 };
  });
  return boxes.slice(framed && boxes[0]?.text === '' ? 1 : 0, text.endsWith('|') ? -1 : undefined);
}

function headingAt(lines: readonly Line[], at: number): Line[] {
  const run: Line[] = [];
  for (let line = lines[at]; isPiped(line) && run.length <= MOST_HEADING_LINES; line = lines[at + run.length])
    run.push(line);
  const ruled = lines[at + run.length]?.kind === 'rule' && run.length <= MOST_HEADING_LINES;
  const wordy = run.slice(1).every((line) => !line.words.some((word) => isValue(word.text)));
  return ruled && wordy && isPiped(lines[at + run.length + 1]) ? run : run.slice(0, 1);
}

function namesOf(heading: readonly Line[], columns: readonly Box[], framed: boolean): string[] {
  const levels = heading.map((line) => boxesOf(line, framed)).filter((boxes) => boxes.length > 1);
  const parts = (column: Box, index: number): string[] =>
    levels.map(
      (boxes) =>
        (boxes.length === columns.length
          ? boxes[index]
          : boxes.find((box) => overlap(box, column) * 2 > column.end - column.start)
        )?.text ?? '',
    );
  return distinctNames(columns.map((column, index) => parts(column, index).map(undecorated).join(' ')));
}

function keepsBars({ text }: Line, columns: readonly Box[]): boolean {
  return columns.slice(1).every((column) => text[column.start - 1] === '|');
}

/** The cells of a line that has fewer or more bars than the heading: a spanning cell, or a bar inside a text. */
function fitted(boxes: readonly Box[], columns: readonly Box[], line: Line): string[] {
  if (keepsBars(line, columns))
    return columns.map((column, index) =>
      line.text.slice(column.start, index === columns.length - 1 ? boxes.at(-1)?.end : column.end).trim(),
    );
  if (boxes.length < columns.length) {
    const spanning = boxes.every((box) => columns.some((column) => column.start === box.start));
    return columns.map(
      (column, index) => (spanning ? boxes.find((box) => box.start === column.start) : boxes[index])?.text ?? '',
    );
  }
  const rest = line.text.slice(boxes[columns.length - 1]?.start, boxes.at(-1)?.end).trim();
  return [...boxes.slice(0, columns.length - 1).map((box) => box.text), rest];
}

export function pipedTableAt(lines: readonly Line[], at: number): FoundTable | undefined {
  const top = lines[at];
  if (!isPiped(top)) return undefined;
  const heading = headingAt(lines, at);
  const framed = heading.every((line) => /^\s*[|+]/.test(line.text));
  const columns = heading
    .map((line) => boxesOf(line, framed))
    .reduce((most, boxes) => (boxes.length >= most.length ? boxes : most));
  const rule = lines[at + heading.length]?.kind === 'rule' ? lines[at + heading.length] : undefined;
  // Bars that only part groups of columns are no more than gutters.
  const spaced = (boxes: readonly Box[]): boolean => boxes.some((box) => /\S {2,}\S/.test(box.text));
  const below = lines[at + 1];
  const grouped =
    rule && rule.words.length > 1
      ? rule.words.length > columns.length
      : spaced(columns) || (!rule && !framed && isPiped(below) && spaced(boxesOf(below, framed)));
  if (columns.length < 2 || grouped || (!rule && columns.some((box) => isValue(box.text)))) return undefined;

  // The last heading may span several columns, whose bars stand in the same place in the first rows.
  const [upper, lower] = lines
    .slice(at + heading.length, at + heading.length + 5)
    .filter(isPiped)
    .map((line) => boxesOf(line, framed));
  const starts = (boxes: readonly Box[] = []): string => boxes.map((box) => box.start).join();
  if (upper && starts(upper) === starts(lower) && starts(upper).startsWith(`${starts(columns)},`))
    columns.splice(0, Infinity, ...upper);

  const names = namesOf(heading, columns, framed);
  const rows: Row[] = [];
  let to = at + heading.length;
  for (let index = to; index < lines.length; index++) {
    const line = lines[index];
    if (line?.kind === 'rule' || (line?.kind === 'blank' && line.text.includes('|'))) continue;
    if (!isPiped(line)) break;
    const boxes = boxesOf(line, framed);
    const again = heading.some((each) => each.text === line.text);
    const afterRule = lines[index - 1]?.kind === 'rule' && rows.length > 0;
    const other =
      boxes.length !== columns.length &&
      !keepsBars(line, columns) &&
      !again &&
      lines[index + 1]?.kind === 'rule' &&
      afterRule;
    if (other || (rows.length === 0 && !rule && boxes.length !== columns.length)) break;
    to = index + 1;
    // One cell across the whole table is a title or a remark.
    if (again || (boxes.length === 1 && framed)) continue;
    rows.push({
      line: index,
      cells: boxes.length === columns.length ? boxes.map((box) => box.text) : fitted(boxes, columns, line),
    });
  }
  const enough =
    rows.length > 0
      ? rule !== undefined || framed || columns.length > 2 || rows.length > 1
      : rule !== undefined && !isPiped(lines[to + 1]);
  return enough ? { headings: names, spans: columns, rows: joinWrapped(rows), from: at, to } : undefined;
}
