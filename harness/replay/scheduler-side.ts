// The scheduler's side of recording and replaying, on one bench.

import type { Outcome } from '../model/outcome.ts';
import type { Take, TapeNews } from '../model/recording-format.ts';
import type { TaskRequest } from '../model/worker-protocol.ts';
import type { Done } from '../scheduler/worker-link/pending-task.ts';
import { mask } from '../secrets/secrets.ts';
import type { TestIdentity } from '../testing/context.ts';

export type Dispatch = (request: TaskRequest, onTape?: (news: TapeNews) => void) => Promise<Done>;

export interface Tape {
  /** What a test gets in the place of an attempt. */
  begin(test: TestIdentity, foreign: boolean): Outcome | undefined;
  perform(request: TaskRequest, dispatch: Dispatch): Promise<Done>;
  /** Whether a replay has this test's attempts. */
  holds(id: string): boolean;
  /** How many rounds the next run of this timed loop had. `ended` takes the number that it has now. */
  loop(name: string): { readonly rounds?: number; ended(rounds: number): void };
  /** The run is over. */
  close(): void;
}

export const BODY = 'test';

/** What a task is known by in its test's file. */
export function labelOf({ action, phase, test }: TaskRequest): Omit<Take, 'time' | 'parts'> {
  const { repetition, attempt } = test;
  const own = action.do === 'call' ? BODY : action.do === 'invoke' ? `${action.path} ${action.method}` : action.do;
  const label = { task: mask(phase ?? own), of: undefined, repetition, attempt };
  if (action.do !== 'call' || !action.method) return label;
  const { values, bind = {} } = action.call;
  const given = [...Object.entries(values).map(([name, { text }]) => [name, text]), ...Object.entries(bind)];
  // A fixture's route leads through the test that needs it, so only its values can tell it from a namesake.
  return { ...label, of: mask(given.map((pair) => pair.join('=')).join(' ')) || undefined };
}

export const keyOf = ({ task, of = '', repetition = 1, attempt }: Omit<Take, 'time' | 'parts'>): string =>
  [task, of, repetition, attempt].join('\0');
