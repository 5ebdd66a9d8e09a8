// How a secret is written in a recording: `${secret:dut/cli/password}`, and how a replay fills and matches that.

import { escapeRegExp } from '../escape-regexp.ts';
import { childPath, isLeaf, type SutNode } from '../model/sut-node.ts';
import { spellingsOf } from '../secrets/forms.ts';
import { addSecret, MASK } from '../secrets/secrets.ts';

/** Stands for text that is withheld and has no name. */
export const WITHHELD = '${secret}';
const DOLLAR = '${$}';
/** The names, which had one value; then how it is spelled, and the piece of it. */
const PLACEHOLDER = /\$\{\$\}|\$\{secret(?::([^~{}]+)(?:~([a-z][\w-]*))?(?:~(\d+)-(\d*))?)?\}/g;

export interface Placeholder {
  /** Paths in the SUT file, `prop:NAME`, or `#1` for one that the run came by in another way. */
  readonly names: readonly string[];
  readonly spelling?: string;
  readonly from?: number;
  readonly to?: number;
}

export function placeholderText({ names, spelling = 'plain', from, to }: Placeholder): string {
  const piece = from === undefined ? '' : `~${from}-${to ?? ''}`;
  return `\${secret:${names.join('|')}${spelling === 'plain' ? '' : `~${spelling}`}${piece}}`;
}

/** Keeps a device's own text from being read as a placeholder. */
export function escapePlaceholders(text: string): string {
  return text.replace(/\$(?=\{(secret|\$\}))/g, () => DOLLAR);
}

function piecesOf(text: string): (string | Placeholder)[] {
  const pieces: (string | Placeholder)[] = [];
  let end = 0;
  for (const { 0: whole, 1: names, 2: spelling, 3: from, 4: to, index } of text.matchAll(PLACEHOLDER)) {
    const [start, stop] = [from, to].map((number) => (number ? Number(number) : undefined));
    pieces.push(text.slice(end, index));
    pieces.push(whole === DOLLAR ? '$' : { names: names?.split('|') ?? [], spelling, from: start, to: stop });
    end = index + whole.length;
  }
  return [...pieces, text.slice(end)];
}

/** Every value that a placeholder can name, by that name. */
export function namedValues(root: SutNode | undefined, props: Readonly<Record<string, string>>): Map<string, string> {
  const values = new Map<string, string>();
  const add = (name: string, value: string): void => void values.set(name.replace(/[~{}|]/g, '_'), value.trim());
  const walk = (node: SutNode, path: string): void => {
    if (isLeaf(node) && node.text.trim() !== '') add(path, node.text);
    for (const { name, value } of node.attributes) add(`${path}/@${name}`, value);
    for (const [, password = ''] of node.text.matchAll(/:\/\/[^\s/:@]*:([^\s/]+)@/g))
      add(`${path}/@password`, password);
    // A <prompt> may be repeated with no index.
    const counts = new Map<string, number>();
    for (const child of node.children) {
      const count = (counts.get(child.key) ?? 0) + 1;
      counts.set(child.key, count);
      walk(child, childPath(path, child) + (count > 1 ? `[${count}]` : ''));
    }
  };
  if (root) walk(root, '');
  for (const [name, value] of Object.entries(props)) add(`prop:${name}`, value);
  return values;
}

/** The names in `text` that ought to have a value, and have none. */
export function unfilledIn(text: string, values: ReadonlyMap<string, string>): string[] {
  if (!text.includes('${secret:')) return [];
  return piecesOf(text).flatMap((piece) => {
    const names = typeof piece === 'string' ? [] : piece.names;
    return names.some((name) => name.startsWith('#') || values.has(name)) ? [] : names.slice(0, 1);
  });
}

export class Filler {
  readonly #values: ReadonlyMap<string, string>;
  /** What a call has shown a placeholder to stand for, so that its echo is the same. */
  readonly #seen = new Map<string, string>();

  constructor(values: ReadonlyMap<string, string>) {
    this.#values = values;
  }

  fill(text: string, encoding: 'utf8' | 'latin1' = 'utf8'): string {
    if (!text.includes('${')) return text;
    const filled = (piece: Placeholder): string => {
      const value = this.#seen.get(piece.names.join()) ?? this.#candidates(piece)[0];
      if (value === undefined) return piece.from ? '' : MASK;
      const spellings = spellingsOf(value);
      return Buffer.from((spellings[piece.spelling ?? 'plain'] ?? value).slice(piece.from, piece.to)).toString(
        encoding,
      );
    };
    return piecesOf(text)
      .map((piece) => (typeof piece === 'string' ? piece : filled(piece)))
      .join('');
  }

  /** Whether `actual` is the recorded text with today's secrets in it. */
  matches(recorded: string, actual: string): boolean {
    if (!recorded.includes('${')) return recorded === actual;
    const pieces = piecesOf(recorded);
    const source = pieces.map((piece, index) => {
      if (typeof piece !== 'string') return this.#pattern(piece);
      // The old password may have needed quotes that the new one does not.
      const start = this.#isWhole(pieces[index - 1]) ? piece.replace(/^['"]{1,2}/, '') : piece;
      return escapeRegExp(this.#isWhole(pieces[index + 1]) ? start.replace(/['"]{1,2}$/, '') : start);
    });
    const found = new RegExp(`^${source.join('')}$`).exec(actual);
    if (!found) return false;
    for (const [index, piece] of pieces.filter((each) => typeof each !== 'string').entries()) {
      const text = found[index + 1] ?? '';
      const candidates = this.#candidates(piece);
      const value = candidates.find((each) => Object.values(spellingsOf(each)).includes(text));
      const learned = candidates.length === 0 && !piece.spelling ? text : value;
      if (learned === undefined || piece.names.length === 0 || piece.from !== undefined) continue;
      this.#seen.set(piece.names.join(), learned);
      // The device's question may have shown that it is a secret, and a replay does not see that question.
      addSecret(learned);
    }
    return true;
  }

  #candidates({ names }: Placeholder): string[] {
    return names.flatMap((name) => this.#values.get(name) ?? []);
  }

  /** Whether it stands for all of a value that is known. */
  #isWhole(piece: string | Placeholder | undefined): boolean {
    return typeof piece === 'object' && piece.from === undefined && this.#candidates(piece).length > 0;
  }

  /** A new password may need quotes or escapes that the old one did not. */
  #pattern(piece: Placeholder): string {
    if (!this.#isWhole(piece)) return '([^]*?)';
    const spellings = new Set(this.#candidates(piece).flatMap((value) => Object.values(spellingsOf(value))));
    return `['"]{0,2}(${[...spellings].map(escapeRegExp).join('|')})['"]{0,2}`;
  }
}
