// Tells a table's heading from titles, legends and prose.
import { hasGap, type Line, overlap, phrasesOf, runAt, type Span, spanOf, type Word } from './lines.ts';
import { isUnspaced, straightener } from './straighten.ts';
import { isLabelled, isValue, MOST_WORDS, mayBeHeading } from './wording.ts';

export interface Heading {
  /** Top first. */
  readonly lines: readonly Line[];
  readonly rule?: Line;
  /** A rule between its lines, under titles for groups of columns. */
  readonly underline?: Line;
  /** The index of the line where its rows start. */
  readonly body: number;
}

const MOST_LINES = 4;
/** The rows that a heading is checked against. */
const OPENING = 5;

function isSegmented(rule: Line | undefined): boolean {
  return rule?.kind === 'rule' && rule.words.length > 1;
}

/** Nothing of `line` stands under or over the first word of `other`. */
function isIndented(line: Line, other: Line): boolean {
  return spanOf(line.words).start >= (other.words[0]?.end ?? 0);
}

function sharesEdge(span: Span, words: readonly Word[]): boolean {
  return words.some((word) => word.start === span.start || word.end === span.end);
}

/** Whether most of a row stands under the heading's words. With no wide gap in it, it must be exactly in line. */
export function liesUnder(row: Line, heading: readonly Line[]): boolean {
  if (row.words.length > MOST_WORDS) return false;
  const words = heading.flatMap((line) => line.words);
  if (!hasGap(row))
    return row.words.length > 2 && row.words.filter((own) => sharesEdge(own, words)).length >= row.words.length * 0.8;
  const phrases = phrasesOf(row).map(spanOf);
  const under = phrases.filter((own) => words.some((word) => overlap(word, own) >= 0));
  return (
    under.length >= phrases.length * 0.6 ||
    phrases.length === Math.max(...heading.map((line) => phrasesOf(line).length))
  );
}

/** Whether `line` is more of the heading `main`, and not a title. */
function isUpperLine(line: Line, main: Line): boolean {
  if (!mayBeHeading(line) || (!isIndented(line, main) && /\d$/.test(line.words[0]?.text ?? ''))) return false;
  if (hasGap(line)) return true;
  if (line.words.some((word) => /\d\.\d+\.\d/.test(word.text))) return false;
  const span = spanOf(line.words);
  const under = phrasesOf(main).filter((phrase) => overlap(spanOf(phrase), span) > 0).length;
  if (!isIndented(line, main)) return line.words.length > 2 && liesUnder(line, [main]);
  return under < 2 || line.words.length === 1 || /--|==/.test(line.text) || sharesEdge(span, main.words);
}

function upperLines(lines: readonly Line[], main: Line, floor: number): Line[] {
  const above: Line[] = [];
  for (const line of lines.slice(Math.max(floor, main.index - MOST_LINES), main.index).reverse()) {
    // A title for a group of columns may be underlined.
    if (line.kind === 'rule' && isIndented(line, main)) continue;
    if (!isUpperLine(line, main)) break;
    above.unshift(line);
  }
  return above;
}

/** With no rule to end a heading, a further line of it shows by its indent, or by having words where the rows have numbers. */
function isLowerLine(line: Line, main: Line, rows: readonly Line[]): boolean {
  if (rows.length === 0 || !mayBeHeading(line) || line.words.some((word) => isValue(word.text))) return false;
  if (isIndented(line, main)) return !rows.some((row) => isIndented(row, main));
  if (/\d/.test(line.words[0]?.text ?? '')) return false;
  const numbersUnder = (word: Word): boolean =>
    rows.every((row) => row.words.some((each) => overlap(each, word) > 0 && /\d/.test(each.text)));
  const overNumbers = line.words.filter(
    (word) => /^\D*\p{L}\D*$/u.test(word.text) && !/^N\/?A$/i.test(word.text) && numbersUnder(word),
  );
  if (overNumbers.length > 3) return true;
  if (!/^[A-Z(]/.test(line.words[0]?.text ?? '')) return false;
  if (isIndented(main, line))
    return overNumbers.length > 0 || (!/\d/.test(line.text) && rows.some((row) => /\d/.test(row.text)));
  return overNumbers.length >= 2 && phrasesOf(line).every((phrase) => /^[^a-z]/.test(phrase[0]?.text ?? ''));
}

/** Whether the lines under `main` are words alone down to a rule with rows under it: then `main` is a title, or an upper line. */
function endsFurtherDown(lines: readonly Line[], main: Line, rule: Line | undefined, run: readonly Line[]): boolean {
  const end = (run.at(-1)?.index ?? Infinity) + 1;
  if (run.length >= MOST_LINES || lines[end]?.kind !== 'rule') return false;
  const wordy = (line: Line): boolean =>
    isIndented(line, main)
      ? !line.words.some((word) => isValue(word.text))
      : mayBeHeading(line) && !/\d/.test(line.words[0]?.text ?? '');
  if (!run.every(wordy)) return false;
  const ownRule = rule !== undefined && isSegmented(rule) && !isIndented(rule, run[0] ?? main);
  if (isSegmented(lines[end]) && !ownRule) return true;
  const next = lines.slice(end + 1, end + 3).find((line) => line.kind !== 'blank');
  if (next?.kind !== 'text' || isLabelled(next) || (ownRule && hasGap(main))) return false;
  return next.words.length === 1 ? /\d/.test(next.text) : liesUnder(next, run) || liesUnder(next, [main]);
}

/** Whether the first rows bear out a heading that no rule in segments vouches for. */
function isBorneOut(heading: readonly Line[], main: Line, run: readonly Line[]): boolean {
  const rows = run.filter((line) => line.words.length > 1).slice(0, OPENING);
  if (rows.length > 1 && rows.every((row) => isUnspaced(row, heading))) return true;
  const straighten = straightener(heading);
  const under = rows.filter((row) => liesUnder(row, heading) || (hasGap(row) && liesUnder(straighten(row), heading)));
  if (under.length === 0 || (under.length * 2 < rows.length && under[0] !== rows[0])) return false;
  // `eth0` over `eth1` is a row like the others.
  const opensWithName = (line: Line): boolean =>
    /^\p{L}+\d+$/u.test(
      phrasesOf(line)[0]
        ?.map((word) => word.text)
        .join(' ') ?? '',
    );
  if (opensWithName(main) && rows.some(opensWithName)) return false;
  if (heading.some(hasGap)) return true;
  // Words that are one space apart are far more often a sentence.
  if (main.words.some((word) => isValue(word.text))) return false;
  const inLine = (row: Line): boolean =>
    row.words.filter((own) => sharesEdge(own, main.words)).length >= Math.max(3, main.words.length * 0.6);
  return under.length * 2 > rows.length && under.every(inLine);
}

/** The heading whose last line above a rule is line `at`, or with no rule its first. The lines above `floor` are taken. */
export function headingAt(lines: readonly Line[], at: number, floor: number): Heading | undefined {
  const main = lines[at];
  if (main?.kind !== 'text' || main.words.length > MOST_WORDS) return undefined;
  const rule = lines[at + 1]?.kind === 'rule' ? lines[at + 1] : undefined;
  const vouched = isSegmented(rule) && main.words.filter((word) => isValue(word.text)).length * 2 < main.words.length;
  if (!vouched && !mayBeHeading(main)) return undefined;
  const own = [...upperLines(lines, main, floor), main];
  if (own.every((line) => line.words.length === 1)) return undefined;

  let body = at + 1;
  while (body < at + 4 && lines[body] && lines[body]?.kind !== 'text') body++;
  const run = runAt(lines, body, MOST_LINES + 2 * OPENING);
  if (endsFurtherDown(lines, main, rule, run)) return undefined;
  const adjoins = body === at + 1;
  // The lines that it is compared with must not be more of the heading.
  const rowsBelow = (): Line[] => {
    const first = run.findIndex((line) => /\d/.test(line.text));
    return run.slice(first === 2 && hasGap(main) && run[1] && isIndented(run[1], main) ? 2 : 1, OPENING);
  };
  for (; adjoins && run[0] && own.length < MOST_LINES && isLowerLine(run[0], main, rowsBelow()); body++)
    own.push(...run.splice(0, 1));

  // Over a padded heading, a long run of words is a title.
  if (
    own.at(-1) !== main &&
    !hasGap(main) &&
    main.words.length > 3 &&
    own.some(hasGap) &&
    !liesUnder(main, own.slice(-1))
  )
    return undefined;

  const roomy = phrasesOf(main).length > 2;
  const borneOut = isBorneOut(own, main, run) && (adjoins || rule !== undefined || roomy);
  // A ruled heading stands even with nothing under it.
  const underline = lines.slice(own[0]?.index, at).find((line) => line.kind === 'rule');
  return vouched || borneOut || (rule && roomy) ? { lines: own, rule, underline, body } : undefined;
}
