// A run's log: all its farm events, in one order. Workers write, and followers read.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../../../plugins/storage/postgres/database.ts';
import { InputError } from '../../problems.ts';
import type { FarmEvent } from '../dispatcher.ts';
import type { AssignmentId } from './assignments.ts';
import { getBlobs, putBlobs } from './blobs.ts';

const PAGE = 200;
const POLL_MS = 100;
/** Of one statement, so that a console which floods makes no message of any size. */
const MOST_BYTES = 4 * 1024 * 1024;

interface Entry {
  readonly assignment: number;
  /** Among those of its assignment, from 1. */
  readonly number: number;
  readonly kind: 'events' | 'file';
  readonly share: number | undefined;
  readonly body: string;
  stored(): void;
  failed(error: unknown): void;
}

/** Stores the events of one run from a worker's benches. All that arrives during one statement goes into the next. */
export class LogWriter {
  readonly #db: Database;
  readonly #run: string;
  readonly #signal: AbortSignal;
  readonly #counts = new Map<number, number>();
  readonly #waiting: Entry[] = [];
  #writing: Promise<void> | undefined;

  /** It waits out an outage of the database, until `signal`. */
  constructor(db: Database, run: string, signal: AbortSignal) {
    this.#db = db;
    this.#run = run;
    this.#signal = signal;
  }

  /** Rejects if the assignment was cancelled. */
  addEvents(assignment: AssignmentId['assignment'], share: number | undefined, lines: string): Promise<void> {
    return this.#add({ assignment, share, kind: 'events', body: lines });
  }

  async addFile(assignment: AssignmentId['assignment'], path: string, content: Buffer): Promise<void> {
    const digest = createHash('sha256').update(content).digest('hex');
    await this.#db.persist(() => putBlobs(this.#db, [{ digest, read: async () => content }]), { signal: this.#signal });
    await this.#add({ assignment, share: undefined, kind: 'file', body: JSON.stringify({ path, digest }) });
  }

  #add(entry: Pick<Entry, 'assignment' | 'share' | 'kind' | 'body'>): Promise<void> {
    const number = (this.#counts.get(entry.assignment) ?? 0) + 1;
    this.#counts.set(entry.assignment, number);
    return new Promise((stored, failed) => {
      this.#waiting.push({ ...entry, number, stored, failed });
      this.#writing ??= this.#write();
    });
  }

  async #write(): Promise<void> {
    while (this.#waiting.length > 0) {
      let bytes = 0;
      const over = this.#waiting.findIndex(({ body }) => {
        bytes += body.length;
        return bytes > MOST_BYTES;
      });
      await this.#append(this.#waiting.splice(0, over < 0 ? this.#waiting.length : over + 1));
    }
    this.#writing = undefined;
  }

  async #append(entries: readonly Entry[]): Promise<void> {
    const columns = (['assignment', 'number', 'kind', 'share', 'body'] as const).map((name) =>
      entries.map((e) => e[name]),
    );
    try {
      const [row] = await this.#db.persist(
        () =>
          this.#db.query<{ over: number[] }>('select labrig.append($1, $2, $3, $4, $5, $6) as over', [
            this.#run,
            ...columns,
          ]),
        { signal: this.#signal },
      );
      for (const { assignment, stored, failed } of entries) {
        if (row?.over.includes(assignment)) failed(new Error("this bench's assignment was cancelled"));
        else stored();
      }
    } catch (error) {
      for (const { failed } of entries) failed(error);
    }
  }
}

interface Row {
  readonly entry: number;
  readonly time: Date;
  readonly kind: FarmEvent['type'];
  readonly visit: number | null;
  readonly share: number | null;
  readonly body: string;
}

async function readBlob(db: Database, digest: string): Promise<Buffer> {
  for await (const [, content] of getBlobs(db, [digest])) return content;
  throw new Error('the database no longer has it');
}

function farmEventOf(db: Database, { kind, body, time, ...row }: Row): FarmEvent {
  const [assignment, share] = [row.visit ?? undefined, row.share ?? undefined];
  if (kind === 'events') {
    const lines = body.trimEnd().split('\n');
    return { type: kind, assignment, share, events: lines.map((line) => JSON.parse(line)) };
  }
  if (kind !== 'file') return { ...JSON.parse(body), type: kind, time: time.getTime(), assignment, share };
  const { path, digest } = JSON.parse(body);
  return { type: kind, path, read: () => db.persist(() => readBlob(db, digest)) };
}

/** From the first entry to the last, which says that the run is over. `meanwhile` is called while it waits for more. */
export async function* readLog(db: Database, run: string, meanwhile: () => Promise<void>): AsyncGenerator<FarmEvent> {
  for (let last = 0; ; ) {
    const rows = await db.persist(() =>
      db.query<Row | { entry: null }>(
        `select log.* from labrig.runs left join lateral (
           select * from labrig.log where run = id and entry > $2 order by entry limit ${PAGE}) log on true
         where id = $1 order by entry`,
        [run, last],
      ),
    );
    if (rows.length === 0) throw new InputError(`The farm no longer has the run ${run}.`);
    for (const row of rows) {
      if (row.entry === null) continue;
      last = row.entry;
      yield farmEventOf(db, row);
      if (row.kind === 'over') return;
    }
    if (rows.length < PAGE) await Promise.all([db.persist(meanwhile), sleep(POLL_MS)]);
  }
}
