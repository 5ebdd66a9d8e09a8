// The keys of a table's rows.
import { isDecoration } from './columns.ts';
import type { Heading } from './heading.ts';
import { closest, type Line, overlap, phrasesOf, type Span, spanOf, type Word } from './lines.ts';

/** Every column gets a key of its own, so that no cell is lost. */
export function distinctNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name, index) => {
    const base =
      name
        .replace(/\s+/g, ' ')
        .replace(/(?<=\w\/) |:$/g, '')
        .trim() || `column ${index + 1}`;
    let key = base;
    for (let copy = 2; taken.has(key); copy++) key = `${base} ${copy}`;
    taken.add(key);
    return key;
  });
}

export function isUnheaded(heading = ''): boolean {
  return /^column \d+$/.test(heading);
}

/** `--Received--` without its dashes. */
export function undecorated(text: string): string {
  const ends = text.startsWith('-') && text.endsWith('-') ? /^-+|(?<!-)-+$/g : /^<?[-=]{2,}|(?<![-=])[-=]{2,}>?$/g;
  return text.replace(ends, '').trim();
}

function wording(words: readonly Word[]): string {
  return undecorated(
    words
      .filter((word) => !isDecoration(word))
      .map((word) => word.text)
      .join(' '),
  );
}

/** `--in-- --out--` is two titles. */
function titlesIn(phrase: Word[]): Word[][] {
  const dashed = phrase.filter((word) => /^-+\p{L}.*-$/u.test(word.text));
  return dashed.length > 1 ? phrase.map((word) => [word]) : [phrase];
}

/** The columns that a phrase above the last line is a title for. Several headings that stand close are no title. */
function titled(phrase: readonly Word[], line: Line, columns: readonly Span[], segments: readonly Span[]): Span[] {
  const span = spanOf(phrase);
  const segment = segments[closest(segments, span)];
  const alone = segment && line.words.every((word) => phrase.includes(word) === overlap(word, segment) > 0);
  const under = columns.filter((column) => overlap(column, alone ? segment : span) > 0);
  const loose = (word: Word): boolean =>
    /--|==/.test(word.text) || under.filter((column) => overlap(column, word) > 0).length !== 1;
  return under.length > 1 && (alone || phrase.some(loose)) ? under : [];
}

/** Each column's words from the top down. A title over several columns is part of each one's name. */
export function namesOf({ lines, rule, underline }: Heading, columns: readonly Span[]): string[] {
  const names = columns.map((): string[] => []);
  const segments = underline?.words ?? (rule && rule.words.length > 1 ? rule.words : []);
  for (const line of lines) {
    for (const phrase of phrasesOf(line).flatMap(titlesIn)) {
      const under = line === lines.at(-1) ? [] : titled(phrase, line, columns, segments);
      for (const column of under) names[columns.indexOf(column)]?.push(wording(phrase));
      if (under.length === 0) for (const word of phrase) names[closest(columns, word)]?.push(wording([word]));
    }
  }
  return names.map((parts) => parts.join(' '));
}
