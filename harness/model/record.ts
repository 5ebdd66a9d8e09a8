// A run's events folded into its results. It keeps no steps and no console lines, so that it stays small.
import type { BenchCabling, Roles } from './cabling.ts';
import type { Annotation, Failure, Labels, Measurement, PlannedTest, RunEvent, RunStart, UnmetNeed } from './events.ts';
import { countStatuses, EXIT, exitStatusOf, type Status, type StatusCounts } from './status.ts';

export interface AttemptResult {
  readonly attempt: number;
  readonly startTime: number;
  /** `interrupted` until it ends. */
  status: Status;
  durationMs: number;
  message?: string;
  failures?: readonly Failure[];
  /** Where it ran, if the test has moved to another bench since. */
  bench?: string;
  /** The path of the object or cable that played each role, where the test asks for a shape. */
  readonly roles?: Roles;
}

export interface TestResult extends PlannedTest {
  params?: Readonly<Record<string, string>>;
  /** `not-run` until it starts and `interrupted` until it ends, so that the journal of an interrupted run is correct. */
  status: Status;
  /** Whether it has its result. */
  ended: boolean;
  message?: string;
  /** @internal */
  unmet?: UnmetNeed;
  /** The id of the failed set-up or `<before>` that blocked it. */
  blockedBy?: string;
  /** Of all its attempts. */
  durationMs: number;
  attempts: readonly AttemptResult[];
  /** Those of its last attempt. */
  measurements?: (Measurement & { readonly time: number })[];
  annotations?: (Annotation & { readonly time: number })[];
  /** The run's own result, if `status` and `message` come from a reclassification. */
  original?: { readonly status: Status; readonly message?: string };
}

/** Whether a result is final. A resume runs the others. */
export function isSettled(result: TestResult | undefined): boolean {
  if (!result?.ended || result.status === 'interrupted' || result.status === 'not-run') return false;
  // What it depends on may pass this time, or be skipped no longer.
  return !['interrupted', 'not-run', 'skipped'].includes(result.unmet?.status ?? '');
}

type EventOf<Type extends RunEvent['type']> = Extract<RunEvent, { type: Type }>;

export class RunRecord {
  readonly start: RunStart & { readonly time: number };
  /** Absent while the run goes on, and after a kill. */
  end: EventOf<'run-end'> | undefined;
  /** The time of the run's last event. What is added after its end does not count. */
  lastTime: number;
  readonly notices: EventOf<'notice'>[] = [];
  readonly recoveries: EventOf<'recovery'>[] = [];
  /** What earlier runs say of its failures and measurements. */
  history: EventOf<'history'> | undefined;
  /** By suite id. */
  readonly suites = new Map<string, Labels>();
  /** @internal By name, of the benches that have cables. */
  readonly cabling = new Map<string, BenchCabling>();
  readonly #properties = new Map<string, EventOf<'property'>>();
  readonly #tests = new Map<number, TestResult>();
  readonly #served = new Set<string>();
  #benches: readonly string[] | undefined;
  #reclassified = false;

  /** @internal */
  constructor(start: RunStart & { readonly time: number }) {
    this.start = start;
    this.lastTime = start.time;
  }

  test(key: number): TestResult | undefined {
    return this.#tests.get(key);
  }

  /** How many results are planned. */
  get size(): number {
    return this.#tests.size;
  }

  /** The names of its benches. A farm's run starts with those that might serve it; these are those that have, so far. */
  get benches(): readonly string[] {
    const { benches, remote } = this.start;
    this.#benches ??=
      remote === undefined
        ? benches.map(({ name }) => name)
        : [...this.#served].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
    return this.#benches;
  }

  /** Every result, in plan order. */
  tests(): TestResult[] {
    // Keys alone would put the rounds of a loop in the order in which the benches happened to reach them.
    const places = new Map(this.benches.map((name, place) => [name, place]));
    const benchOf = ({ bench = '' }: TestResult): number => places.get(bench) ?? -1;
    const roundOf = ({ role, caseOf, repetition = 0 }: TestResult): number =>
      role || caseOf !== undefined ? Number.MAX_SAFE_INTEGER : repetition;
    return [...this.#tests.values()].sort(
      (a, b) => a.order - b.order || roundOf(a) - roundOf(b) || benchOf(a) - benchOf(b) || a.key - b.key,
    );
  }

  /** The last value of each run property, on each bench. */
  properties(): EventOf<'property'>[] {
    return [...this.#properties.values()];
  }

  counts(): StatusCounts {
    return countStatuses(this.#tests.values());
  }

  exitStatus(): number {
    const ended = this.end?.exitStatus;
    // A reclassification does not override a signal or labrig's own failure.
    if (ended !== undefined && (!this.#reclassified || ended > EXIT.incomplete)) return ended;
    return exitStatusOf(this.counts(), this.start.failOn) || (this.end?.partial ? EXIT.incomplete : EXIT.passed);
  }

  #plan(test: PlannedTest): void {
    if (test.bench !== undefined && !this.#served.has(test.bench)) {
      this.#served.add(test.bench);
      this.#benches = undefined;
    }
    const known = this.#tests.get(test.key);
    if (known?.bench !== undefined && test.bench !== undefined && test.bench !== known.bench)
      for (const attempt of known.attempts) attempt.bench ??= known.bench;
    if (known) Object.assign(known, test);
    else this.#tests.set(test.key, { status: 'not-run', ended: false, durationMs: 0, attempts: [], ...test });
  }

  /** @internal */
  add(event: RunEvent): void {
    if (event.type === 'annotation') this.#reclassified ||= event.status !== undefined;
    else if (!this.end || event.type === 'run-resume') this.lastTime = Math.max(this.lastTime, event.time);
    switch (event.type) {
      case 'planned':
        for (const test of event.tests) this.#plan(test);
        break;
      case 'suite':
        this.suites.set(event.id, event.labels);
        break;
      case 'cabling':
        if (event.cables.length === 0) this.cabling.delete(event.bench);
        else this.cabling.set(event.bench, { devices: event.devices, cables: event.cables });
        break;
      case 'property':
        this.#properties.set(`${event.bench ?? ''}\0${event.name}`, event);
        break;
      case 'notice':
        this.notices.push(event);
        break;
      case 'recovery':
        this.recoveries.push(event);
        break;
      case 'history':
        this.history = event;
        break;
      case 'run-resume':
        this.history = undefined;
        this.end = undefined;
        break;
      case 'run-end':
        this.end = event;
        break;
      default: {
        const test = 'test' in event && event.test !== undefined ? this.#tests.get(event.test) : undefined;
        if (test) addToTest(test, event);
      }
    }
  }
}

function addToTest(test: TestResult, event: RunEvent): void {
  switch (event.type) {
    case 'attempt-start':
      // `push` would make room for 16 more, in each of 100,000 results.
      test.attempts = test.attempts.concat({
        attempt: event.attempt,
        startTime: event.time,
        status: 'interrupted',
        durationMs: 0,
        ...(event.roles && { roles: event.roles }),
      });
      test.status = 'interrupted';
      test.ended = false;
      if (test.message !== undefined) test.message = undefined;
      if (test.unmet) test.unmet = undefined;
      if (test.blockedBy) test.blockedBy = undefined;
      if (test.original) test.original = undefined;
      if (test.measurements) test.measurements = undefined;
      if (event.params) test.params = event.params;
      break;
    case 'attempt-end': {
      const { status, durationMs, message, failures } = event;
      const attempt = test.attempts.findLast((each) => each.attempt === event.attempt);
      test.durationMs += durationMs - (attempt?.durationMs ?? 0);
      if (attempt) Object.assign(attempt, { status, durationMs, message, failures });
      break;
    }
    case 'measure': {
      const { name, value, unit, min, max, status, trend, time } = event;
      test.measurements ??= [];
      test.measurements.push({ name, value, unit, min, max, status, time, ...(trend && { trend }) });
      break;
    }
    case 'test-end':
      test.status = event.status;
      test.message = event.message;
      if (test.unmet || event.unmet) test.unmet = event.unmet;
      if (test.blockedBy || event.blockedBy) test.blockedBy = event.blockedBy;
      test.ended = true;
      if (test.original) test.original = undefined;
      break;
    case 'annotation': {
      const { text, by, status, time } = event;
      test.annotations = [...(test.annotations ?? []), { text, by, status, time }];
      if (status === undefined) break;
      test.original ??= { status: test.status, message: test.message };
      test.status = status;
      test.unmet = undefined;
      test.blockedBy = undefined;
      test.message = `Reclassified from ${test.original.status} by ${by}: ${text}`;
      test.ended = true;
      break;
    }
  }
}
