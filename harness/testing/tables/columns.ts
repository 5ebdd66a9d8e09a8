// Where a table's columns are, from its heading, the rule under it, and the gutters between its values.
import type { Heading } from './heading.ts';
import { closest, type Line, overlap, phrasesOf, type Span, spanOf, type Word } from './lines.ts';

/** Words of the heading that stand above one another, and so belong to one column. */
interface Stack extends Span {
  /** The lowest word. */
  readonly word: Word;
  readonly line: Line;
}

/** Fewer rows than this may agree by chance. */
const FEW_ROWS = 5;

export function isDecoration(word: Word): boolean {
  return /^[-=_<>+*]{2,}$/.test(word.text);
}

function stacksOf(lines: readonly Line[]): Stack[] {
  const stacks: Stack[] = [];
  for (const line of lines.toReversed()) {
    for (const phrase of phrasesOf(line)) {
      // A title over several columns, such as `--- Received ---`, is no column itself.
      const lower = stacks.filter((stack) => stack.line !== line);
      if (lower.some((stack) => overlap(stack, spanOf(phrase)) > 0) && phrase.some((word) => /--|==/.test(word.text)))
        continue;
      // A title is centred. Words that start where those below do are headings.
      const isFlush = [phrase[0], phrase.at(-1)].every((word) => lower.some((stack) => stack.start === word?.start));
      for (const [index, word] of phrase.entries()) {
        const [below, other] = lower.filter((stack) => overlap(stack, word) > 0);
        const between =
          !isFlush &&
          index > 0 &&
          index < phrase.length - 1 &&
          lower.filter((stack) => overlap(stack, spanOf(phrase)) > 0).length > 1;
        if (!below && !between) stacks.push({ start: word.start, end: word.end, word, line });
        else if (below && !other)
          Object.assign(below, { start: Math.min(below.start, word.start), end: Math.max(below.end, word.end) });
      }
    }
  }
  return stacks.sort((a, b) => a.start - b.start);
}

function count<T>(items: readonly T[], test: (item: T) => boolean): number {
  let total = 0;
  for (const item of items) if (test(item)) total++;
  return total;
}

/** How the rows lie under two neighbouring parts of the heading. */
function evidence(
  left: Span,
  right: Span,
  rows: readonly Line[],
  beyond?: Span,
): Record<'across' | 'left' | 'right' | 'flush' | 'parted', number> {
  const found = { across: 0, left: 0, right: 0, flush: 0, parted: 0 };
  for (const { words } of rows) {
    const a = words.findLast((word) => overlap(word, left) > 0);
    // A value that lies more under the following word speaks for that one.
    const b = words.find(
      (word) => overlap(word, right) > Math.max(0, beyond && word.start > right.start ? overlap(word, beyond) : 0),
    );
    if (a && a === b) {
      found.across++;
      // Rows may all be a little out of line with their heading, with two values under these two words anyway.
      const [before, after] = [words[words.indexOf(a) - 1], words[words.indexOf(a) + 1]];
      if ((before && a.apart && overlap(before, left) > 0) || (after?.apart && overlap(after, right) > 0))
        found.parted++;
      continue;
    }
    if (a) found.left++;
    if (b) found.right++;
    if (b?.start === right.start) found.flush++;
    if (a && b?.apart) found.parted++;
  }
  return found;
}

/** Whether `next` starts a column, where `group` is the heading of the column so far. */
function startsColumn(
  group: readonly Stack[],
  next: Stack,
  rows: readonly Line[],
  segments: readonly Span[],
  beyond?: Span,
): boolean {
  const last = group.at(-1) ?? next;
  const apart = last.line === next.line ? next.word.apart : next.start - last.end > 1;
  const ruled =
    segments.length > 1 && [last, next].every((stack) => segments.some((segment) => overlap(segment, stack) > 0));
  if (ruled && closest(segments, last) !== closest(segments, next)) return true;
  const { across, left, right, flush, parted } = evidence(spanOf(group), next, rows, beyond);
  if (ruled) {
    // One segment of a rule may cover several columns, but it takes more to believe so.
    return apart
      ? left > 0 && right > 0 && across * 3 <= right
      : parted === rows.length && flush === rows.length && rows.length > 0;
  }
  if (apart) return next.start - last.end > 2 || across <= rows.length / 2 || parted > 0;
  if (/^[([]/.test(next.word.text) && parted === 0) return false;
  if (parted > rows.length * 0.7 || last.word.text.replace(/\d+$/, '#') === next.word.text.replace(/\d+$/, '#'))
    return true;
  if (left === 0 || right === 0) return false;
  if (across * 2 > right) return false;
  const flag = [last, next].some((stack) => stack.end - stack.start === 1);
  if (parted > 0 || (flag && across === 0 && flush === right)) return true;
  // Values that fill their column exactly part from the next at one space, and stand alone where that is blank.
  const filling = rows.flatMap(({ words }) =>
    words.filter((word) => word.start === group[0]?.start && word.end === last.end),
  );
  if (across === 0 && flush === right && left > right && filling.length * 2 > rows.length) return true;
  // Text that runs on past the heading's last word parts there by chance.
  const runsOn = (row: Line): boolean =>
    phrasesOf(row).some(
      (phrase) =>
        spanOf(phrase).start === group[0]?.start && phrase.filter((word) => word.start >= next.start).length > 2,
    );
  if (next.word === next.line.words.at(-1) && rows.length < FEW_ROWS && rows.every(runsOn)) return false;
  // Words in free text may part at that place by chance, but they seldom do so in line with the heading in most rows.
  const setRight = left < right ? 0 : count(rows, (row) => row.words.some((word) => word.end === next.end));
  return Math.min(Math.max(flush >= right * 0.8 ? flush : 0, setRight), left) * 2 > rows.length;
}

/** Parts a heading of several words over which most rows have two values, though out of line with those words. */
function partedByValues(groups: readonly Stack[][], rows: readonly Line[]): Stack[][] {
  const spans = groups.map(spanOf);
  const crowded = rows
    .map((row) => phrasesOf(row).map(spanOf))
    .filter((phrases) => phrases.length === groups.length + 1);
  const seconds = crowded.flatMap((phrases) =>
    phrases
      .filter((phrase, index) => index > 0 && closest(spans, phrase) === closest(spans, phrases[index - 1] ?? phrase))
      .slice(0, 1),
  );
  return groups.flatMap((group, index) => {
    const own = seconds.filter((phrase) => closest(spans, phrase) === index);
    if (group.length < 2 || !own[0] || own.length <= rows.length * 0.7) return [group];
    const at = 1 + closest(group.slice(1), own[0]);
    return /^[([]/.test(group[at]?.word.text ?? '') ? [group] : [group.slice(0, at), group.slice(at)];
  });
}

/** In `Port Rx Errors` over numbers set to the right, nothing stands under `Rx`, and it belongs to `Errors`. */
function leansRight(stack: Stack, next: Stack, rows: readonly Line[]): boolean {
  if (
    /^[([]/.test(stack.word.text) ||
    next.word.apart ||
    rows.some(({ words }) => words.some((word) => overlap(word, stack) > 0))
  )
    return false;
  if (/^(?:local|remote|foreign|peer|next|last)$/i.test(stack.word.text)) return true;
  const under = rows.flatMap(({ words }) => words.filter((word) => overlap(word, next) > 0));
  return under.some((word) => word.start !== next.start) && under.every((word) => word.end === next.end);
}

/** A flag in front of a row, such as `*` or `G`. */
function isMark(word: Word | undefined): boolean {
  return /^[^\w\s]*[a-z]?[^\w\s]*$/i.test(word?.text ?? '0');
}

/** Columns with values but no heading: under a segment of the rule, or in front of the first heading. */
function unheaded(headed: readonly Span[], segments: readonly Span[], rows: readonly Line[]): Span[] {
  const bare =
    segments.length > 1 ? segments.filter((segment) => headed.every((span) => overlap(span, segment) <= 0)) : [];
  const used = bare.filter((segment) => rows.some(({ words }) => words.some((word) => overlap(word, segment) > 0)));
  const [first] = headed;
  if (!first || used.some((span) => span.end <= first.start)) return used;
  const labels = rows.flatMap(({ words }): Span[] => {
    const marked = isMark(words[0]) && (words[0]?.end ?? 0) < first.start;
    if (marked && (words[1]?.start ?? Infinity) < first.end) return words.slice(0, 1);
    const own = words.findIndex((word) => word.end > first.start);
    const value = words[own];
    if (own < 1 || !value || overlap(value, first) <= 0) return [];
    return value.apart ? [spanOf(words.slice(0, own))] : [];
  });
  if (labels.length === 0) return used;
  const end = labels.reduce((most, label) => Math.max(most, label.end), 0);
  return [{ start: labels.reduce((least, label) => Math.min(least, label.start), end), end }, ...used];
}

/** The span of each column's heading, widened to its segment of the rule. */
export function columnsOf({ lines, rule }: Heading, rows: readonly Line[]): Span[] {
  const segments = rule?.words ?? [];
  const groups: Stack[][] = [];
  const stacks = stacksOf(lines);
  for (const [index, stack] of stacks.entries()) {
    const group = groups.at(-1);
    if (group && !startsColumn(group, stack, rows, segments, stacks[index + 1])) group.push(stack);
    else {
      const moved = group && group.length > 1 && segments.length < 2 && leansRight(group.at(-1) ?? stack, stack, rows);
      groups.push([...(moved ? group.splice(-1) : []), stack]);
    }
  }
  const spans = (segments.length > 1 ? groups : partedByValues(groups, rows)).map(spanOf);
  const widened = spans.map((span) => {
    const own = segments.filter(
      (segment) => overlap(segment, span) > 0 && count(spans, (other) => overlap(segment, other) > 0) === 1,
    );
    return segments.length > 1 && own.length > 0
      ? { start: Math.min(span.start, spanOf(own).start), end: Math.max(span.end, spanOf(own).end) }
      : span;
  });
  // A rule may start further left than its first heading, under the marks.
  const [first] = spans;
  const marks = rows.flatMap(({ words: [mark, value] }) =>
    first &&
    mark &&
    value &&
    isMark(mark) &&
    mark.end < first.start &&
    closest(spans, value) === 0 &&
    value.start < first.end
      ? [mark]
      : [],
  );
  const start = marks.reduce((most, mark) => Math.max(most, mark.end + 1), widened[0]?.start ?? 0);
  if (widened[0]) widened[0] = { start, end: widened[0].end };
  return [...widened, ...unheaded(widened, segments, rows)].sort((a, b) => a.start - b.start);
}
