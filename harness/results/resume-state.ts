// Reads from a stored run the state that a resume needs.

import type { Failure, RunEvent } from '../model/events.ts';
import { RunRecord, type TestResult } from '../model/record.ts';
import { failureIn } from './failure-in.ts';
import { HookTracker, type InterruptedHook } from './interrupted-hooks.ts';
import { noRun, storedEvents } from './read-run.ts';

export type Property = Extract<RunEvent, { type: 'property' }>;

export interface ResumeState {
  readonly folder: string;
  readonly record: RunRecord;
  /** The last value of each run property, except those set by an interrupted attempt, which runs again. */
  readonly properties: readonly Property[];
  /** What was decided about groups, by mark. */
  readonly marks: ReadonlyMap<string, string>;
  /** The attempts that a kill has left open, by key: the time of each one's last event, and its failures. */
  readonly open: ReadonlyMap<number, { lastTime: number; readonly failures: Failure[] }>;
  /** From all its interruptions. */
  readonly interruptedHooks: readonly InterruptedHook[];
  /** The last step that belongs to no test. */
  readonly lastStep: number;
}

/** Whether a result is final. A resume runs the others. */
export function isSettled(result: TestResult | undefined): boolean {
  if (!result?.ended || result.status === 'interrupted' || result.status === 'not-run') return false;
  // What it depends on may pass this time, or be skipped no longer.
  return !['interrupted', 'not-run', 'skipped'].includes(result.unmet?.status ?? '');
}

export async function readResumeState(
  folder: string,
  events: AsyncIterable<RunEvent> | Iterable<RunEvent> = storedEvents(folder),
): Promise<ResumeState> {
  let record: RunRecord | undefined;
  let lastStep = 0;
  let count = 0;
  const marks = new Map<string, string>();
  const hooks = new HookTracker<string | undefined>();
  const interruptedHooks: InterruptedHook[] = [];
  const open = new Map<number, { lastTime: number; failures: Failure[]; pending: Map<string, [number, Property]> }>();
  const properties = new Map<string, [number, Property]>();
  const keep = (name: string, numbered: [number, Property]): void => {
    if (numbered[0] > (properties.get(name)?.[0] ?? 0)) properties.set(name, numbered);
  };
  for await (const event of events) {
    if (!record && event.type !== 'run-start') throw noRun(folder);
    if (event.type === 'run-start') record ??= new RunRecord(event);
    record?.add(event);
    const key = 'test' in event ? event.test : undefined;
    const attempt = key === undefined ? undefined : open.get(key);
    if (attempt) {
      attempt.lastTime = event.time;
      const failure = failureIn(event);
      // A failed check has an entry of its own.
      const most = event.type === 'failing' ? 1 : 10;
      if (failure && attempt.failures.length < most) attempt.failures.push(failure);
    }
    const bench = key === undefined ? (event as { bench?: string }).bench : record?.test(key)?.bench;
    hooks.see(bench, event);
    if (event.type === 'run-resume') interruptedHooks.push(...hooks.owed.values());
    if (event.type === 'run-resume' || event.type === 'run-end') hooks.owed.clear();
    else if (event.type === 'mark') marks.set(event.mark, event.value);
    else if (event.type === 'step-start' && key === undefined) lastStep = Math.max(lastStep, event.step);
    else if (event.type === 'attempt-start')
      open.set(event.test, { lastTime: event.time, failures: [], pending: new Map() });
    else if (event.type === 'attempt-end') {
      if (event.status !== 'interrupted') for (const [name, numbered] of attempt?.pending ?? []) keep(name, numbered);
      open.delete(event.test);
    } else if (event.type === 'property') {
      const name = `${event.bench ?? ''}\0${event.name}`;
      if (attempt && record?.test(key ?? 0)?.role !== 'monitor') attempt.pending.set(name, [++count, event]);
      else keep(name, [++count, event]);
    }
  }
  if (!record) throw noRun(folder);
  interruptedHooks.push(...hooks.owed.values());
  return {
    folder,
    record,
    marks,
    open,
    interruptedHooks,
    lastStep,
    properties: [...properties.values()].map(([, event]) => event),
  };
}
