// What the core does for an exec-unit during one attempt: the plan's texts, work folders, and results for its cases.
import { rmSync } from 'node:fs';
import { combine, failuresOf, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import type { CaseResult, Job } from '../model/slots.ts';
import { isFailure, isPass, STATUSES } from '../model/status.ts';
import type { TestNode } from '../plan/tree.ts';
import { currentText, lateParts, readValue } from '../plan/value.ts';
import { displayPath } from '../problems.ts';
import { makeWorkFolder } from '../worker/work-folder.ts';
import type { AttemptLog } from './attempt-log.ts';
import type { BenchContext } from './bench-context.ts';

const MOST_NAMED = 5;
const SUPERSEDED: Outcome = { status: 'skipped', message: 'The last attempt of its test did not report it.' };

export class ExecServices {
  readonly #benchRun: BenchContext;
  readonly #test: TestNode;
  readonly #job: Job;
  readonly #attemptLog: AttemptLog;
  readonly #folders: string[] = [];
  /** By their path inside the test. */
  readonly #cases = new Map<string, CaseResult>();
  readonly #uses = new Map<string, number>();

  constructor(benchRun: BenchContext, test: TestNode, job: Job, attemptLog: AttemptLog) {
    this.#benchRun = benchRun;
    this.#test = test;
    this.#job = job;
    this.#attemptLog = attemptLog;
  }

  fill(text: string): string {
    const { sut, run, workers } = this.#benchRun;
    const { values, found, at } = this.#test;
    const value = readValue(text, found.source ?? at, { values, sut, props: run.props });
    const ofLoop = lateParts(value).flatMap((part) => (part.ofLoop ? part.name : []));
    return currentText(value, (name) => (ofLoop.includes(name) ? this.#job.params[name] : workers.property(name)));
  }

  workFolder(): string {
    const folder = makeWorkFolder(this.#benchRun.run.folder, this.#job.name, []);
    this.#folders.push(folder);
    return folder;
  }

  reportCase(result: CaseResult): void {
    if (!result.name || !STATUSES.includes(result.status)) throw new Error('a case needs a "name" and a "status"');
    const path = [...(result.suites ?? []), result.name].join('/');
    // Other runners allow two cases of one name, and neither may hide the other.
    const uses = (this.#uses.get(path) ?? 0) + 1;
    this.#uses.set(path, uses);
    if (uses === 1) this.#cases.set(path, result);
    else this.reportCase({ ...result, name: `${result.name} (${uses})` });
  }

  /** Returns the attempt's outcome, with its cases counted in. */
  conclude(own: Outcome): Outcome {
    const outcome = failuresOf(own).length > 0 ? own : combine(own, this.#ofCases());
    this.#publishCases();
    for (const folder of this.#folders) {
      if (failuresOf(outcome).length === 0 && removed(folder)) continue;
      this.#attemptLog.emit({ type: 'log', level: 'info', message: `Its folder is kept: ${displayPath(folder)}` });
    }
    return outcome;
  }

  #ofCases(): Outcome {
    const bad = [...this.#cases.values()].filter((each) => failuresOf(each).length > 0);
    const names = bad.slice(0, MOST_NAMED).map(({ name }) => name);
    if (bad.length > MOST_NAMED) names.push('…');
    const message = `${bad.length} of its ${this.#cases.size} cases did not pass: ${names.join(', ')}`;
    const decisive =
      bad.find(({ status }) => status === 'error') ?? bad.find(({ status }) => isFailure(status)) ?? bad[0];
    const [failure] = decisive ? failuresOf(decisive) : [];
    return outcomeOfFailures(failure ? [{ status: failure.status, message }] : []);
  }

  #publishCases(): void {
    const { tracker, bus } = this.#benchRun.run;
    const parent = tracker.result(this.#attemptLog.key ?? 0);
    if (!parent || this.#test.code.kind !== 'foreign') return;
    const earlier = this.#job.attempt > 1 ? bus.record.tests().filter(({ caseOf }) => caseOf === parent.key) : [];
    const keys = new Map(earlier.map(({ id, key }) => [id, key]));
    const cases = new Map([...this.#cases].map(([path, result]) => [`${parent.id}/${path}`, result]));
    const { order, bench, repetition, tags, owner, knownIssue } = parent;
    const added = [...cases]
      .filter(([id]) => !keys.has(id))
      .map(([id, { name, suites = [] }]) => ({
        id,
        name,
        order,
        bench,
        repetition,
        tags,
        owner,
        knownIssue,
        caseOf: parent.key,
        suites: [...parent.suites, this.#test.name, ...suites],
      }));
    for (const { id, key } of tracker.plan(added)) keys.set(id, key);
    for (const [id, key] of keys) {
      const result = cases.get(id);
      const outcome = result ? this.#asPlanned(result) : SUPERSEDED;
      if (result) {
        const attempt = tracker.begin(key);
        for (const entry of result.entries ?? []) bus.publish({ ...entry, test: key, attempt });
        tracker.endAttempt(key, attempt, outcome, result.durationMs ?? 0);
      }
      tracker.end(key, outcome);
    }
  }

  /** What the plan expects of a test holds for its cases. */
  #asPlanned({ status, message, failures }: Outcome): Outcome {
    const outcome = { status, message, failures };
    if (status !== 'failed') return isPass(status) ? { status, message } : outcome;
    if (this.#test.negative) return { status: 'passed', message: `It failed, as it should: ${message}` };
    return this.#test.settings.knownIssue === undefined ? outcome : { ...outcome, status: 'known-issue' };
  }
}

/** A program may leave files that cannot be deleted, which is no reason to lose its result. */
function removed(folder: string): boolean {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    return true;
  } catch {
    return false;
  }
}
