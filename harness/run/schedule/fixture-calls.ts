// Calls one fixture's methods in its host, and files what came of them. fixtures.ts decides which, and when.
import type { FixtureMethod } from '../host/protocol.ts';
import type { Done } from '../link/host-link.ts';
import { asCleanUp, describeFailure, type Outcome, PASSED } from '../outcome.ts';
import { isPass } from '../status.ts';
import { fixtureMark } from './marks.ts';
import type { Rung } from './rungs.ts';
import type { Session } from './session.ts';
import type { Station } from './station.ts';
import type { Trail } from './trail.ts';

/** A fixture that is up, or on its way up. */
export interface Active extends Rung {
  /** The attempts that stand on it now. */
  users: number;
  /** What its set-up came to, as its tests get it. */
  ready: Promise<Outcome>;
  /** The last attempt that stood on it. Its tear-down is a part of that. */
  trail: Trail;
  /** It is left through `failTearDown`. */
  failed: boolean;
  /** It cannot serve another test. */
  spoilt: boolean;
  /** The host that set it up has died. */
  lost: boolean;
  /** Its set-up did not get through. */
  halfUp?: boolean;
  /** The bench was found in it, and no test has stood on it since. */
  found?: boolean;
}

export class FixtureCalls {
  readonly #session: Session;
  readonly #station: Station;

  constructor(session: Session, station: Station) {
    this.#session = session;
    this.#station = station;
  }

  call(
    { fixture, call, settings, reach }: Rung,
    method: FixtureMethod,
    trail: Trail,
    signal?: AbortSignal,
  ): Promise<Done> {
    const phase = `${{ setUp: 'set-up', tearDown: 'tear-down', failTearDown: 'fail tear-down' }[method]} of ${fixture.name}`;
    const timeoutMs = fixture.timeoutMs ?? settings.timeoutMs;
    // A short timeout for tests must not cut off the clean-up after them.
    const limit =
      method === 'setUp' || fixture.timeoutMs !== undefined
        ? timeoutMs
        : Math.max(settings.cleanUpMs, Math.min(timeoutMs, 30 * 60_000));
    return trail.perform(this.#station, {
      action: {
        do: 'call',
        call,
        method,
        holdOnFailure: method === 'setUp' && this.#session.run.request.hold !== undefined,
      },
      reach,
      phase,
      signal,
      settings: { ...settings, timeoutMs: limit },
    });
  }

  /** So that a resume knows what is up. */
  mark(rung: Rung, value: string): void {
    this.#session.publisher.publish({ type: 'mark', mark: fixtureMark(this.#session, rung), value });
  }

  report({ fixture }: Rung, what: string, outcome: Outcome, trail: Trail, startTime: number): void {
    const name = `${what} of ${fixture.name}`;
    this.#session.aside(
      { role: 'fixture', name, source: fixture.at, params: fixture.params, objects: fixture.objects },
      trail.place,
      outcome,
      startTime,
    );
  }

  async tearDown(active: Active, current: Trail | undefined): Promise<Outcome> {
    const { trail, fixture } = active;
    const method = active.failed && fixture.hasFailTearDown ? 'failTearDown' : 'tearDown';
    const startTime = Date.now();
    const wasDown = this.#session.down.current().map(({ failure }) => failure.object);
    let done = await this.call(active, method, trail);
    if (done.again) done = await this.call(active, method, trail);
    const outcome = asCleanUp(done.outcome);
    const failures = outcome.failures ?? [];
    if (outcome.status === 'warning' && trail !== current) this.report(active, 'tear-down', outcome, trail, startTime);
    if (failures.length === 0) return trail === current ? outcome : PASSED;
    // What its set-up would have left in memory is not there, so this is no news about any test.
    // Nor is a device that has already blocked a test.
    if (active.lost || active.halfUp || failures.every(({ object }) => wasDown.includes(object))) {
      this.#session.notice('warn', failures.map(describeFailure).join('\n'));
      return PASSED;
    }
    if (trail === current) return outcome;
    const result = trail.key === undefined || active.found ? undefined : this.#session.run.ledger.result(trail.key);
    if (result?.ended && isPass(result.status))
      for (const failure of failures) this.#session.run.ledger.amend(result.key, failure);
    else this.report(active, 'tear-down', outcome, trail, startTime);
    return PASSED;
  }
}
