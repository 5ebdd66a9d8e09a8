// A hook or a fixture gets its result only as it ends, so what it had found would be lost where it is cut.
import type { PlannedTest, RunEvent } from '../model/events.ts';
import type { Outcome } from '../model/outcome.ts';
import { failureIn } from './failure-in.ts';

export interface InterruptedHook {
  readonly test: Omit<PlannedTest, 'key'>;
  readonly outcome: Outcome;
  /** The failed check's message. */
  readonly found: string;
}

/** Follows events by where they come from: a bench, or a visit of one. */
export class HookTracker<Place> {
  /** The result that each is owed if its events end here. */
  readonly owed = new Map<Place, InterruptedHook>();

  see(place: Place, event: RunEvent): void {
    // The hook has ended, and has a result if it needs one. A recovery's checks have their own report.
    if (event.type === 'attempt-start' || event.type === 'recovery') this.owed.delete(place);
    const failure =
      this.owed.has(place) || ('test' in event && event.test !== undefined) ? undefined : failureIn(event);
    if (!failure) return;
    const name = 'a hook or fixture that was cut';
    this.owed.set(place, {
      test: { role: 'hook', order: 0, id: name, name, suites: [], bench: 'bench' in event ? event.bench : undefined },
      found: failure.message,
      // As for a test: the device may have failed, or the bench may have been on its way out.
      outcome: { status: 'warning', message: `It had failed a check by then: ${failure.message}` },
    });
  }
}
