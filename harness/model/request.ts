// What a run is asked to do.

import type { LogLevel } from '../results/log.ts';
import type { StartOptions } from '../run/start-options.ts';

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
    /** In the place of a plan: only take the bench to this fixture, or with `none` out of all. */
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
  /** Summary properties, which head the report and are kept in history. */
  readonly summary?: Readonly<Record<string, string>>;
  /** Of labrig.log: `info` unless given. */
  readonly logLevel?: LogLevel;
}
