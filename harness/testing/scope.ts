// The running test and step, found from any async code that they started.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Entry, Failure } from '../model/events.ts';
import type { Question } from '../model/operator.ts';
import type { LastSeen } from '../model/worker-protocol.ts';

/** What the runner does with all that an attempt reports. */
export interface Recorder {
  emit(entry: Entry): void;
  /** The attempt goes on, but can no longer pass. */
  fail(failure: Failure): void;
  warn(message: string): void;
  nextStep(): number;
  /** The paths of the objects that it has had a good exchange with. */
  readonly exchanged: Set<string>;
  /** The calls on devices that it is waiting for now. */
  readonly waits: Set<{ readonly object: string; readonly what: string; readonly connecting?: boolean }>;
  /** The steps that have begun and not ended, with their titles. */
  readonly openSteps?: Map<number, string>;
  /** Resolves when a step may begin: at once, unless the run is paused or goes step by step. */
  beforeStep?(title: string): Promise<void> | undefined;
  /** Puts a question to the person at the bench. Undefined if nobody answers. */
  ask?(question: Question): Promise<string | undefined>;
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
}

const storage = new AsyncLocalStorage<Holder>();

/** Undefined outside a test: under `openBench`, and in a driver's background work. */
export function currentScope(): Scope | undefined {
  return storage.getStore()?.scope;
}

export function inScope<T>(scope: Scope, work: () => T): T {
  return storage.run({ scope }, work);
}

export function outsideScope<T>(work: () => T): T {
  return storage.run({ scope: undefined }, work);
}

/**
 * Runs work whose timers and listeners outlive the running test, such as an object's `init`.
 * It reports into that test until it returns. What it left running then belongs to no test.
 */
export async function lasting<T>(work: () => T | Promise<T>): Promise<T> {
  const holder: Holder = { scope: currentScope() };
  try {
    return await storage.run(holder, work);
  } finally {
    holder.scope = undefined;
  }
}

/** What the runner offers to code that belongs to no test. */
export interface Surroundings {
  /** Takes an entry for the tests that use `object` now, else for the run. */
  emit(entry: Entry, object?: string): void;
  /** Fails the tests that use `object` now. */
  fail(failure: Failure, object?: string): void;
  /** The factor on every timeout, for a slow bench. */
  readonly timeoutFactor: number;
  /** The run's folder. */
  readonly folder?: string;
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
