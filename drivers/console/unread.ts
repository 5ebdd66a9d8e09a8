// The text that no call has taken yet, for `waitFor` to search.
import { asLastDrawn } from './terminal.ts';
import { type Pattern, sharedStart } from './text.ts';

export interface Found {
  /** All that came before the match, since the last command or match. */
  readonly before: string;
  readonly match: string;
  /** What the pattern's groups captured. */
  readonly groups: readonly (string | undefined)[];
}

/** Idle chatter past this is dropped, oldest first. */
const KEPT = 512 * 1024;
/** A match may start this far back in text that has been searched. */
const OVERLAP = 16 * 1024;

export class Unread {
  /** The older and the newer part. Dropping a whole part spares copying the rest. */
  #older = '';
  #text = '';
  /** The start of the unfinished line, as far as it has been taken. */
  #taken = '';
  #searched: Pattern | undefined;
  /** What has come since the last search, behind the end of what was searched. */
  #fresh = '';

  add(settled: string): void {
    const text = settled.slice(this.#takenOf(settled));
    this.#text += text;
    if (this.#fresh.length > KEPT) this.#searched = undefined;
    this.#fresh = this.#searched === undefined ? '' : this.#fresh + text;
    this.#taken = '';
    if (this.#text.length <= KEPT) return;
    [this.#older, this.#text] = [this.#text.length > 4 * KEPT ? this.#text.slice(-2 * KEPT) : this.#text, ''];
  }

  /** Takes all so far, with `line`, the unfinished one, but for the messages that came `behind` a prompt. */
  clear(line: string, behind = ''): void {
    [this.#older, this.#text] = ['', behind];
    this.#taken = line;
    this.#searched = undefined;
  }

  /** Takes the text up to the end of the first match. */
  take(pattern: Pattern, line: string): Found | undefined {
    const taken = this.#takenOf(line);
    const rest = line.slice(taken);
    // Asked after each packet, so the same pattern is first tried on the fresh text alone.
    const fresh = this.#searched === pattern ? this.#fresh + rest : undefined;
    this.#searched = pattern;
    this.#fresh = (fresh === undefined ? this.#older + this.#text : this.#fresh).slice(-OVERLAP);
    if (fresh !== undefined && !search(fresh, pattern)) return undefined;

    const settled = this.#older + this.#text;
    const text = settled + rest;
    const [index, match, ...groups] = search(text, pattern) ?? [];
    if (index === undefined || match === undefined) return undefined;
    const end = index + match.length;
    if (end > settled.length) this.#taken = line.slice(0, taken + end - settled.length);
    [this.#older, this.#text, this.#searched] = ['', settled.slice(end), undefined];
    return { before: asLastDrawn(text.slice(0, index)), match, groups };
  }

  /** How much of `text` has been taken. A line that was written over is new from the first word that differs. */
  #takenOf(text: string): number {
    const same = sharedStart(this.#taken, text);
    if (same === this.#taken.length || same === text.length || text[same] === '\n') return same;
    return text.slice(0, same).lastIndexOf(' ') + 1;
  }
}

export function search(text: string, pattern: Pattern): [number, ...(string | undefined)[]] | undefined {
  if (typeof pattern === 'string') {
    const index = text.indexOf(pattern);
    return index < 0 ? undefined : [index, pattern];
  }
  const match = new RegExp(pattern, pattern.flags.replace(/[gy]/g, '')).exec(text);
  return match ? [match.index, ...match] : undefined;
}
