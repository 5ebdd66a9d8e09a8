// Which results of several runs are the same test, and which of them counts.

import { groupBy } from '../group-by.ts';
import type { PlannedTest } from '../model/events.ts';
import type { RunRecord, TestResult } from '../model/record.ts';
import { isFailure, isPass, type Status } from '../model/status.ts';
import { testsBehind } from './rerun.ts';
import { requestIn } from './stored-run.ts';

/** How much a status says of the product. A later result replaces one that says no more than it does. */
const WEIGHT: Readonly<Record<Status, number>> = {
  passed: 3,
  warning: 3,
  failed: 3,
  error: 3,
  'known-issue': 3,
  blocked: 2,
  interrupted: 2,
  skipped: 1,
  'not-run': 0,
};

export interface MergedResult {
  planned: PlannedTest;
  holds: Pick<TestResult, 'status' | 'message' | 'unmet' | 'blockedBy'>;
  attempts: number;
  /** Of a fixture, hook or monitor that failed: the ids of the tests that have yet to run again without that. */
  pending?: Set<string>;
  /** The result that counts, and the run that it is from. */
  from: { readonly result: TestResult; readonly record: RunRecord };
}

/** Where a result of one run goes. */
export interface Place {
  readonly merged: MergedResult;
  readonly attemptsBefore: number;
}

function plannedOf(result: TestResult): PlannedTest {
  const {
    status,
    ended,
    message,
    unmet,
    blockedBy,
    durationMs,
    attempts,
    measurements,
    annotations,
    original,
    ...planned
  } = result;
  return planned;
}

/** A fixture, hook or monitor runs in several shards. That is no retry, so its failure in one is kept. */
function replaces({ status }: TestResult, { holds, pending }: MergedResult): boolean {
  return WEIGHT[status] >= WEIGHT[holds.status] && (!pending?.size || isFailure(status));
}

function takesAnyBench({ start }: RunRecord): boolean {
  const { rerun, spread, eachBench } = requestIn(start);
  const once = spread || start.benches.length < 2 || (start.remote !== undefined && !eachBench);
  return once && rerun?.tests.every(({ bench }) => bench === undefined) === true;
}

const plainTests = (record: RunRecord): TestResult[] =>
  record.tests().filter(({ role, caseOf }) => !role && caseOf === undefined);

export class MergedResults {
  readonly all: MergedResult[] = [];
  readonly #byIdentity = new Map<string, MergedResult[]>();
  readonly #plans: readonly string[];

  constructor(plans: readonly string[]) {
    this.#plans = plans;
  }

  /** Runs of different plans each become a suite, since their ids may be the same and mean other tests. */
  idOf(record: RunRecord, id: string): string {
    return this.#plans.length > 1 ? [record.start.name, id].filter(Boolean).join('/') : id;
  }

  /** Takes in the next run. Returns the place of each of its results, by its key there. */
  add(record: RunRecord): Map<number, Place> {
    const places = new Map<number, Place>();
    const taken = new Set<MergedResult>();
    // A shard's fixtures and cases share the order of a test, and so take its place.
    const whole = new Map(record.tests().flatMap(({ order, place }) => (place === undefined ? [] : [[order, place]])));
    const tests = plainTests(record);
    this.#clearPending(record, tests);
    for (const result of record.tests()) {
      const planned = this.#describe({ ...result, order: whole.get(result.order) ?? result.order }, record, places);
      const identity = [planned.role, planned.id, planned.repetition ?? 1].join('\0');
      const sameIdentity = this.#byIdentity.get(identity) ?? [];
      const from = { result, record };
      let merged = this.#counterpart(
        sameIdentity.filter((each) => !taken.has(each)),
        result,
        record,
      );
      if (!merged) {
        merged = { planned: { ...planned, key: this.all.length + 1 }, holds: result, attempts: 0, from };
        this.all.push(merged);
        this.#byIdentity.set(identity, [...sameIdentity, merged]);
      } else if (replaces(result, merged)) {
        const { key, order } = merged.planned;
        Object.assign(merged, { planned: { ...planned, key, order }, holds: result, from });
      }
      if (result.role && isFailure(result.status)) {
        const behind = testsBehind(result, tests).filter(({ status }) => WEIGHT[status] > WEIGHT.skipped);
        merged.pending = new Set([...(merged.pending ?? []), ...behind.map(({ id }) => this.idOf(record, id))]);
      }
      taken.add(merged);
      places.set(result.key, { merged, attemptsBefore: merged.attempts });
      merged.attempts += result.attempts.length;
    }
    this.#supersede(record, taken);
    return places;
  }

  /** After the last run. A test that was skipped for another, which has passed since, has not run. */
  settle(): void {
    const byName = groupBy(this.all, ({ planned }) => planned.name);
    for (const each of this.all) {
      const cause = each.holds.unmet;
      const needed = cause && byName.get(cause.name)?.filter(({ planned }) => planned.bench === each.planned.bench);
      if (cause && needed?.length && needed.every(({ holds }) => isPass(holds.status)))
        each.holds = { status: 'not-run', message: `It has not run since "${cause.name}" passed.` };
    }
  }

  #clearPending(record: RunRecord, tests: readonly TestResult[]): void {
    for (const { pending, planned } of this.all) {
      for (const { id, bench, status } of pending?.size ? tests : []) {
        const here = bench === planned.bench || takesAnyBench(record);
        if (here && (WEIGHT[status] === WEIGHT.passed || status === 'skipped')) pending?.delete(this.idOf(record, id));
      }
    }
  }

  #describe(result: TestResult, record: RunRecord, places: ReadonlyMap<number, Place>): PlannedTest {
    const { name } = record.start;
    return {
      ...plannedOf(result),
      id: this.idOf(record, result.id),
      suites: this.#plans.length > 1 ? [name, ...result.suites] : result.suites,
      order: result.order + this.#plans.indexOf(name) * 1e9,
      caseOf: places.get(result.caseOf ?? 0)?.merged.planned.key,
    };
  }

  /** The same test on the same bench; or on another, where a rerun was free to take any. */
  #counterpart(
    sameIdentity: readonly MergedResult[],
    { bench }: TestResult,
    record: RunRecord,
  ): MergedResult | undefined {
    const same = sameIdentity.find(({ planned }) => planned.bench === bench);
    return same ?? (takesAnyBench(record) && sameIdentity.length === 1 ? sameIdentity[0] : undefined);
  }

  /** A fixture, hook or monitor has a result only where it goes wrong, and a case only where its test reports it. */
  #supersede(later: RunRecord, taken: ReadonlySet<MergedResult>): void {
    if (!later.end || later.end.stopped) return;
    const open = this.all.filter((each) => !taken.has(each) && !isPass(each.holds.status) && !each.pending?.size);
    const keyOf = ({ id, repetition = 1 }: PlannedTest): string => `${id}\0${repetition}`;
    for (const each of open) {
      const { result, record } = each.from;
      if (!result.role && result.caseOf === undefined) continue;
      const parent = record.test(result.caseOf ?? 0);
      const behind = parent ? [parent] : testsBehind(result, plainTests(record));
      const weights = behind.map((test) => {
        const sameIdentity = this.#byIdentity.get(`\0${keyOf({ ...test, id: this.idOf(record, test.id) })}`) ?? [];
        const merged =
          sameIdentity.find(({ planned }) => planned.bench === test.bench) ??
          (sameIdentity.length === 1 ? sameIdentity[0] : undefined);
        return merged?.from.record === later ? WEIGHT[merged.holds.status] : 0;
      });
      if (!weights.includes(WEIGHT.passed) || weights.some((weight) => weight === 0 || weight === WEIGHT.blocked))
        continue;
      each.holds = parent
        ? { status: 'skipped', message: `Its test no longer reported it in the run ${later.start.id}.` }
        : { status: 'passed', message: `It went well in the run ${later.start.id}.` };
    }
  }
}
