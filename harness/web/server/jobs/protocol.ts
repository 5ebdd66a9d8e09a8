// What the server asks of a process of its own. Only such a process loads users' code, which may change or hang.

import type { RunRequest } from '../../../model/request.ts';
import type { RunSummary } from '../../../model/run-summary.ts';
import type { Position, Problem } from '../../../problems.ts';
import type { RunEnvironment } from '../../../run/run-output.ts';
import type { Control } from '../../../scheduler/control/control.ts';
import type { Diagnosis } from '../../../sut/doctor.ts';
import type { BenchCheck, Catalog, DriverClass, Field, ListedTest, Routes, Values } from '../../api.ts';
import type { FarmChoice, FarmInfo } from '../../farm-api.ts';

/** It holds the password, and so crosses only on the pipe. */
export interface FarmAccess extends Pick<FarmInfo, 'declared'> {
  readonly url: string;
  /** For a bench that can serve. */
  readonly waitMs?: number;
}

export type FarmPlugins = (
  farm: FarmAccess,
  choice?: FarmChoice,
) => Promise<Pick<RunEnvironment, 'execUnits' | 'storages'>>;

/** What the command line provides to a job. */
export interface JobServices {
  /** Gives a run its control, which signals to this process reach. */
  steer(): Control;
  readonly pluginsOfFarm: FarmPlugins;
}

interface Exchange<Input, Output> {
  readonly input: Input;
  readonly output: Output;
}

type Problems = { readonly problems: readonly Problem[] };

/** Paths are absolute. */
export interface JobTypes {
  /** `skip` are the files that hung or crashed before. */
  catalog: Exchange<{ skip: readonly string[] }, Omit<Catalog, 'problems'> & Problems>;
  form: Exchange<{ file: string; name: string; values: Values }, readonly Field[]>;
  classes: Exchange<{ file: string; skip: readonly string[] }, readonly DriverClass[]>;
  plan: Exchange<
    RunRequest & { forFarm?: boolean },
    Problems & {
      tests: readonly ListedTest[];
      /** The ids that a mask has changed, as the page sees them and as they are. For the server alone. */
      trueIds: readonly (readonly [shown: string, real: string])[];
      fields: readonly Field[];
      forms: readonly { at: Position; fields: readonly Field[] }[];
    }
  >;
  bench: Exchange<{ file: string }, Problems & Omit<BenchCheck, 'problems'>>;
  doctor: Exchange<{ file: string }, { objects: readonly Diagnosis[]; refusal?: string }>;
  history: Exchange<
    { plan?: string; last: number; farm?: FarmAccess },
    { plans: readonly string[]; runs: readonly RunSummary[]; warning?: string }
  >;
  annotate: Exchange<Routes['POST /api/runs/:id/annotations']['request'] & { folder: string }, null>;
  /** Answers with its folder once it has begun, and goes on alone. */
  run: Exchange<
    {
      request: RunRequest;
      rerun?: string;
      farm?: FarmAccess;
      choice?: FarmChoice;
      /** A farm's run to follow, and the folder that holds a part of it. */
      attach?: { id: string; folder?: string };
    },
    string
  >;
}

export type JobName = keyof JobTypes;

export interface JobMessage<Name extends JobName = JobName> {
  readonly name: Name;
  readonly input: JobTypes[Name]['input'];
  readonly draft?: { readonly path: string; readonly text: string };
  /** Those that the server knows. They cross on a pipe, never on a command line. */
  readonly secrets: readonly string[];
}

export type JobReply =
  | { readonly loading: string }
  | { readonly output: unknown; readonly secrets: readonly string[] }
  | { readonly problems: readonly Problem[] }
  | { readonly fault: string };
