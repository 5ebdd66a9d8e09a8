// The state and services that the parts of the scheduler share while a plan runs on one bench.

import { once } from 'node:events';
import type { BenchRequirements } from '../model/bench-requirements.ts';
import type { Failure } from '../model/events.ts';
import type { Question } from '../model/operator.ts';
import { heldText, type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import { type CheckedCall, NEEDS_NOTHING } from '../model/worker-protocol.ts';
import { DEFAULT_SETTINGS } from '../plan/settings.ts';
import { type Runnable, testsOf } from '../plan/tree.ts';
import type { Lookup } from '../plan/value.ts';
import type { EventBus } from '../results/event-bus/event-bus.ts';
import { addNamedValue, isSecretName } from '../secrets/secrets.ts';
import type { SutFile } from '../sut/sut-file.ts';
import { baselineFor } from './baseline-for.ts';
import { BlockedSetters } from './blocked-setters.ts';
import type { FixtureLevel } from './fixtures/fixture-chain.ts';
import { NonTestResults } from './non-test-results.ts';
import type { PreparedBench } from './prepared-bench.ts';
import type { Recording } from './recording.ts';
import { DownObjects } from './recovery/down-objects.ts';
import { claimOfResource } from './resource-queue.ts';
import { RestoredProperties } from './resumed-properties.ts';
import { noticeOn, type RunContext } from './run-context.ts';
import type { WorkerLink } from './worker-link/worker-link.ts';
import type { WorkerPool } from './worker-link/worker-pool.ts';

export class BenchContext {
  readonly run: RunContext;
  readonly bus: EventBus;
  readonly name: string | undefined;
  readonly sut: SutFile | undefined;
  readonly workers: WorkerPool;
  readonly timeoutFactor: number;
  /** For clean-up that is no test's: the longest that any test has. */
  readonly cleanUpMs: number;
  readonly down = new DownObjects();
  readonly survey: BenchRequirements;
  /** What the tests under a fixture get once its set-up has failed, by the fixture's key. */
  readonly brokenFixtures = new Map<string, Outcome>();
  /** The objects that each running attempt uses, by its result's key. */
  readonly running = new Map<number, readonly string[]>();
  /** Every test of the plan, selected or not. */
  readonly choices: PreparedBench['choices'];
  /** The fixtures that are up on the bench, and that no worker has taken over. */
  readonly activeFixtures: FixtureLevel[];
  readonly setters = new BlockedSetters((runnable) => this.checked(runnable));
  readonly nonTests: NonTestResults;
  readonly restored: RestoredProperties;
  readonly recording: Recording | undefined;
  readonly #checked: ReadonlyMap<Runnable, CheckedCall>;
  readonly #lateFailures = new Set<string>();

  constructor(run: RunContext, bench: PreparedBench) {
    this.run = run;
    this.bus = run.bus;
    this.name = bench.name;
    this.sut = bench.sut;
    this.workers = bench.workers;
    this.choices = bench.choices;
    this.timeoutFactor = run.request.timeoutFactor ?? 1;
    this.cleanUpMs =
      testsOf(bench.root).reduce((most, { settings }) => Math.max(most, settings.cleanUpMs), 0) ||
      DEFAULT_SETTINGS.cleanUpMs;
    this.#checked = bench.checked;
    this.activeFixtures = [...bench.activeFixtures];
    this.survey = bench.survey;
    this.workers.listener = {
      entry: (entry) => this.bus.publish({ ...entry, step: undefined, bench: this.name } as never),
      lateFailure: (failure, owner) => this.#lateFailure(failure, owner),
      property: ({ name, value, summary, owner }, origin) =>
        this.setProperty(name, value, { summary, test: owner }, origin),
      ask: (question, signal) => this.#ask(question, signal),
      baseline: (request) => baselineFor(run, request),
      died: (cause) => this.notice('warn', `A worker process ${cause}.`),
      broken: (error) => run.broken(error),
    };
    this.workers.announce({ type: 'folder', folder: run.folder });
    run.control.onPause((paused) => this.workers.announce({ type: 'pause', paused }));
    this.nonTests = new NonTestResults(run, bench.name);
    this.restored = new RestoredProperties(run, bench);
    this.recording = run.recordingFor?.(run, bench);
  }

  /** If the run is paused: resolves when it continues. Called before anything starts. */
  gate(): Promise<void> | undefined {
    const { paused } = this.run.control;
    if (paused && this.running.size === 0) this.workers.announce({ type: 'pause', paused: true, idle: true });
    return paused;
  }

  checked(runnable: Runnable): CheckedCall {
    return this.#checked.get(runnable) ?? NEEDS_NOTHING;
  }

  /** Paths are a bench's own; consoles and resources are the same thing from any bench. */
  claimsOf(parts: readonly { readonly claims: readonly string[] }[], resources: readonly string[] = []): string[] {
    const all = parts.flatMap(({ claims }) => claims);
    const own = all.map((claim) => (claim.startsWith('path:') ? `${this.name}\0${claim}` : claim));
    return [...new Set([...own, ...resources.map(claimOfResource)])];
  }

  /** The variables of the running loops, then the run properties. */
  lookUp(variables: ReadonlyMap<string, string>): Lookup {
    return (name) => variables.get(name) ?? this.workers.property(name);
  }

  setProperty(
    name: string,
    value: string,
    facts: { readonly summary?: boolean; readonly test?: number },
    origin?: WorkerLink,
  ): void {
    if (isSecretName(name)) addNamedValue(name, value);
    this.workers.setProperty(name, value, origin);
    if (this.restored.accepts(name, facts.test))
      this.bus.publish({ type: 'property', name, value, bench: this.name, ...facts });
  }

  notice(level: 'info' | 'warn' | 'error', message: string): void {
    noticeOn(this.run, this.name, level, message);
  }

  /** Waits for the person at the bench, in the cases where no worker does. */
  async hold(name: string, outcome: Outcome): Promise<void> {
    await this.#ask({ kind: 'hold', text: heldText(name, outcome) }, this.run.control.signal);
  }

  async #ask(question: Question, withdrawn: AbortSignal): Promise<string | undefined> {
    const { operator, control } = this.run;
    if (!operator || operator.isAbsent?.(question) || withdrawn.aborted || control.signal.aborted) return undefined;
    const over = new AbortController();
    const end = (): void => over.abort();
    const timer = question.timeoutMs === undefined ? undefined : setTimeout(end, question.timeoutMs);
    for (const signal of [withdrawn, control.signal]) signal.addEventListener('abort', end, { signal: over.signal });
    const unanswered = once(over.signal, 'abort').then(() => undefined);
    const asked = { type: 'question', text: question.text, bench: this.name } as const;
    this.bus.publish({ ...asked, open: true });
    try {
      return await Promise.race([operator.ask(question, over.signal), unanswered]);
    } catch {
      return undefined;
    } finally {
      clearTimeout(timer);
      end();
      this.bus.publish({ ...asked, open: false });
    }
  }

  /** A failure that came when no task was running to take it. */
  #lateFailure(failure: Failure, owner: number | undefined): void {
    const { tracker } = this.run;
    if (owner !== undefined)
      return tracker.amend(owner, { ...failure, phase: failure.phase ?? 'what it left running' });
    const { object, message } = failure;
    const users = [...this.running].filter(([, usedObjects]) => object !== undefined && usedObjects.includes(object));
    for (const [key] of users) tracker.amend(key, failure);
    if (users.length > 0 || this.#lateFailures.has(message) || this.#lateFailures.size >= 100) return;
    this.#lateFailures.add(message);
    // No test caused it, but the run must not pass.
    const status = failure.status === 'interrupted' ? 'failed' : failure.status;
    const place = { order: Number.MAX_SAFE_INTEGER, suites: [] };
    this.nonTests.report(
      { role: 'monitor', name: `${object ?? 'code'} outside any test`, occasion: message },
      place,
      outcomeOfFailures([{ ...failure, status }]),
      Date.now(),
    );
  }
}
