// Finds any of many texts in another.
import { escapeRegExp } from '../escape-regexp.ts';
import { SHORTEST_IN_WORD } from './forms.ts';

export type Span = readonly [start: number, end: number];

const WORD = /[\p{L}\p{N}]/u;

/** Whether the span neither starts nor ends inside a word. */
export function standsAlone(text: string, start: number, end: number): boolean {
  const joins = (at: number): boolean => WORD.test(text[at - 1] ?? '') && WORD.test(text[at] ?? '');
  return !joins(start) && !joins(end);
}

export class Finder {
  readonly #forms = new Set<string>();
  /** Finds where a form may start. One pattern of whole forms would grow past what a regular expression can hold. */
  #search: { readonly starts: RegExp; readonly lengths: readonly number[] } | undefined;
  readonly #starts = new Set<string>();
  readonly #lengths = new Set<number>();
  readonly #accepts: (text: string, start: number, end: number) => boolean;

  /** By default, a short form counts only as a whole word. */
  constructor(accepts?: (text: string, start: number, end: number) => boolean) {
    this.#accepts = accepts ?? ((text, start, end) => end - start >= SHORTEST_IN_WORD || standsAlone(text, start, end));
  }

  add(forms: readonly string[]): void {
    for (const form of forms) {
      this.#forms.add(form);
      this.#starts.add(form.slice(0, SHORTEST_IN_WORD));
      this.#lengths.add(form.length);
    }
    this.#search = undefined;
  }

  /** The longest accepted form at each place, in the order of their starts. They may overlap. */
  spansIn(text: string): Span[] {
    const spans: Span[] = [];
    if (this.#forms.size === 0) return spans;
    this.#search ??= {
      starts: new RegExp([...this.#starts].map(escapeRegExp).join('|'), 'g'),
      lengths: [...this.#lengths].sort((a, b) => b - a),
    };
    const { starts, lengths } = this.#search;
    starts.lastIndex = 0;
    for (let match = starts.exec(text); match; match = starts.exec(text)) {
      const { index } = match;
      const length = lengths.find(
        (each) =>
          index + each <= text.length &&
          this.#forms.has(text.slice(index, index + each)) &&
          this.#accepts(text, index, index + each),
      );
      if (length) spans.push([index, index + length]);
      starts.lastIndex = index + 1;
    }
    return spans;
  }
}
