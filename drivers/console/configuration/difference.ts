// How two configurations differ, and the commands that turn one into the other.

import type { Dialect } from '../../dialects/dialect.ts';
import type { Entry } from './tree.ts';

/** An entry with all below it, in the section that `path` leads to. */
interface Placed {
  readonly path: readonly string[];
  readonly entry: Entry;
}

export interface Difference {
  readonly extra: readonly Placed[];
  readonly missing: readonly Placed[];
}

export interface Change {
  readonly path: readonly string[];
  /** Undefined where no command does it. */
  readonly command: string | undefined;
  /** What to try where it is refused: a port cannot be removed, but its settings can. */
  readonly otherwise?: readonly Change[];
}

const MOST_SHOWN = 60;

/** The lists whose order matters, by their names. */
function listsIn(entries: readonly Entry[], { orderedLines }: Dialect): Map<string, string[]> {
  const lists = new Map<string, string[]>();
  for (const { text } of entries) {
    const match = orderedLines.map((pattern) => pattern.exec(text)).find(Boolean);
    if (!match) continue;
    const list = lists.get(match[1] ?? '') ?? [];
    lists.set(match[1] ?? '', list);
    list.push(text);
  }
  return lists;
}

export function differenceOf(now: Entry[], saved: Entry[], dialect: Dialect, path: string[] = []): Difference {
  const savedLists = listsIn(saved, dialect);
  const retyped = new Set(
    [...listsIn(now, dialect)].flatMap(([name, list]) => {
      const wanted = savedLists.get(name) ?? [];
      return list.join('\n') === wanted.join('\n') ? [] : [...list, ...wanted];
    }),
  );
  const present = new Map(now.filter(({ text }) => !retyped.has(text)).map((entry) => [entry.text, entry]));
  const kept = new Set(saved.map(({ text }) => text).filter((text) => present.has(text)));
  const parts = saved.map((entry): Difference => {
    const same = present.get(entry.text);
    if (!same) return { extra: [], missing: [{ path, entry }] };
    return differenceOf(same.children, entry.children, dialect, [...path, entry.text]);
  });
  const extra = now.filter(({ text }) => !kept.has(text)).map((entry) => ({ path, entry }));
  return { extra: [...parts.flatMap((part) => part.extra), ...extra], missing: parts.flatMap((part) => part.missing) };
}

const below = ({ path, entry }: Placed): Placed[] =>
  entry.children.map((child) => ({ path: [...path, entry.text], entry: child }));

const withAllBelow = (placed: Placed): Placed[] => [placed, ...below(placed).flatMap(withAllBelow)];

/** One line for each entry; empty if there is no difference. `hide` takes the secrets out of a line. */
export function describe({ extra, missing }: Difference, hide: (line: string) => string): string {
  const show = (sign: string, list: readonly Placed[]): string[] =>
    list.flatMap(withAllBelow).map(({ path, entry }) => `\n    ${sign} ${[...path, entry.text].map(hide).join(' > ')}`);
  const lines = [...show('-', missing), ...show('+', extra)];
  const rest = lines.length - MOST_SHOWN;
  return lines.slice(0, MOST_SHOWN).join('') + (rest > 0 ? `\n    and ${rest} more` : '');
}

/** The starts of a `set` line that end with a whole word, shortest first. */
function startsOf(line: string): string[] {
  return [...line.matchAll(/"(?:[^"\\]|\\.)*"|'[^']*'|\[[^\]]*\]|\S+/g)].map((word) =>
    line.slice(0, word.index + word[0].length),
  );
}

/** Removals come first, and last first, since a later line may need an earlier one. */
export function changesFor({ extra, missing }: Difference, saved: readonly Entry[], dialect: Dialect): Change[] {
  const { word, replaces } = dialect.negation ?? {};
  const savedStarts = new Set(replaces ? saved.flatMap(({ text }) => startsOf(text)) : []);
  const undoing = (text: string): string | undefined => {
    for (const { pattern, keys } of dialect.undos) {
      const match = pattern.exec(text);
      if (match) return keys.replace(/\$(\d)/g, (_, group) => match[Number(group)] ?? '') || undefined;
    }
    if (!word) return undefined;
    if (!replaces) return text.startsWith(`${word} `) ? text.slice(word.length + 1) : `${word} ${text.split('\n')[0]}`;
    // Deleting only the value would leave its empty parents behind.
    const [, ...starts] = startsOf(text);
    const start = starts.find((each) => !savedStarts.has(each)) ?? text;
    return start.startsWith(`${replaces} `) ? word + start.slice(replaces.length) : undefined;
  };
  const removals = (list: readonly Placed[]): Change[] => {
    const changes = list.map((placed): Change => {
      const { path, entry } = placed;
      const command = undoing(entry.text);
      // Many settings are removed only without their numbers.
      const bare = path.length > 0 && entry.children.length === 0 ? command?.replace(/( \d+)+$/, '') : command;
      return { path, command, otherwise: bare === command ? removals(below(placed)) : [{ path, command: bare }] };
    });
    const keyOf = ({ path, command }: Change, index: number): string => [...path, command ?? index].join('\n');
    return [...new Map(changes.map((change, index) => [keyOf(change, index), change])).values()].reverse();
  };
  const additions = missing
    .flatMap(withAllBelow)
    .filter(({ entry }) => entry.children.length === 0)
    .map(({ path, entry }) => ({ path, command: typable(entry.text, dialect) }));
  // vtysh shows a new host name beside the old one, and only typing the old one again removes it.
  const overwritten = new Set(
    extra.flatMap(({ path, entry }) => (path.length === 0 && !undoing(entry.text) ? [entry.text.split(' ')[0]] : [])),
  );
  const retyped = saved
    .filter(({ text, children }) => children.length === 0 && overwritten.has(text.split(' ')[0]))
    .filter(({ text }) => dialect.undos.some(({ pattern, keys }) => keys === '' && pattern.test(text)))
    .map(({ text }) => ({ path: [], command: text }));
  return [...removals(extra), ...retyped, ...additions];
}

/** IOS shows a banner between two `^C`, and takes only a delimiter of one character. */
export function typable(text: string, { configBlocks }: Dialect): string {
  const shown = configBlocks.map((pattern) => pattern.exec(text)?.groups?.delimiter).find(Boolean) ?? '';
  if (shown.length < 2) return text;
  const parts = text.split(shown);
  return parts.join([...'^#%~@|$&'].find((key) => !parts.some((part) => part.includes(key))) ?? shown);
}
