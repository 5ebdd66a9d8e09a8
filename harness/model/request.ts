// What a run is asked to do.

import type { RunEvent } from './events.ts';
import type { Selection } from './slots.ts';
import type { Status } from './status.ts';

export const ISOLATIONS = ['none', 'run', 'suite', 'test'] as const;
export type Isolation = (typeof ISOLATIONS)[number];

export const LOG_LEVELS = ['silent', 'error', 'warn', 'info', 'debug', 'trace'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Paths are relative to the working folder. */
export interface StartOptions {
  /** A plan, a test file (`vlan.ts`, `vlan.ts#createsVlan`) or a folder. Otherwise the plan that labrig.xml names. */
  readonly plan?: string;
  /** SUT files. With several, the plan runs on each at the same time. */
  readonly sut?: readonly string[];
  /** Each top-level suite runs on one of the benches, instead of on each. */
  readonly spread?: boolean;
  /** When to stop: a time of day (`06:00`), a date and time, or a duration (`8h`). */
  readonly until?: string;
  /** The run's folder. Otherwise a new one under `results/`. */
  readonly out?: string;
  /** Run properties. They override the plan's parameters too. */
  readonly props?: Readonly<Record<string, string>>;
  readonly selection?: Selection;
  /** For generators and shuffling. Otherwise a new one. */
  readonly seed?: number;
  /** Scales every timeout, for a slow bench. */
  readonly timeoutFactor?: number;
  /** For tests whose plan sets none. */
  readonly isolation?: Isolation;
  /** For Node in the worker processes: `--max-old-space-size=512 --inspect`. */
  readonly nodeOptions?: string;
  /** More statuses that count as failures. */
  readonly failOn?: readonly Status[];
  /** Start no more tests after so many failures. */
  readonly stopAfter?: number;
  /** How many milliseconds to wait for a bench that is held. With none, for as long as it takes. */
  readonly lockTimeout?: number;
  /** The folder in which to keep each test's calls on devices. */
  readonly record?: string;
  /** The folder of a recording, which answers instead of the devices. */
  readonly replay?: string;
  /** How much the terminal shows. With none, nothing is printed. */
  readonly verbosity?: 'quiet' | 'normal' | 'verbose';
  /** Gets each event as it happens. Like any reporter, it is dropped if it throws or hangs. */
  onEvent?(event: RunEvent): void | Promise<void>;
}

/** What is to be run again of an earlier run. What names no bench holds on each. */
export interface Rerun {
  /** That run's id. */
  readonly of: string;
  readonly tests: readonly { readonly id: string; readonly bench?: string }[];
  /** The run properties that its other tests had set. */
  readonly properties: readonly { readonly name: string; readonly value: string; readonly bench?: string }[];
}

/** Plain data, which the journal keeps for a resume. Paths are relative to the working folder. */
export interface RunRequest extends Omit<StartOptions, 'onEvent'> {
  /** Where an exec-unit takes the run to benches of its own: each of them runs the whole plan. */
  readonly eachBench?: boolean;
  readonly rerun?: Rerun;
  /** Files of run properties, which `props` overrides. */
  readonly propFiles?: readonly string[];
  /** Each fixture is named as `FILE#NAME`. */
  readonly fixtures?: {
    /** The bench is in this fixture already. */
    readonly from?: string;
    /** Instead of a plan: only take the bench to this fixture, or with `none` out of all. */
    readonly to?: string;
    /** Leave the bench in its last fixture. */
    readonly stay?: boolean;
    /** Run no set-up and no tear-down. */
    readonly none?: boolean;
  };
  /** Wait for the operator before a test's clean-up. */
  readonly hold?: 'always' | 'on-failure';
  /** Wait for the operator before each step. */
  readonly stepByStep?: boolean;
  /** Summary properties, which are shown at the top of the report and kept in history. */
  readonly summary?: Readonly<Record<string, string>>;
  /** Of labrig.log: `info` unless given. */
  readonly logLevel?: LogLevel;
}
