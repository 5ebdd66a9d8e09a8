// Columns that have no heading of their own, and show only as a part of their neighbour's cells.
import type { Cells, Column, Layout } from './layout.ts';
import type { Span, Word } from './lines.ts';
import { shapeOf } from './wording.ts';

const FLAGS = /^[A-Za-z*#+]{1,4}$/;

function isNumber(word: Word | undefined): boolean {
  return /^\d+$/.test(word?.text ?? '');
}

/** Two numbers in each cell, under a heading such as `Sent/Lost`. */
function isPair(cells: readonly (readonly Word[])[]): boolean {
  return (
    cells.length > 1 &&
    cells.every((words) => words.length === 2 && words.every(isNumber)) &&
    cells.some((words) => words[1]?.apart)
  );
}

/** The rows are counted, and the count stands in front of an address. */
function isCounted(cells: readonly (readonly Word[])[]): boolean {
  return (
    cells.length > 1 &&
    cells.every(([count, value], index) => count?.text === `${index + 1}` && shapeOf(value?.text ?? '') === 'address')
  );
}

/** Flags beyond the heading: after a row's number in the first column, or well after the value in the last. */
function hasFlags(cells: readonly (readonly Word[])[], { heading }: Column, place: 'first' | 'last'): boolean {
  const flagged = cells.filter((words) => words.length > 1);
  const start = flagged.reduce((least, words) => Math.min(least, words[1]?.start ?? 0), Infinity);
  if (
    flagged.length === 0 ||
    start < heading.end ||
    !flagged.every((words) => words.slice(1).every((word) => FLAGS.test(word.text)))
  )
    return false;
  return cells.every(([value]) => (place === 'first' ? isNumber(value) : start - (value?.end ?? 0) > 2));
}

/** The rows with such columns parted after their first word, and the names with one more for each. */
export function withParts(
  names: readonly string[],
  layout: Layout,
  rows: readonly Cells[],
): { readonly names: readonly string[]; readonly spans: readonly Span[]; readonly rows: readonly Cells[] } {
  const spans = layout.map(({ heading, usual }) => ({
    start: Math.min(heading.start, usual.start),
    end: Math.max(heading.end, usual.end),
  }));
  const extra = layout.map((column, index) => {
    const cells = rows.map((row) => row[index] ?? []).filter((words) => words.length > 0);
    const name = names[index] ?? '';
    if (isPair(cells)) return [name, name];
    if (index === 0 && isCounted(cells)) return ['', name];
    const place = index === 0 ? 'first' : index === layout.length - 1 ? 'last' : undefined;
    return place && hasFlags(cells, column, place) ? [name, ''] : undefined;
  });
  if (extra.every((parted) => parted === undefined)) return { names, spans, rows };
  return {
    names: names.flatMap((name, index) => extra[index] ?? name),
    spans: spans.flatMap((span, index) => (extra[index] === undefined ? [span] : [span, span])),
    rows: rows.map((row) =>
      row.flatMap((words, index) => (extra[index] === undefined ? [words] : [words.slice(0, 1), words.slice(1)])),
    ),
  };
}
