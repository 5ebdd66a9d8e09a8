// Starts a run from a program. The runner itself is loaded only then.
import type { RunEvent } from '../model/events.ts';
import type { RunRecord } from '../model/record.ts';
import type { StartOptions } from '../model/request.ts';
import { Control } from '../scheduler/control/control.ts';

export interface RunResult {
  /** As the command line would exit. */
  readonly exitStatus: number;
  readonly folder: string;
  readonly record: RunRecord;
}

export interface StartedRun {
  /** Resolves once the reports are written, whatever the results. Rejects with an `InputError` where nothing ran. */
  readonly result: Promise<RunResult>;
  /** Running tests wait at their next step, and no more start. */
  pause(): void;
  continue(): void;
  /** Lets running tests end, and starts no more. */
  finish(): void;
  /** Aborts running tests. Their clean-up and the tear-downs still run. */
  stop(): void;
}

async function run(options: StartOptions, control: Control): Promise<RunResult> {
  const [{ runPlan }, { checkStartOptions }] = await Promise.all([import('./run.ts'), import('./start-options.ts')]);
  checkStartOptions(options);
  const { onEvent, ...request } = options;
  const listener = new (class onEventOfStartRun {
    readonly onEvent = (event: RunEvent): void | Promise<void> => onEvent?.(event);
  })();
  return runPlan(request, { control, reporters: [listener], embedded: true });
}

export function startRun(options: StartOptions = {}): StartedRun {
  const control = new Control();
  return {
    result: run(options, control),
    pause: () => control.pause(),
    continue: () => control.resume(),
    finish: () => control.finish('The run was told to start no more tests.'),
    stop: () => control.stop('The run was told to stop.'),
  };
}
