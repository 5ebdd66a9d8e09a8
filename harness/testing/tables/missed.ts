// The lines that may be rows of a search, though they were not read as such. No check may pass by missing one.
import { type FoundTable, hasGap, type Line, phrasesOf, type Row, type Span, type Word } from './lines.ts';
import { mentionsIn } from './mentions.ts';
import { alternativesOf, edgesOf, isUnder, isUsuallyFilled, type Key, mayHave, partsOf, textUnder } from './misread.ts';
import { isUnheaded } from './names.ts';
import { isLabelled, isLegend, isProse, isValue, shapeOf } from './wording.ts';

/** A table that has the columns of a search, with the rows that matched. */
export interface Search {
  readonly table: FoundTable;
  readonly keys: readonly Key[];
  /** The column whose cells are judged. */
  readonly target: number;
  readonly rows: readonly Row[];
}

export interface PossibleRow {
  readonly line: number;
  /** The likeliest text of the judged cell, and the others that it may have. */
  readonly cell: string;
  readonly others: readonly string[];
}

interface Owner {
  readonly table: FoundTable;
  readonly row: Row;
}

/** An output, with what the reader made of each line. */
interface Output {
  readonly lines: readonly Line[];
  readonly owners: ReadonlyMap<number, Owner>;
  readonly headingLines: ReadonlySet<Line>;
}

const TOTAL = /\b(?:(?:sub)?totals?|entr(?:y|ies)|found|displayed|shown|listed|count|number of|records|rows)\b/i;

/** A line that opens with a port's name or an address may be a row, whatever follows. */
function opensWithName({ words: [first] }: Line): boolean {
  return first !== undefined && /^(?:name|address)$/.test(shapeOf(first.text)) && !/^[a-z]+:\d+$/i.test(first.text);
}

function isRemark(line: Line): boolean {
  const isPrompt = /^\S+[#>$](?:\s|$)/.test(line.text);
  return isPrompt || (!opensWithName(line) && (isLabelled(line) || isLegend(line) || TOTAL.test(line.text)));
}

/** Whether the value stands in a total, a title or a legend. */
function isInRemark(line: Line, mention: Span, table: FoundTable, { value, named }: Key): boolean {
  const before = line.text.slice(0, mention.start);
  const isPlain = /^(?:number|word)$/.test(shapeOf(value));
  if (isPlain && !opensWithName(line) && TOTAL.test(hasGap(line) ? before : line.text)) return true;
  if (!/\w{2}/.test(before) || phrasesOf(line).length > 2) return false;
  if (line.index < table.from) return named || !isValue(value);
  // The title of a further table, such as `Unit 2:`.
  if (isPlain && !opensWithName(line) && line.text.endsWith(':')) return true;
  return shapeOf(value) === 'word' && /^\s*\p{L}+:\s/u.test(line.text);
}

/** Its heading is one, and not a row that was taken for one. */
function isHeaded({ headings }: FoundTable): boolean {
  const names = headings.filter((name) => !isUnheaded(name));
  return names.length > 0 && names.every((name) => (name.match(/\d/g)?.length ?? 0) < 2);
}

function headingLinesOf(lines: readonly Line[], { from, to, rows }: FoundTable): Line[] {
  const isWordy = (line: Line): boolean => !opensWithName(line) && !line.words.some((word) => isValue(word.text));
  return lines.slice(from, rows[0]?.line ?? to).filter(isWordy);
}

/** Tells whether a line has values like those of the table's rows, in their places or in their order. */
function likenessTo(table: FoundTable): (line: Line) => boolean {
  const columns = table.spans.flatMap((span, index) => {
    const openings = table.rows.flatMap(({ cells }) => cells[index]?.split(' ', 1) ?? []).filter(Boolean);
    const shapes = new Set(openings.map(shapeOf));
    const fits = (word?: Word): boolean => word !== undefined && (shapes.size === 0 || shapes.has(shapeOf(word.text)));
    const isPlaced = (word: Word): boolean =>
      word.start === span.start || word.end === span.end || (word.apart && isUnder(word, table, index));
    const hasDigits = shapes.size > 0 && !shapes.has('word') && !shapes.has('mark');
    return isUsuallyFilled(table, index) ? [{ fits, isPlaced, hasDigits }] : [];
  });
  const needsDigit = columns.some(({ hasDigits }) => hasDigits);
  return (line) => {
    const { index, text, words } = line;
    if (index < table.from || TOTAL.test(words[0]?.text ?? '') || (needsDigit && !/\d/.test(text))) return false;
    const placed = columns.filter(({ fits, isPlaced }) => words.some((word) => isPlaced(word) && fits(word)));
    if (placed.length >= Math.max(2, columns.length * 0.7) && !isProse(line)) return true;
    if (isRemark(line)) return false;
    if (words.length === columns.length) return columns.every(({ fits }, at) => fits(words[at]));
    return words.length > columns.length && opensWithName(line) && Boolean(columns[0]?.fits(words[0]));
  };
}

/** Whether a line that is no row of `table` has the key's value, and not clearly as something else. */
function mayHold({ owners, headingLines }: Output, line: Line, table: FoundTable, key: Key): boolean {
  const owner = owners.get(line.index);
  const headings =
    owner?.table.headings.filter((_, at) => mentionsIn(owner.row.cells[at] ?? '', key.value).length > 0) ?? [];
  const mentions = mentionsIn(line.text, key.value, edgesOf(table, key.column));
  // Only the whole of a cell that takes several lines has the value.
  if (mentions.length === 0) return headings.length > 0 && owner?.row.line === line.index;
  if (headingLines.has(line) && line.index >= table.from && line.index < table.to) return false;
  const isOtherColumn = (name: string): boolean =>
    !isUnheaded(name) && table.headings.includes(name) && name !== table.headings[key.column];
  if (headings.length > 0 && headings.every(isOtherColumn)) return false;
  return mentions.some((span) => !isInRemark(line, span, table, key));
}

/** More than flags or a mark. */
function isText(cell: string): boolean {
  return /\w{2}|\d/.test(cell);
}

function misreadRows(
  { lines }: Output,
  { table, keys, target, rows }: Search,
  besideFound: boolean,
  isForbidden: (text: string) => boolean,
): PossibleRow[] {
  const matched = new Set(rows);
  // For each key, whether the last row with a value in its column may have the key's.
  let above = keys.map(() => false);
  return table.rows.flatMap((row) => {
    // A cell at the start of a row that is blank, or has only flags or a ditto mark, may stand for the one above it.
    const opening = row.cells.findIndex(isText);
    const own = keys.map((key) => mayHave(lines, table, row, key, besideFound));
    const isRepeat = ({ column, value }: Key): boolean =>
      column < opening && (row.cells[column] === '' || isText(value));
    above = keys.map((key, index) => Boolean(own[index] || (isRepeat(key) && above[index])));
    const inherits = besideFound ? isForbidden(row.cells[target] ?? '') : keys.length > 1;
    if (matched.has(row) || !(inherits ? above : own).every(Boolean)) return [];
    return [{ line: row.line, cell: row.cells[target] ?? '', others: alternativesOf(lines, table, row, target) }];
  });
}

/**
 * Where no row has matched, every line with the sought values may be the row, unless they clearly are something else.
 * Otherwise a line must also look like a row of the table, or have a text that the check forbids.
 */
export function possibleRows(
  lines: readonly Line[],
  tables: readonly FoundTable[],
  searches: readonly Search[],
  isForbidden: (text: string) => boolean,
): PossibleRow[] {
  const besideFound = searches.some(({ keys, rows }) => rows.length > 0 || keys.length === 0);
  const headed = new Set(tables.filter(isHeaded));
  const searched = new Set(searches.map(({ table }) => table));
  const owners = new Map<number, Owner>();
  for (const table of tables)
    for (const row of table.rows)
      for (let at = row.line; at <= (row.lastLine ?? row.line); at++) owners.set(at, { table, row });
  const output = { lines, owners, headingLines: new Set([...headed].flatMap((table) => headingLinesOf(lines, table))) };
  const unread = lines.filter((line) => {
    const owner = owners.get(line.index)?.table;
    if (line.text === '' || line.kind === 'rule' || (owner && searched.has(owner))) return false;
    return !besideFound || !(output.headingLines.has(line) || (owner && headed.has(owner)));
  });

  const unreadRows = ({ table, keys, target }: Search): PossibleRow[] => {
    const isLikeRow = likenessTo(table);
    return unread.flatMap((line) => {
      const lacking = keys.filter((key) => !(key.value === '' ? isLikeRow(line) : mayHold(output, line, table, key)));
      // A row that was missed may take two lines.
      const below =
        besideFound || lacking.length === keys.length || isLikeRow(line) ? undefined : lines[line.index + 1];
      if (!lacking.every((key) => below && mayHold(output, below, table, key))) return [];
      const others = partsOf(line);
      if (!besideFound || isLikeRow(line)) return [{ line: line.index, cell: textUnder(line, table, target), others }];
      const cell = line.index > table.from && !isRemark(line) ? others.find(isForbidden) : undefined;
      return cell === undefined ? [] : [{ line: line.index, cell, others }];
    });
  };
  const all = searches.flatMap((search) => [
    ...misreadRows(output, search, besideFound, isForbidden),
    ...unreadRows(search),
  ]);
  return [...new Map(all.map((each) => [each.line, each])).values()].sort((a, b) => a.line - b.line);
}
