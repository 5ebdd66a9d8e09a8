// The one lease of a command outside the farm, shared by all its benches, and the guard of the processes that drive them.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../message-of.ts';
import { InputError } from '../problems.ts';
import { parseDuration } from '../values/duration.ts';
import type { LockDatabase, SharedLocks } from './database-store.ts';
import { extendLease } from './lease-file.ts';
import { guardDescendants } from './lease-guard.ts';

type Lease = Awaited<ReturnType<SharedLocks['Lease']['take']>>;

const [SHORTEST_MS, LONGEST_MS] = [1000, 3_600_000];

function leaseMs(unlessSet: number): number {
  const text = process.env.LABRIG_LOCKS_LEASE?.trim();
  const ms = text ? parseDuration(text, 'refused') : unlessSet;
  if (ms !== undefined && ms >= SHORTEST_MS && ms <= LONGEST_MS) return ms;
  throw new InputError(`LABRIG_LOCKS_LEASE is "${text}". Write a duration from 1s to 1h, such as 30s.`);
}

export class CommandLease {
  readonly lease: Lease;
  readonly file: string;
  readonly #place: string;
  readonly #drivers = new Set<{ onLost(message: string): void }>();
  #guard: ReturnType<typeof guardDescendants> | undefined;
  #over = false;

  static async begin(locks: SharedLocks, db: LockDatabase, purpose: string): Promise<CommandLease> {
    const ms = leaseMs(locks.DEFAULT_LEASE_MS);
    // With no farm worker, nothing else removes expired leases.
    await locks.expireHolders(db);
    const folder = mkdtempSync(join(tmpdir(), 'labrig-lease-'));
    const file = join(folder, 'lease');
    try {
      const lease = await locks.Lease.take(db, { ms, purpose, onRenewed: (left) => extendLease(file, left) });
      return new CommandLease(lease, file, db.name);
    } catch (error) {
      rmSync(folder, { recursive: true, force: true });
      throw error;
    }
  }

  private constructor(lease: Lease, file: string, place: string) {
    this.lease = lease;
    this.file = file;
    this.#place = place;
    lease.lost.addEventListener('abort', () => this.#guard?.trip());
  }

  get isOver(): boolean {
    return this.#over || this.lease.lost.aborted;
  }

  /** Devices are driven from now until the function that it gives is called. */
  guard(onLost: (message: string) => void): () => void {
    const driver = { onLost };
    this.#drivers.add(driver);
    this.#guard ??= guardDescendants(this.file, () => this.#lose());
    if (this.isOver) this.#guard.trip();
    return () => {
      this.#drivers.delete(driver);
      if (this.#drivers.size > 0) return;
      this.#guard?.stop();
      this.#guard = undefined;
    };
  }

  async end(): Promise<void> {
    this.#over = true;
    const ended = this.lease.end();
    this.#tidy();
    await ended;
  }

  #lose(): void {
    this.#over = true;
    this.#tidy();
    const { lost } = this.lease;
    const why = lost.aborted ? messageOf(lost.reason) : 'its time ran out';
    const message = `The lease on the bench, in ${this.#place}, was lost: ${why}. Another host may have the bench now, so all work on it was stopped with no clean-up.`;
    for (const { onLost } of this.#drivers) onLost(message);
  }

  #tidy(): void {
    try {
      rmSync(join(this.file, '..'), { recursive: true, force: true, maxRetries: 5 });
    } catch {
      // The time in it expires anyway.
    }
  }
}
