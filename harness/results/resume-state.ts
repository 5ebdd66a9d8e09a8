// Reads from a stored run the state that a resume needs.

import type { Failure, RunEvent } from '../model/events.ts';
import { type AttemptResult, RunRecord } from '../model/record.ts';
import { failureIn } from './failure-in.ts';
import { HookTracker, type InterruptedHook } from './interrupted-hooks.ts';
import { type ProvisionalResult, ProvisionalResults } from './provisional-results.ts';
import { noRun, storedEvents } from './read-run.ts';

export type Property = Extract<RunEvent, { type: 'property' }>;

export interface ResumeState {
  readonly folder: string;
  readonly record: RunRecord;
  /** The last value of each run property, except those set by an attempt that runs again. */
  readonly properties: readonly Property[];
  /** What was decided about groups, by mark. */
  readonly marks: ReadonlyMap<string, string>;
  /** The attempts that a kill has left open, by key: the time of each one's last event, and its failures. */
  readonly open: ReadonlyMap<number, { lastTime: number; readonly failures: Failure[] }>;
  /** The results that a fixture's tear-down could still have changed, by key. */
  readonly provisional: ReadonlyMap<number, ProvisionalResult>;
  /** From all its interruptions. */
  readonly interruptedHooks: readonly InterruptedHook[];
  /** The last step that belongs to no test. */
  readonly lastStep: number;
}

export async function readResumeState(
  folder: string,
  events: AsyncIterable<RunEvent> | Iterable<RunEvent> = storedEvents(folder),
): Promise<ResumeState> {
  let record: RunRecord | undefined;
  let lastStep = 0;
  const marks = new Map<string, string>();
  const hooks = new HookTracker<string | undefined>();
  const interruptedHooks: InterruptedHook[] = [];
  const provisionalResults = new ProvisionalResults();
  const open = new Map<number, { lastTime: number; failures: Failure[] }>();
  /** Each with the attempt that set it, if a test's attempt was running. */
  const settings: { readonly property: Property; readonly attempt?: AttemptResult }[] = [];
  for await (const event of events) {
    if (event.type === 'run-start') record ??= new RunRecord(event);
    if (!record) throw noRun(folder);
    record.add(event);
    provisionalResults.see(event, record);
    const key = 'test' in event ? event.test : undefined;
    const attempt = key === undefined ? undefined : open.get(key);
    if (attempt) {
      attempt.lastTime = event.time;
      const failure = failureIn(event);
      // A failed check has an entry of its own.
      const most = event.type === 'failing' ? 1 : 10;
      if (failure && attempt.failures.length < most) attempt.failures.push(failure);
    }
    const result = record.test(key ?? 0);
    const bench = key === undefined ? (event as { bench?: string }).bench : result?.bench;
    // What a tear-down logs goes to a test whose attempt has ended.
    hooks.see(bench, key === undefined || attempt ? event : ({ ...event, test: undefined, bench } as RunEvent));
    if (event.type === 'run-resume') interruptedHooks.push(...hooks.owed.values());
    if (event.type === 'run-resume' || event.type === 'run-end') hooks.owed.clear();
    else if (event.type === 'mark') marks.set(event.mark, event.value);
    else if (event.type === 'step-start' && key === undefined) lastStep = Math.max(lastStep, event.step);
    else if (event.type === 'attempt-start') open.set(event.test, { lastTime: event.time, failures: [] });
    else if (event.type === 'attempt-end') open.delete(event.test);
    else if (event.type === 'property')
      settings.push({
        property: event,
        attempt: attempt && result?.role !== 'monitor' ? result?.attempts.at(-1) : undefined,
      });
  }
  if (!record) throw noRun(folder);
  interruptedHooks.push(...hooks.owed.values());
  const provisional = provisionalResults.remaining(record);
  const properties = new Map<string, Property>();
  for (const { property, attempt } of settings) {
    const repeatedFrom = provisional.get(property.test ?? 0)?.attempt ?? Infinity;
    if (attempt && (attempt.status === 'interrupted' || attempt.attempt >= repeatedFrom)) continue;
    properties.set(`${property.bench ?? ''}\0${property.name}`, property);
  }
  return { folder, record, marks, open, provisional, interruptedHooks, lastStep, properties: [...properties.values()] };
}
