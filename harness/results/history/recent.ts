// The earlier results of every test, in few bytes: most tests share theirs with their neighbours.
import type { RecentResults } from '../../model/events.ts';
import type { RunSummary } from '../../model/run-summary.ts';
import type { Status } from '../../model/status.ts';

/** How many earlier results decide a mark, and are shown. */
export const RECENT = 10;
/** The search ends after so many runs or results, so that a run in which all passed ends soon. */
const MOST_RUNS = 50;
const MOST_RESULTS = 500_000;

/** A stored format. */
const LETTERS: Readonly<Record<Status, string>> = {
  passed: 'p',
  warning: 'w',
  failed: 'f',
  error: 'e',
  blocked: 'b',
  skipped: 's',
  'known-issue': 'k',
  interrupted: 'i',
  'not-run': 'n',
};
export const ABSENT = '-';

export interface Keyed {
  readonly key: number;
  readonly id: string;
  readonly bench?: string;
}

/** The latest first. */
export function readLetters(letters: string): { run: number; status: Status }[] {
  return [...letters].flatMap((letter, run) => {
    const status = (Object.keys(LETTERS) as Status[]).find((each) => LETTERS[each] === letter);
    return status ? [{ run, status }] : [];
  });
}

export function packRecent(
  results: readonly Keyed[],
  lettersOf: (result: Keyed) => string | undefined,
): RecentResults[] {
  const groups = new Map<string, [number, number][]>();
  for (const result of results.toSorted((a, b) => a.key - b.key)) {
    const letters = lettersOf(result);
    if (!letters) continue;
    const ranges = groups.get(letters) ?? [];
    groups.set(letters, ranges);
    const last = ranges.at(-1);
    if (last?.[1] === result.key - 1) last[1] = result.key;
    else ranges.push([result.key, result.key]);
  }
  return [...groups].map(([letters, keys]) => ({ letters, keys }));
}

/** Follows all results of a run back through the earlier runs. */
export class Recent {
  readonly #results: readonly Keyed[];
  /** By bench and id: no key has to be built for each of half a million results. */
  readonly #tests = new Map<string | undefined, Map<string, { letters: string; found: number }>>();
  #wanting = 0;
  #runsRead = 0;
  #resultsRead = 0;

  constructor(results: readonly Keyed[]) {
    this.#results = results;
  }

  get complete(): boolean {
    if (this.#runsRead === 0) return this.#results.length === 0;
    return this.#wanting === 0 || this.#runsRead >= MOST_RUNS || this.#resultsRead >= MOST_RESULTS;
  }

  /** `cite` gives the run's index in the event. */
  add(run: RunSummary, cite: () => number): void {
    if (this.complete) return;
    if (this.#runsRead++ === 0) this.#index();
    this.#resultsRead += run.tests.length;
    // Tests with one past then share one string.
    const longer = new Map<string, string>();
    for (const { id, bench, status } of run.tests) {
      const test = this.#tests.get(bench)?.get(id);
      if (!test || test.found === RECENT) continue;
      const letters = test.letters.padEnd(cite(), ABSENT) + (LETTERS[status] ?? ABSENT);
      if (!longer.has(letters)) longer.set(letters, letters);
      test.letters = longer.get(letters) ?? letters;
      if (++test.found === RECENT) this.#wanting--;
    }
  }

  result(): RecentResults[] {
    return packRecent(this.#results, ({ id, bench }) => this.#tests.get(bench)?.get(id)?.letters);
  }

  #index(): void {
    for (const { id, bench } of this.#results) {
      const own = this.#tests.get(bench) ?? new Map();
      if (!own.has(id)) this.#wanting++;
      this.#tests.set(bench, own.set(id, { letters: '', found: 0 }));
    }
  }
}
