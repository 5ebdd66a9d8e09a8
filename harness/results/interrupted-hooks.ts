// A hook or a fixture gets its result only when it ends. This keeps a failure that it found before it was interrupted.
import type { PlannedTest, RunEvent } from '../model/events.ts';
import type { Outcome } from '../model/outcome.ts';
import { failureIn } from './failure-in.ts';

export interface InterruptedHook {
  readonly test: Omit<PlannedTest, 'key'>;
  readonly outcome: Outcome;
  /** The failed check's message. */
  readonly found: string;
}

/** Tracks events by their source: a bench, or an assignment of one. */
export class HookTracker<Place> {
  /** The result that each source gets if its events end here. */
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
      // As for a test: the cause may have been the device, or the loss of the bench.
      outcome: { status: 'warning', message: `It had failed a check by then: ${failure.message}` },
    });
  }
}
