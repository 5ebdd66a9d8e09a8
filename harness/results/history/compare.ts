// Compares a run with the earlier runs of its plan.
import type { FailureHistory, HistoryReport, MeasurementHistory, PastRun } from '../../model/events.ts';
import { type RunSummary, type TestSummary, testKey } from '../../model/run-summary.ts';
import { isFailure, isPass, type Status } from '../../model/status.ts';
import { withIdsOf } from './masked-ids.ts';
import { type Keyed, RECENT, Recent } from './recent.ts';

const EARLIER_VALUES = 30;
/** After this many failures in a row a test is persistent, whatever it did before. */
const BROKEN = 3;
/** The search for a last good run ends after so many runs or results, whichever comes first. */
const MOST_RUNS = 1000;
const MOST_RESULTS = 2_000_000;
/** Keeps the event short enough for any reader. */
const MOST_LISTED = 2000;

/** A test that was blocked or skipped says nothing about the product. */
const fails = (status: Status): boolean => isFailure(status) || status === 'known-issue';
const counts = ({ status }: TestSummary): boolean => fails(status) || isPass(status);

/** `results` are a test's passes and failures on one bench, the latest first. That one is a failure. */
export function markOf(results: readonly Pick<TestSummary, 'status' | 'mixed'>[]): FailureHistory['mark'] {
  const solid = results.findIndex(({ status, mixed }) => mixed || !fails(status));
  if ((solid < 0 ? results.length : solid) >= BROKEN) return 'persistent';
  const turns = results.filter(({ status }, n) => n > 0 && fails(status) !== fails(results[n - 1]?.status ?? status));
  if (turns.length > 1 || results.some(({ mixed }) => mixed)) return 'flaky';
  return fails(results[1]?.status ?? 'passed') ? 'persistent' : 'new';
}

/** Follows one failure back through the runs. */
class Trace {
  readonly #test: TestSummary;
  readonly #decisive: TestSummary[];
  readonly #recent: { run: number; status: Status }[] = [];
  /** Whether it passed when it last ran on each other bench. */
  readonly #elsewhere = new Map<string, boolean>();
  #streak = 1;
  #lastGood: number | undefined;

  constructor(test: TestSummary) {
    this.#test = test;
    this.#decisive = [test];
  }

  get complete(): boolean {
    return this.#lastGood !== undefined && this.#decisive.length > RECENT;
  }

  /** `results` are this test's in one run, on any bench. `cite` is absent for the run itself. */
  add(results: readonly TestSummary[], cite?: () => number): void {
    const own = cite && results.find(({ bench }) => bench === this.#test.bench);
    if (own && this.#recent.length < RECENT) this.#recent.push({ run: cite(), status: own.status });
    if (own && counts(own) && this.#decisive.length <= RECENT) this.#decisive.push(own);
    if (own && isPass(own.status)) this.#lastGood ??= cite();
    // What other benches did while this one still passed says nothing about this failure.
    if (this.#lastGood !== undefined) return;
    if (own && fails(own.status)) this.#streak++;
    for (const { bench, status } of results.filter(counts)) {
      if (bench !== undefined && bench !== this.#test.bench && !this.#elsewhere.has(bench))
        this.#elsewhere.set(bench, isPass(status));
    }
  }

  result(): FailureHistory {
    const { id, bench } = this.#test;
    const onlyHere = this.#elsewhere.size > 0 && [...this.#elsewhere.values()].every(Boolean);
    return {
      id,
      bench,
      mark: markOf(this.#decisive),
      passesOn: onlyHere ? [...this.#elsewhere.keys()] : undefined,
      streak: this.#streak,
      lastGood: this.#lastGood,
      recent: this.#recent,
    };
  }
}

/**
 * A set-up has a result only when it fails. Gives a function that adds its pass to each earlier run in which a test ran that it
 * blocks in `current`.
 */
function withSetUpsOf(current: RunSummary): (run: RunSummary) => RunSummary {
  const blockers = new Map(current.tests.flatMap((test) => (test.blockedBy ? [[testKey(test), test.blockedBy]] : [])));
  return (run) => {
    if (blockers.size === 0) return run;
    const setUps = new Map<string, TestSummary>();
    for (const test of run.tests.filter(counts)) {
      const id = blockers.get(testKey(test));
      if (id !== undefined) setUps.set(testKey({ id, bench: test.bench }), { id, bench: test.bench, status: 'passed' });
    }
    for (const test of run.tests) setUps.delete(testKey(test));
    return { ...run, tests: [...run.tests, ...setUps.values()] };
  };
}

function resultsById(run: RunSummary, wanted: ReadonlySet<string>): Map<string, TestSummary[]> {
  const found = new Map<string, TestSummary[]>();
  for (const test of run.tests) if (wanted.has(test.id) && !found.get(test.id)?.push(test)) found.set(test.id, [test]);
  return found;
}

/**
 * `earlier` come the latest first. `all` are the results whose recent past is wanted even if they passed. Undefined if there
 * is nothing to say.
 */
export async function compare(
  current: RunSummary,
  earlier: AsyncIterable<RunSummary> | Iterable<RunSummary>,
  all: readonly Keyed[] = [],
): Promise<HistoryReport | undefined> {
  const failing = current.tests.filter(({ status }) => isFailure(status)).slice(0, MOST_LISTED);
  const series = current.tests
    .flatMap(({ id, bench, measurements = [] }) => measurements.map(({ name, unit }) => ({ id, bench, name, unit })))
    .slice(0, MOST_LISTED)
    .map((each) => ({ ...each, values: [] as MeasurementHistory['values'][number][] }));
  if (failing.length + series.length + all.length === 0) return undefined;
  const recent = new Recent(all);
  const wanted = new Set([...failing, ...series].map(({ id }) => id));
  const traces = failing.map((test) => ({ id: test.id, trace: new Trace(test) }));
  const now = resultsById(current, wanted);
  for (const { id, trace } of traces) trace.add(now.get(id) ?? []);

  const runs: PastRun[] = [];
  let lastGood: number | undefined;
  let [runsRead, resultsRead] = [0, 0];
  const [renamed, withSetUps] = [withIdsOf(current), withSetUpsOf(current)];
  for await (const stored of earlier) {
    if (stored.id === current.id || stored.time > current.time) continue;
    const run = withSetUps(renamed(stored));
    const { id, time, folder, properties } = run;
    const cite = (): number => (runs.at(-1)?.id === id ? runs.length : runs.push({ id, time, folder, properties })) - 1;
    recent.add(run, cite);
    const results = resultsById(run, wanted);
    for (const { id, trace } of traces) trace.add(results.get(id) ?? [], cite);
    for (const each of series.filter(({ values }) => values.length < EARLIER_VALUES)) {
      const test = results.get(each.id)?.find((other) => testKey(other) === testKey(each));
      const value = test?.measurements?.find(({ name, unit }) => name === each.name && unit === each.unit)?.value;
      if (value !== undefined) each.values.push({ run: cite(), value });
    }
    // A run on another bench, or of a selection without these tests, proves nothing.
    const passedThere = ({ id, bench }: TestSummary): boolean =>
      results.get(id)?.some((other) => other.bench === bench && isPass(other.status)) ?? false;
    if (run.exitStatus === 0 && failing.some(passedThere)) lastGood ??= cite();
    resultsRead += run.tests.length;
    const traced = traces.every(({ trace }) => trace.complete) && (lastGood !== undefined || failing.length === 0);
    const charted = runsRead >= 3 * EARLIER_VALUES || series.every(({ values }) => values.length === EARLIER_VALUES);
    if (++runsRead >= MOST_RUNS || resultsRead >= MOST_RESULTS || (traced && charted && recent.complete)) break;
  }
  if (failing.length + series.length + runs.length === 0) return undefined;
  const failures = traces.map(({ trace }) => trace.result());
  return { runs, lastGood, failures, measurements: series, recent: all.length > 0 ? recent.result() : undefined };
}
