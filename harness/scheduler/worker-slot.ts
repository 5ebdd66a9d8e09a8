// Where tests run: a host that is replaced when it dies, with the fixtures that are up in it.

import { describeFailure } from '../model/outcome.ts';
import { Trail } from './attempt-log.ts';
import type { BenchContext } from './bench-context.ts';
import { Fixtures } from './fixtures/fixtures.ts';
import type { HostLink } from './worker-link/worker-link.ts';

/** Tests with one key share a station. `none` is the scheduler's own process; an object is one suite or attempt. */
export type StationKey = 'run' | 'none' | object;

export class Station {
  readonly key: StationKey;
  readonly fixtures: Fixtures;
  /** What its objects may hold open. */
  readonly claimed = new Set<string>();
  /** Code that was given up on is still alive in it, so it is replaced once it is idle. */
  tainted = false;
  leases = 0;
  onIdle: (() => void) | undefined;
  retiring: Promise<void> | undefined;
  readonly #session: BenchContext;
  #link: HostLink | undefined;

  constructor(session: BenchContext, key: StationKey, link?: HostLink) {
    this.#session = session;
    this.key = key;
    this.fixtures = new Fixtures(session, this);
    if (link) this.#adopt(link);
  }

  link(): HostLink {
    // Where suites are dealt, this process serves several benches, and has no room for the objects of one.
    const inProcess = this.key === 'none' && !this.#session.run.dealer;
    return this.#link && this.#link.cause === undefined ? this.#link : this.#adopt(this.#session.hosts.open(inProcess));
  }

  #adopt(link: HostLink): HostLink {
    this.#link = link;
    link.onDeath = () => {
      this.tainted = false;
      this.fixtures.lose();
    };
    return link;
  }

  /** Tears down its fixtures, closes its objects, and ends its host. */
  async close(): Promise<void> {
    await this.fixtures.unwind();
    const link = this.#link;
    if (!link || link.cause !== undefined) return;
    if (this.#session.sut) {
      const trail = Trail.ofNoTest(this.#session);
      const { cleanUpMs } = this.#session;
      const settings = { timeoutMs: cleanUpMs, cleanUpMs };
      const { outcome } = await trail.perform(this, { action: { do: 'close' }, reach: [], settings });
      for (const failure of outcome.failures ?? []) this.#session.notice('warn', describeFailure(failure));
    }
    await link.exit();
  }
}

export class Stations {
  readonly #session: BenchContext;
  readonly #stations = new Map<StationKey, Station>();
  #spare: HostLink | undefined;

  /** `spare` is the worker that checked the plan. It has the code loaded, so it serves as the run's own. */
  constructor(session: BenchContext, spare: HostLink | undefined) {
    this.#session = session;
    this.#spare = spare;
  }

  /** A station that has any of `claims` open is closed first, since a console takes one connection. */
  async during<T>(key: StationKey, claims: readonly string[], work: (station: Station) => Promise<T>): Promise<T> {
    for (let blocker = this.#blocker(key, claims); blocker; blocker = this.#blocker(key, claims))
      await this.retire(blocker.key);
    const station = this.#stations.get(key) ?? this.#open(key);
    station.leases++;
    for (const claim of claims) station.claimed.add(claim);
    try {
      return await work(station);
    } finally {
      if (--station.leases === 0) station.onIdle?.();
    }
  }

  /** Closes a station as soon as it is idle. */
  async retire(key: StationKey): Promise<void> {
    const station = this.#stations.get(key);
    if (!station) return;
    station.retiring ??= new Promise<void>((resolve) => {
      station.onIdle = resolve;
      if (station.leases === 0) resolve();
    })
      .then(() => station.close())
      .finally(() => this.#stations.delete(key));
    await station.retiring;
  }

  async close(): Promise<void> {
    await Promise.all([this.#spare?.exit(), ...[...this.#stations.keys()].map((key) => this.retire(key))]);
  }

  #blocker(key: StationKey, claims: readonly string[]): Station | undefined {
    for (const station of this.#stations.values()) {
      if (
        station.key === key ? station.tainted || station.retiring : claims.some((claim) => station.claimed.has(claim))
      )
        return station;
    }
    return undefined;
  }

  #open(key: StationKey): Station {
    const station = new Station(this.#session, key, key === 'run' ? this.#spare : undefined);
    if (key === 'run') this.#spare = undefined;
    this.#stations.set(key, station);
    return station;
  }
}
