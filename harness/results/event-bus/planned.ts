// The events that list a run's planned results.
import type { EventBody, PlannedTest } from '../../model/events.ts';

/** Keeps each line of the journal short enough for any reader. */
const TESTS_IN_EVENT = 500;

export function plannedEvents(tests: readonly PlannedTest[]): EventBody[] {
  const events: EventBody[] = [];
  for (let start = 0; start < tests.length; start += TESTS_IN_EVENT)
    events.push({ type: 'planned', tests: tests.slice(start, start + TESTS_IN_EVENT) });
  return events;
}
