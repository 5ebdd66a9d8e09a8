// What the scheduler needs of a recording on one bench. harness/replay implements it.

import type { Outcome } from '../model/outcome.ts';
import type { RecordingUpdate } from '../model/recording-format.ts';
import type { TestIdentity } from '../model/test-context.ts';
import type { TaskRequest } from '../model/worker-protocol.ts';
import type { Done } from './worker-link/pending-task.ts';

export type Dispatch = (request: TaskRequest, onRecorded?: (update: RecordingUpdate) => void) => Promise<Done>;

export interface Recording {
  /** The outcome that a test gets instead of an attempt. */
  begin(test: TestIdentity, foreign: boolean): Outcome | undefined;
  perform(request: TaskRequest, dispatch: Dispatch): Promise<Done>;
  /** Whether a replay has this test's attempts. */
  holds(id: string): boolean;
  /** How many rounds the next run of this timed loop had. `ended` takes the number that it has now. */
  loop(name: string): { readonly rounds?: number; ended(rounds: number): void };
  /** The run is over. */
  close(): void;
}
