// A run's events, folded into what the report's components ask for.
import type { RunEvent } from '../../../model/events.ts';
import { RunRecord } from '../../../model/record.ts';
import type { Source } from '../../source.ts';
import type { Numbered, Pieces, RunView, Series } from '../../view.ts';

/** Begins to read one run as its report does. */
export type Reading = (record: RunRecord) => {
  add(event: RunEvent): void;
  /** Undefined for what is no entry. */
  kindOf(event: RunEvent): keyof Pieces | undefined;
  view(): Omit<RunView, 'outside' | 'testsPerPart'>;
  series(): readonly Series[];
};

const PART_SIZE = 150_000;
const ENTRY_SIZE = 150;
const MOST_KEPT = 80_000_000;
const MOST_RECENT = 400;
const LONGEST_RECENT = 8000;

interface Part {
  readonly entries: Numbered[];
  size: number;
}

export class LiveRun {
  readonly record: RunRecord;
  /** The last that any console said, in any test. */
  readonly recent: Numbered[] = [];
  readonly #reader: ReturnType<Reading>;
  readonly #outside: Pieces = { story: [], said: [] };
  readonly #pieces = new Map<number, Record<number, Pieces>>();
  /** The oldest first. */
  readonly #parts = new Map<string, Part>();
  #count = 0;
  #kept = 0;

  constructor(start: RunRecord['start'], reading: Reading) {
    this.record = new RunRecord(start);
    this.#reader = reading(this.record);
  }

  add(event: RunEvent): void {
    this.record.add(event);
    this.#reader.add(event);
    const kind = this.#reader.kindOf(event);
    if (kind) this.#append(kind, { ...event, n: ++this.#count } as Numbered);
  }

  view(): RunView {
    return { ...this.#reader.view(), outside: copyOf(this.#outside), testsPerPart: 1 };
  }

  /** A new one each time, which makes the components load again. */
  source(address: Source['address']): Source {
    const { record } = this;
    return {
      address,
      test: async (key) => {
        const test = record.test(key);
        const pieces = Object.entries(this.#pieces.get(key) ?? {}).map(([attempt, own]) => [attempt, copyOf(own)]);
        return test && { ...test, pieces: Object.fromEntries(pieces) };
      },
      entries: async (name) => {
        const part = this.#parts.get(name);
        if (!part) throw new Error('This run said more than a live page keeps. Its report has all of it.');
        return part.entries;
      },
      content: () => Promise.reject(new Error('An attachment is read from its file.')),
      series: async () => this.#reader.series(),
      files: async () => record.start,
    };
  }

  #append(kind: keyof Pieces, entry: Numbered): void {
    const pieces = this.#piecesOf(entry)[kind];
    const last = pieces.at(-1);
    let part = this.#parts.get(last?.[0] ?? '');
    if (!part || part.size >= PART_SIZE) {
      if (last) last[4] = entry.time;
      part = { entries: [], size: 0 };
      this.#parts.set(String(entry.n), part);
      // It is described as it will be when full, so that a view of it is not set up again for each line.
      pieces.push([String(entry.n), entry.n, PART_SIZE, entry.time, Number.POSITIVE_INFINITY]);
    }
    const size = ENTRY_SIZE + ('text' in entry ? entry.text.length : 0);
    part.entries.push(entry);
    part.size += size;
    this.#kept += size;
    for (const [name, oldest] of this.#parts) {
      if (this.#kept <= MOST_KEPT) break;
      this.#parts.delete(name);
      this.#kept -= oldest.size;
    }
    if ('text' in entry) this.recent.push({ ...entry, text: entry.text.slice(-LONGEST_RECENT) });
    if (this.recent.length > MOST_RECENT) this.recent.shift();
  }

  #piecesOf({ test, attempt = 1 }: Numbered): Pieces {
    if (test === undefined) return this.#outside;
    const attempts = this.#pieces.get(test) ?? {};
    this.#pieces.set(test, attempts);
    attempts[attempt] ??= { story: [], said: [] };
    return attempts[attempt];
  }
}

function copyOf({ story, said }: Pieces): Pieces {
  return { story: [...story], said: [...said] };
}
