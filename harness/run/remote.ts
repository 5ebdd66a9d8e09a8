// How a run is handed to benches on other hosts. harness/farm implements it.

import type { ExecUnit } from '../model/slots.ts';
import type { Choice } from '../plan/select.ts';
import type { Plugins } from '../plugin-loader/plugins.ts';
import type { Problem } from '../problems.ts';
import type { WorkerLink } from '../scheduler/worker-link/worker-link.ts';
import type { LoadedProject } from './prepare/load-project.ts';
import type { Prepared } from './prepare/prepare.ts';
import type { RunEnvironment } from './run-output.ts';
import type { RunResult } from './start-run.ts';

/** A plan that was read without a bench. */
export interface RemotePlan {
  readonly name: string;
  readonly choices: readonly Choice[];
  /** No test can be selected on any bench. */
  readonly empty: boolean;
  run(prepared: Prepared, environment: RunEnvironment, deadline: Date | undefined): Promise<RunResult>;
}

/** An exec-unit that takes whole runs. The first one among the plugins gets the run. */
export interface RemoteExecUnit extends ExecUnit {
  readRemotePlan(
    loadedProject: LoadedProject,
    plugins: Plugins,
    link: () => WorkerLink,
    problems: Problem[],
  ): Promise<RemotePlan>;
}

export const isRemote = (unit: ExecUnit): unit is RemoteExecUnit => 'readRemotePlan' in unit;
