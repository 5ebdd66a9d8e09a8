// Sorts entries into parts as they come, and keeps no more than where they went.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { PageData } from '../../../harness/plugin-api.ts';
import { type EntryEvent, KINDS, type Kind } from './entry-kinds.ts';
import type { Parts } from './parts.ts';

type Lists = Record<Kind, PageData.Piece[]>;

const PART_SIZE = 512 * 1024;
const LONGEST_TEXT = 64 * 1024;
const LARGEST_ATTACHMENT = 1_000_000;
const MOST_ATTACHED = 4_000_000;

/** Never added to. */
const NONE: PageData.Piece[] = [];

/** Cut at line ends where there are any. */
function* portions(text: string): Generator<string> {
  let start = 0;
  while (text.length - start > LONGEST_TEXT) {
    const portion = text.slice(start, start + LONGEST_TEXT);
    const end = portion.lastIndexOf('\n') + 1 || portion.replace(/[\ud800-\udbff]$/, '').length;
    yield portion.slice(0, end);
    start += end;
  }
  yield text.slice(start);
}

interface OpenPart {
  readonly name: string;
  readonly entries: string[];
  size: number;
}

export class Spool {
  readonly outside: Lists = { story: [], said: [] };
  /** By test. Its lists grow by `concat`: `push` would make room for 16 more, in each of 100,000 results. */
  readonly #pieces = new Map<number, (Lists & { readonly attempt: number })[]>();
  readonly #folder: string;
  readonly #parts: Parts;
  readonly #open = new Map<Kind, OpenPart>();
  #count = 0;
  #attached = 0;

  constructor(folder: string, parts: Parts) {
    this.#folder = folder;
    this.#parts = parts;
  }

  add(event: EntryEvent): void {
    if (event.type === 'attachment') this.#append({ ...event, content: this.#keep(event.file) });
    else if ('text' in event && event.text.length > LONGEST_TEXT)
      for (const text of portions(event.text)) this.#append({ ...event, text });
    else this.#append(event);
  }

  of(test: number): PageData.TestDetail['pieces'] {
    const attempts = this.#pieces.get(test);
    if (!attempts) return undefined;
    const byAttempt: Record<number, Lists> = {};
    for (const { attempt, story, said } of attempts) byAttempt[attempt] = { story, said };
    return byAttempt;
  }

  /** Stores the parts that are not full yet. */
  flush(): void {
    for (const part of this.#open.values()) this.#store(part);
  }

  #append(event: EntryEvent & { content?: string }): void {
    const kind = KINDS[event.type];
    const n = ++this.#count;
    const json = `{"n":${n},${JSON.stringify(event).slice(1)}`;
    const part = this.#open.get(kind) ?? { name: `${kind}-${n}`, entries: [], size: 0 };
    this.#open.set(kind, part);
    part.entries.push(json);
    part.size += json.length;

    const pieces = this.#piecesOf(event);
    const last = pieces[kind].at(-1);
    if (last?.[0] === part.name) {
      last[2] += json.length;
      last[4] = Math.max(last[4], event.time);
    } else pieces[kind] = pieces[kind].concat([[part.name, n, json.length, event.time, event.time]]);

    if (part.size < PART_SIZE) return;
    this.#store(part);
    this.#open.delete(kind);
  }

  #store({ name, entries }: OpenPart): void {
    this.#parts.put(name, `[${entries.join(',')}]`);
  }

  #piecesOf({ test, attempt = 1 }: EntryEvent): Lists {
    if (test === undefined) return this.outside;
    const attempts = this.#pieces.get(test) ?? [];
    const known = attempts.findLast((each) => each.attempt === attempt);
    if (known) return known;
    const pieces = { attempt, story: NONE, said: NONE };
    this.#pieces.set(test, attempts.concat(pieces));
    return pieces;
  }

  /** Makes a part of a small attachment, so that it stays with the page. Returns that part's name. */
  #keep(file: string): string | undefined {
    // A journal may come from anywhere, and must not draw other files into a page that is then sent on.
    if (file.split(/[\\/]/).includes('..')) return undefined;
    let content: Buffer;
    try {
      const path = join(this.#folder, file);
      if (statSync(path).size > Math.min(LARGEST_ATTACHMENT, MOST_ATTACHED - this.#attached)) return undefined;
      content = readFileSync(path);
    } catch {
      return undefined;
    }
    this.#attached += content.length;
    const name = `file-${this.#count}`;
    this.#parts.put(name, `"${content.toString('base64')}"`);
    return name;
  }
}
