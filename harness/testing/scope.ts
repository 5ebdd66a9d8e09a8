// The running test and step, found from any async code that they started.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Baseline } from '../model/baseline.ts';
import type { Entry, Failure } from '../model/events.ts';
import type { Question } from '../model/operator.ts';
import type { LastSeen, ReportedCases } from '../model/worker-protocol.ts';
import { ENDED } from './errors.ts';

/** A call on a device that has not ended. */
export interface Wait {
  readonly object: string;
  readonly what: string;
  readonly since: number;
  readonly connecting?: boolean;
  /** It waits for the product, whoever owns the object. */
  readonly watching?: boolean;
  /** It is a method of a plain class, which may or may not be waiting for its device. */
  readonly plain?: boolean;
}

/** What the runner does with all that an attempt reports. */
export interface Recorder {
  emit(entry: Entry): void;
  /** The attempt goes on, but can no longer pass. */
  fail(failure: Failure): void;
  warn(message: string): void;
  /** Gives each case a result of its own. */
  cases?(reported: ReportedCases): void;
  nextStep(): number;
  /** The paths of the objects that it has had a good exchange with. */
  readonly exchanged: Set<string>;
  /** The calls on devices that it is waiting for now. */
  readonly waits: Set<Wait>;
  /** The steps that have begun and not ended, with their titles. */
  readonly openSteps?: Map<number, string>;
  /** Resolves when a step may begin: at once, unless the run is paused or goes step by step. */
  beforeStep?(title: string): Promise<void> | undefined;
  /** Puts a question to the person at the bench. Undefined if nobody answers. */
  ask?(question: Question): Promise<string | undefined>;
  /** Has a driver's work undone when the test ends, or at the tear-down of the fixture that is being set up. */
  cleanUp?(undo: () => unknown): void;
  /** Set in a try of a poll. It does the work only if this try is the one that is reported. */
  ifReported?(work: () => void): void;
  /** Throws if the run already knows that `object` cannot be reached. */
  admit?(object: string): void;
  /** How the run last found its objects, in any worker. */
  readonly lastSeen?: Readonly<Record<string, LastSeen>>;
}

export interface Scope {
  readonly recorder: Recorder;
  /** Aborted when the code in this scope must stop. */
  readonly signal: AbortSignal;
  readonly step?: number;
}

interface Holder {
  scope: Scope | undefined;
  /** The system object whose code started this. */
  readonly object?: string;
}

const storage = new AsyncLocalStorage<Holder>();

/** Undefined outside a test: under `openBench`, and in a driver's background work. */
export function currentScope(): Scope | undefined {
  return storage.getStore()?.scope;
}

/** For what is too large to report from each try of a poll. */
export function ifReported(work: () => void): void {
  const recorder = currentScope()?.recorder;
  if (recorder?.ifReported) recorder.ifReported(work);
  else work();
}

export function inScope<T>(scope: Scope, work: () => T): T {
  return storage.run({ scope }, work);
}

export function outsideScope<T>(work: () => T): T {
  return storage.run({ scope: undefined }, work);
}

/**
 * Runs work whose timers and listeners outlive the running test, such as an object's `init`.
 * It reports into that test until it returns. What it left running then belongs to `object`, or to nothing.
 */
export async function lasting<T>(work: () => T | Promise<T>, object?: string): Promise<T> {
  const holder: Holder = { scope: currentScope(), object };
  try {
    return await storage.run(holder, work);
  } finally {
    holder.scope = undefined;
  }
}

/** Runs code of a system object. The listeners that it starts belong to the object once the calling test has ended. */
export function onBehalfOf<T>(object: string, work: () => T): T {
  const outer = storage.getStore();
  const holder: Holder = {
    get scope() {
      return outer?.scope;
    },
    object,
  };
  return storage.run(holder, work);
}

/** Who takes the reports of the calling code: its test while that runs, else the tests that use its object now. */
export function reportTarget(): { readonly scope?: Scope; readonly object?: string } {
  const { scope, object } = storage.getStore() ?? {};
  return scope && (object === undefined || scope.signal.reason !== ENDED) ? { scope } : { object };
}

/** What the runner offers to code that belongs to no test. */
export interface Surroundings {
  /** Takes an entry for the tests that use `object` now, else for the run. */
  emit(entry: Entry, object?: string): void;
  /** Fails the tests that use `object` now. */
  fail(failure: Failure, object?: string): void;
  /** Turns the passes of the tests that use `object` now into warnings. */
  warn(message: string, object?: string): void;
  /** Whether the object at this path is the lab's, and not the product's. */
  isLab(object: string): boolean;
  /** The factor on every timeout, for a slow bench. */
  readonly timeoutFactor: number;
  /** The run's folder. */
  readonly folder?: string;
  /** What history says of a measurement of the running test. */
  baseline?(name: string, unit: string | undefined): Promise<Baseline>;
  /** Sets a property that heads the report. */
  summarize?(name: string, value: string): void;
}

let around: Surroundings | undefined;

/** Undefined if no runner is at work. */
export function surroundings(): Surroundings | undefined {
  return around;
}

export function setSurroundings(value: Surroundings | undefined): void {
  around = value;
}

/** A timeout in milliseconds, scaled for a slow bench. */
export function scaled(ms: number): number {
  return ms * (around?.timeoutFactor ?? 1);
}
