// The part of the HTTP API that is about a farm. Times are by the database's clock.
import type { StatusCounts } from '../model/status.ts';
import type { Holder } from './api.ts';

/** Where in the farm, and how soon, a run is to go. */
export interface FarmChoice {
  /** A bench must have all of these. */
  readonly labels?: readonly string[];
  /** Only these, by name. */
  readonly benches?: readonly string[];
  readonly eachBench?: boolean;
  /** The higher goes first. */
  readonly priority?: number;
}

export interface FarmInfo {
  /** Its URL, less the password. */
  readonly name: string;
  /** Set if labrig.xml declares it: what holds for a run that says nothing else. */
  readonly declared?: FarmChoice;
}

export interface FarmBench {
  readonly name: string;
  readonly host: string;
  readonly labels: readonly string[];
  /** `lost`: its worker went without a word. */
  readonly state: 'checking' | 'free' | 'busy' | 'held' | 'down' | 'lost';
  readonly since: number;
  /** What it runs, who is in its way, or why it is down. */
  readonly detail?: string;
  readonly reservations: readonly Holder[];
}

export interface FarmRun {
  /** The farm's, as `labrig run --attach` takes it. */
  readonly id: string;
  readonly name: string;
  readonly user: string;
  readonly host: string;
  readonly priority: number;
  readonly labels: readonly string[];
  readonly state: 'waiting' | 'running' | 'paused' | 'finishing' | 'stopping' | 'ended';
  /** Why it was paused, or told to end. */
  readonly reason?: string;
  readonly submitted: number;
  readonly ended?: number;
  readonly suites: { readonly all: number; readonly done: number; readonly running: number };
  /** The benches that run it now. */
  readonly benches: readonly string[];
  /** Once somebody has followed it to its end. */
  readonly result?: { readonly exitStatus: number; readonly counts: StatusCounts };
  /** Why the worker that was to write and send its reports has not. */
  readonly fault?: string;
  /** Where this project has a folder that is up to date: its id under `/api/runs`. */
  readonly here?: { readonly id: string };
}

/** The waiting suites of one run. */
export interface FarmQueued extends Pick<FarmRun, 'id' | 'name' | 'user' | 'priority' | 'submitted'> {
  readonly paused: boolean;
  readonly waiting: number;
  /** The names of the first of them. */
  readonly suites: readonly string[];
  /** Those that no bench can serve. */
  readonly unserved: readonly {
    readonly count: number;
    readonly suites: readonly string[];
    readonly missing: string;
    readonly blockedAt: number;
  }[];
}

export interface FarmSchedule {
  readonly name: string;
  readonly plan: string;
  readonly user: string;
  readonly cron: string;
  readonly timeZone: string;
  /** In the past where it waits for a worker. Absent if it never comes again. */
  readonly due?: number;
  readonly last?: { readonly id?: string; readonly due: number };
  /** Why it did not start when it was last due. */
  readonly fault?: string;
}

export interface FarmState {
  readonly now: number;
  readonly benches: readonly FarmBench[];
  /** In the order in which it is served. */
  readonly queue: readonly FarmQueued[];
  /** Those that go on, then the last 20 that ended. */
  readonly runs: readonly FarmRun[];
  readonly schedules: readonly FarmSchedule[];
}
