// Finds the baselines of `maxRise` and `maxDrop` in the earlier runs of a plan.
import { messageOf } from '../../message-of.ts';
import type { Baseline, Series } from '../../model/baseline.ts';
import { type RunSummary, testKey } from '../../model/run-summary.ts';
import { isPass } from '../../model/status.ts';
import { within } from '../../values/time-limits.ts';

/** A baseline is made of this many runs at most. */
const RUNS = 5;
const TIMEOUT_MS = 60_000;

const keyOf = (series: Series): string => `${testKey(series)}\0${series.name}\0${series.unit ?? ''}`;

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? 0) + (sorted[Math.ceil(middle)] ?? 0)) / 2;
}

/** The latest values that count, of each series. */
export class GoodValues {
  readonly #values = new Map<string, { low: number; high: number }[]>();
  /** The series that some run has judged against a baseline. */
  readonly #judged = new Set<string>();

  /** Runs come the latest first. True if a baseline that is in use needs this one. */
  add({ tests, merged, replay }: RunSummary): boolean {
    if (merged || replay) return false;
    let needed = false;
    for (const { id, bench, status, measurements = [] } of tests) {
      for (const { name, unit, value, low = value, high = value, trend, excluded } of measurements) {
        const key = keyOf({ id, bench, name, unit });
        if (trend) this.#judged.add(key);
        const values = this.#values.get(key) ?? [];
        if (!isPass(status) || excluded || values.length === RUNS) continue;
        this.#values.set(key, [...values, { low, high }]);
        needed ||= this.#judged.has(key);
      }
    }
    return needed;
  }

  of(series: Series): readonly { readonly low: number; readonly high: number }[] {
    return this.#values.get(keyOf(series)) ?? [];
  }
}

/** Reads nothing until it is asked, then only as far back as the answer needs, and each run once. */
export class Baselines {
  readonly #current: Pick<RunSummary, 'id' | 'time'>;
  readonly #open: () => AsyncIterable<RunSummary> | undefined;
  #values = new GoodValues();
  #runs: AsyncIterator<RunSummary> | undefined;
  #reading: Promise<unknown> = Promise.resolve();

  /** `open` gives the plan's runs, the latest first, or nothing if no history is kept. */
  constructor(current: Pick<RunSummary, 'id' | 'time'>, open: () => AsyncIterable<RunSummary> | undefined) {
    this.#current = current;
    this.#open = open;
  }

  /** Answers in the order of the calls, and never rejects. */
  of(series: Series): Promise<Baseline> {
    const deadline = performance.now() + TIMEOUT_MS;
    const answer = this.#reading.then(async () => {
      const reading = this.#read(series).catch((error) => ({ fault: messageOf(error) }));
      const left = Math.max(1, deadline - performance.now());
      const baseline = await within(left, reading, { fault: 'it did not answer' });
      // A reader that has failed would look like one that is at its end.
      if ('fault' in baseline) [this.#runs, this.#values] = [undefined, new GoodValues()];
      return baseline;
    });
    this.#reading = answer;
    return answer;
  }

  async #read(series: Series): Promise<Baseline> {
    this.#runs ??= this.#open()?.[Symbol.asyncIterator]();
    const [runs, values, { id, time }] = [this.#runs, this.#values, this.#current];
    if (!runs) return { none: 'no storage of this run keeps history' };
    // There is no limit on how far back: it would turn a failure that lasts into a warning.
    while (values.of(series).length < RUNS) {
      const { done, value: run } = await runs.next();
      if (done) break;
      if (run.id !== id && run.time <= time) values.add(run);
    }
    const found = values.of(series);
    if (found.length === 0)
      return { none: 'history has no earlier run on this bench in which the test measured it and did not fail' };
    return {
      runs: found.length,
      low: median(found.map(({ low }) => low)),
      high: median(found.map(({ high }) => high)),
    };
  }
}
