// Starts a resumed run: closes the attempts that were left open, and reports what has changed.

import type { RunStart } from '../../model/events.ts';
import { isSettled } from '../../model/record.ts';
import { isFailure } from '../../model/status.ts';
import type { EventBus } from '../../results/event-bus/event-bus.ts';
import type { ResumeState } from '../../results/resume-state.ts';
import { changedFiles } from '../../results/stored-request.ts';
import type { ResultTracker } from '../../scheduler/result-tracker.ts';

export function beginResume(
  { record, open, provisional }: ResumeState,
  now: RunStart,
  bus: EventBus,
  tracker: ResultTracker,
): void {
  for (const [key, { lastTime, failures }] of open) {
    const result = record.test(key);
    const last = result?.attempts.at(-1);
    if (!last) continue;
    const outcome = { status: 'interrupted', message: 'The run was interrupted during this attempt.' } as const;
    const seen =
      (result?.role ?? 'monitor') !== 'monitor' || failures.length === 0 ? undefined : [outcome, ...failures];
    tracker.endAttempt(key, last.attempt, { ...outcome, failures: seen }, lastTime - last.startTime);
  }
  const results = record.tests();
  // A test is run again from its start. A monitor's failures beside finished tests will not recur, so they are kept.
  for (const { key } of results.filter((each) => each.role === 'monitor' && !isSettled(each))) {
    const seen = tracker.result(key)?.attempts.flatMap(({ failures = [] }) => failures) ?? [];
    for (const failure of seen) if (isFailure(failure.status)) tracker.amend(key, failure);
  }
  for (const [key, result] of provisional) tracker.reopen(key, result);
  const kept = results.filter((each) => isSettled(each) && !provisional.has(each.key));
  bus.notice('info', `Resumed, with ${kept.length} of ${results.length} results kept.`);
  if (provisional.size > 0) {
    const names = [...provisional.keys()].map((key) => record.test(key)?.id).join(', ');
    bus.notice('info', `These run again, since the tear-down of their fixtures had not ended: ${names}.`);
  }
  const changed = changedFiles(record.start, now);
  if (changed.length > 0) {
    const files = changed.slice(0, 10).join(', ') + (changed.length > 10 ? ', …' : '');
    bus.notice('warn', `Changed since the run began: ${files}. The results that are kept are from before that.`);
  }
}

/** At the run's end, since a hook that has failed in the same way again has its result. */
export function reportInterruptedHooks({ record, interruptedHooks }: ResumeState, tracker: ResultTracker): void {
  for (const [index, { test, outcome, found }] of interruptedHooks.entries()) {
    const said = record
      .tests()
      .filter(({ bench }) => bench === test.bench)
      .flatMap((result) => [result, ...result.attempts.flatMap(({ failures = [] }) => failures)]);
    if (![...said, ...record.notices].some(({ message }) => message?.includes(found)))
      tracker.nonTestResult({ ...test, repetition: index > 0 ? index + 1 : undefined }, outcome, Date.now());
  }
}
