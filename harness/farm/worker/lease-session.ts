// A worker's state during one lease. When the lease is lost, every process that drives a device is ended.
import { setMaxListeners } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from '../../../plugins/storage/postgres/database.ts';
import { extendLease } from '../../locks/lease-file.ts';
import { Claims } from '../database/assignments.ts';
import type { Command } from '../database/runs.ts';
import { Lease } from '../leases/leases.ts';
import { Agents } from './agents.ts';
import type { BenchSpec } from './bench-registration.ts';
import { WakeSignal } from './wake-signal.ts';

export interface WorkerOptions {
  readonly benches: readonly BenchSpec[];
  readonly props: Readonly<Record<string, string>>;
  readonly leaseMs: number;
  /** How often a bench that idles is checked. Absent for no checks at all. */
  readonly checkEveryMs: number | undefined;
  /** For shipped projects. */
  readonly folder: string;
  /** The worker's own checkout, where it is given. */
  readonly project?: string;
  /** Aborted when the worker must shut down cleanly. */
  readonly stop: AbortSignal;
  say(message: string): void;
}

/** For how long a worker that is stopping waits for a database that is unavailable. */
const SHUTDOWN_WAIT_MS = 10_000;
/** Longer than any lease. */
const STALE_MS = 2 * 60 * 60_000;

export class LeaseSession {
  readonly db: Database;
  readonly options: WorkerOptions;
  readonly lease: Lease;
  readonly agents: Agents;
  readonly claims: Claims;
  readonly wakeSignal = new WakeSignal();
  /** This lease's own. */
  readonly folder: string;
  readonly #abandon = new AbortController();
  /** The last order that each agent was given. */
  readonly #given = new WeakMap<object, Command | null>();
  #passing: Promise<void> = Promise.resolve();

  private constructor(db: Database, options: WorkerOptions, lease: Lease, folder: string) {
    const { props, project } = options;
    this.db = db;
    this.options = options;
    this.lease = lease;
    this.claims = new Claims(db);
    this.folder = folder;
    this.agents = new Agents({
      db,
      folder,
      props,
      project,
      say: this.say,
      over: this.over,
      abandon: this.#abandon.signal,
      cache: join(options.folder, 'cache'),
      leaseFile: join(folder, 'lease'),
    });
    setMaxListeners(0, this.#abandon.signal);
    lease.lost.addEventListener('abort', () => {
      rmSync(join(folder, 'lease'), { force: true });
      void this.agents.killAll();
      this.wakeSignal.wake();
    });
  }

  static async begin(db: Database, options: WorkerOptions): Promise<LeaseSession> {
    const folder = makeSessionFolder(options.folder);
    const onRenewed = (ms: number): void => extendLease(join(folder, 'lease'), ms);
    const take = (): Promise<Lease> => Lease.take(db, { ms: options.leaseMs, purpose: 'worker', onRenewed });
    try {
      return new LeaseSession(db, options, await db.persist(take, { signal: options.stop }), folder);
    } catch (error) {
      rmSync(folder, { recursive: true, force: true });
      throw error;
    }
  }

  readonly say = (message: string): void => this.options.say(message);

  /** Whether to take no more work. */
  readonly over = (): boolean => this.lease.lost.aborted || this.options.stop.aborted;

  /** Retries through an outage of the database, for as long as the lease lasts. */
  readonly persist = <T>(work: () => Promise<T>): Promise<T> => this.db.persist(work, { signal: this.lease.lost });

  /** Tells the agents what their runs have been ordered to do. */
  passOrders(): Promise<void> {
    const pass = async (): Promise<void> => {
      const running = this.agents.running();
      if (running.length === 0) return;
      const rows = await this.persist(() =>
        this.db.query<{ id: string; command: Command | null; reason: string | null }>(
          'select id, command, reason from labrig.runs where id = any($1)',
          [running.map(([run]) => run)],
        ),
      );
      for (const [run, calls] of running) {
        const { command = null, reason } = rows.find(({ id }) => id === run) ?? {};
        if (command === (this.#given.get(calls) ?? null)) continue;
        this.#given.set(calls, command);
        await calls.order(command ?? 'continue', reason ?? '').catch(() => {});
      }
    };
    // One at a time, or an old order could overtake a new one.
    this.#passing = this.#passing.then(pass, pass);
    return this.#passing;
  }

  /** Stores what the agents had sent, if the farm still takes it, and frees all that the lease holds. */
  async end(): Promise<void> {
    const { stop } = this.options;
    const giveUp = (): void => void setTimeout(() => this.#abandon.abort(), SHUTDOWN_WAIT_MS).unref();
    if (stop.aborted) giveUp();
    stop.addEventListener('abort', giveUp, { signal: this.#abandon.signal });
    await this.agents.killAll();
    this.#abandon.abort();
    await this.lease.end();
    await rm(this.folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
  }
}

/** Also removes the folders of killed workers, whose lease files are no longer renewed. */
function makeSessionFolder(parent: string): string {
  mkdirSync(parent, { recursive: true, mode: 0o700 });
  for (const name of readdirSync(parent).filter((each) => each.startsWith('lease-'))) {
    const touched = [join(parent, name, 'lease'), join(parent, name)].map(
      (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0,
    );
    if (Date.now() - Math.max(...touched) > STALE_MS)
      void rm(join(parent, name), { recursive: true, force: true }).catch(() => {});
  }
  return realpathSync.native(mkdtempSync(join(parent, 'lease-')));
}
