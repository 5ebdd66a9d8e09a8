// The fixtures that are up in one host, and the moves between them.
import { asCleanUp, combine, type Outcome, outcomeOfFailures, PASSED } from '../outcome.ts';
import { isFailure, isPass } from '../status.ts';
import { type Active, FixtureCalls } from './fixture-calls.ts';
import { comesFirst, type Footing, meets, overlaps, type Stance, toLeave, withDescendants } from './navigation.ts';
import type { Rung } from './rungs.ts';
import type { Session } from './session.ts';
import type { Station } from './station.ts';
import { Trail } from './trail.ts';

type Needs = Stance & { readonly chain: readonly Rung[] };

const FRESH = { users: 0, failed: false, spoilt: false, lost: false };
const idle = (fixture: Active): boolean => fixture.users === 0;

export class Fixtures {
  readonly #session: Session;
  readonly #calls: FixtureCalls;
  #active: Active[] = [];
  /** What each attempt stands on. */
  readonly #stands = new WeakMap<Trail, Active[]>();
  readonly #leaving = new Set<{ readonly fixtures: readonly Footing[]; readonly done: Promise<unknown> }>();
  /** Called when an attempt steps off its fixtures. */
  #onRelease: (() => void)[] = [];

  constructor(session: Session, station: Station) {
    this.#session = session;
    this.#calls = new FixtureCalls(session, station);
  }

  /** Takes the bench to the end of `chain`. Whatever this gives, `release` must follow. */
  async enter(stance: Needs, trail: Trail, amongOthers: boolean, signal: AbortSignal): Promise<Outcome> {
    if (this.#session.run.request.fixtures?.none) return PASSED;
    const { standing: found } = this.#session;
    if (!amongOthers || found.some((fixture) => meets(fixture, stance))) this.#adopt(trail);
    if (this.#active.length + this.#leaving.size + stance.chain.length === 0) return PASSED;
    // A fixture that one test has spoilt serves no new one, and cannot go while others still stand on it.
    const awaitsTearDown = (fixture: Active): boolean =>
      fixture.spoilt && !fixture.lost && !idle(fixture) && stance.chain.some(({ key }) => key === fixture.key);
    while (this.#active.some(awaitsTearDown)) await new Promise<void>((wake) => this.#onRelease.push(wake));
    const broken = stance.chain.map(({ key }) => this.#session.brokenFixtures.get(key)).find(Boolean);
    if (broken) return broken;
    // All of this is decided before the next await, so that a parallel test sees the bench as it will be.
    this.#leave(
      withDescendants(this.#active, [...this.#unusable(), ...toLeave(this.#active, stance, amongOthers).filter(idle)]),
    );
    let ready = this.#clear([
      stance,
      ...stance.chain.filter(({ key }) => !this.#active.some((each) => each.key === key)),
    ]).then(() => PASSED);
    const standing: Active[] = [];
    this.#stands.set(trail, standing);
    for (const rung of stance.chain) {
      let fixture = this.#active.find(({ key }) => key === rung.key);
      if (!fixture) {
        const added: Active = { ...rung, ...FRESH, ready, trail };
        added.ready = ready.then((above) => this.#setUp(added, above, trail, signal));
        this.#active.push(added);
        fixture = added;
      }
      fixture.users++;
      Object.assign(fixture, { trail, found: false });
      standing.push(fixture);
      const own = fixture.ready;
      ready = ready.then(() => own);
    }
    const outcome = await ready;
    // A set-up's warning goes to the one test that it ran for.
    if (outcome.status === 'warning') for (const fixture of standing) fixture.ready = Promise.resolve(PASSED);
    return outcome;
  }

  /**
   * The attempt is over. After a failure the bench goes back to `fallback`; with none, the test's own fixture is
   * left if it has a `failTearDown`. Gives what went wrong on the way.
   */
  async release(trail: Trail, failed: boolean, fallback: readonly Rung[] | undefined): Promise<Outcome> {
    const standing = this.#stands.get(trail) ?? [];
    this.#stands.delete(trail);
    for (const fixture of standing) fixture.users--;
    const own = standing.at(-1);
    if (failed) {
      const stays = (fixture: Active): boolean =>
        fallback ? fallback.some(({ key }) => key === fixture.key) : fixture !== own || !own.fixture.hasFailTearDown;
      for (const fixture of standing.filter((each) => !stays(each)))
        Object.assign(fixture, { failed: true, spoilt: true });
    }
    const left = this.#leave(withDescendants(this.#active, this.#unusable()), trail);
    for (const wake of this.#onRelease.splice(0)) wake();
    return failed && fallback?.length ? combine(await left, await this.#fallBack(fallback, trail)) : left;
  }

  /** Takes these objects out of their fixtures for a suite's hook, so that it finds the same state whatever ran before. */
  async vacate(stance: Omit<Stance, 'chain'>): Promise<void> {
    if (this.#stays()) return;
    this.#leave(toLeave(this.#active, { ...stance, chain: [] }, true).filter(idle));
    await this.#clear([stance]);
  }

  /** The host has died. What its fixtures did to the bench is undone in the next, before they are set up again. */
  lose(): void {
    for (const fixture of this.#active) Object.assign(fixture, { lost: true, failed: true });
  }

  /** Tears down fixtures that a process which is gone had set up. Parents come first. */
  async abandon(rungs: readonly Rung[], trail: Trail): Promise<void> {
    const lost = { ...FRESH, lost: true, failed: true, ready: Promise.resolve(PASSED), trail };
    await this.#leave(rungs.map((rung) => ({ ...rung, ...lost })).reverse());
  }

  /** A device has restarted, so what was set up on these objects is gone. */
  restarted(reach: readonly string[]): void {
    if (this.#session.standing.some((each) => overlaps(each.reach, reach))) this.#adopt(Trail.ofNoTest(this.#session));
    for (const fixture of this.#active.filter((each) => each.reach.length === 0 || overlaps(each.reach, reach)))
      Object.assign(fixture, fixture.reach.length > 0 ? { lost: true, failed: true } : { spoilt: true });
  }

  /**
   * Tears down all, unless the run is over and the bench is to stay as it is.
   * Gives what went wrong in the fixtures of `current`, an attempt that has not ended.
   */
  async unwind(current?: Trail): Promise<Outcome> {
    if (this.#stays(current)) this.#handOver();
    else if (this.#session.standing.length > 0 && this.#isRunOver(current)) this.#adopt(Trail.ofNoTest(this.#session));
    const own = this.#leave(this.#active.toReversed(), current);
    await Promise.all([...this.#leaving].map(({ done }) => done));
    return own;
  }

  #unusable(): Active[] {
    return this.#active.filter((fixture) => fixture.lost || (fixture.spoilt && idle(fixture)));
  }

  #stays(current?: Trail): boolean {
    return this.#session.run.request.fixtures?.stay === true && this.#isRunOver(current);
  }

  #isRunOver(current: Trail | undefined): boolean {
    const { run, name, publisher } = this.#session;
    if (run.control.stopReason !== undefined) return true;
    for (const { ended, bench, key, role } of publisher.record.tests())
      if (!ended && !role && bench === name && key !== current?.key) return false;
    return true;
  }

  /** Takes on the fixtures that the bench was found in. */
  #adopt(trail: Trail): void {
    for (const rung of this.#session.standing.splice(0))
      this.#active.push({ ...rung, ...FRESH, ready: Promise.resolve(PASSED), trail, found: true });
  }

  /** Leaves those that are sound on the bench. */
  #handOver(): void {
    const unsound = withDescendants(this.#active, this.#unusable());
    const sound = this.#active.filter((fixture) => !unsound.includes(fixture));
    this.#active = unsound.reverse();
    this.#session.standing.push(...sound);
    for (const fixture of sound) this.#calls.mark(fixture, '');
    const names = sound.map(({ fixture }) => fixture.name).join(' > ');
    if (names) this.#session.notice('info', `The bench is left in the fixture ${names}.`);
  }

  /** Sets up what of `chain` is not up, unless the run is being stopped. */
  async #fallBack(chain: readonly Rung[], trail: Trail): Promise<Outcome> {
    const { run } = this.#session;
    const reach = chain.flatMap((rung) => rung.reach);
    const isUp = this.#active.some(({ key }) => key === chain.at(-1)?.key);
    if (isUp || run.control.signal.aborted) return PASSED;
    const entered = await this.enter({ chain, reach }, trail, true, run.control.signal);
    return combine(asCleanUp(entered), await this.release(trail, false, undefined));
  }

  /** Resolves when no tear-down that is under way stands in the way of these. */
  async #clear(next: readonly Omit<Stance, 'chain'>[]): Promise<void> {
    const near = [...this.#leaving].filter(({ fixtures }) =>
      fixtures.some((leaving) => next.some((each) => comesFirst(leaving, each))),
    );
    await Promise.all(near.map(({ done }) => done));
  }

  async #setUp(active: Active, above: Outcome, trail: Trail, signal: AbortSignal): Promise<Outcome> {
    const forget = (): void => {
      this.#active = this.#active.filter((each) => each !== active);
    };
    if (!isPass(above.status) || signal.aborted) {
      forget();
      return isPass(above.status) ? outcomeOfFailures([signal.reason]) : above;
    }
    const startTime = Date.now();
    this.#calls.mark(active, trail.test.id);
    const { outcome, atInit, again } = await this.#calls.call(active, 'setUp', trail, signal);
    if (atInit) this.#calls.mark(active, '');
    if (isPass(outcome.status)) return combine(above, outcome);
    // It may have got half-way, so it is torn down, unless it never had its objects.
    if (atInit) forget();
    Object.assign(active, { failed: true, spoilt: true, halfUp: true });
    if (again || !isFailure(outcome.status)) return outcome;
    this.#calls.report(active, 'set-up', outcome, trail, startTime);
    const cause = outcome.failures?.[0]?.message ?? outcome.message;
    const blocked = outcomeOfFailures([
      { status: 'blocked', message: `The fixture ${active.fixture.name} is not up, since its set-up failed: ${cause}` },
    ]);
    this.#session.brokenFixtures.set(active.key, blocked);
    return blocked;
  }

  /** Tears these down in order. `current` is an attempt that has not ended, and takes the failures itself. */
  #leave(fixtures: readonly Active[], current?: Trail): Promise<Outcome> {
    if (fixtures.length === 0) return Promise.resolve(PASSED);
    this.#active = this.#active.filter((each) => !fixtures.includes(each));
    const done = this.#clear(fixtures).then(async () => {
      let outcome = PASSED;
      for (const fixture of fixtures) {
        outcome = combine(outcome, await this.#calls.tearDown(fixture, current));
        // What could not be torn down is left to a resume.
        if (!this.#session.run.control.cutOff.aborted) this.#calls.mark(fixture, '');
      }
      this.#leaving.delete(leaving);
      return outcome;
    });
    const leaving = { fixtures, done };
    this.#leaving.add(leaving);
    return done;
  }
}
