// A project's history in the database, with an outbox for the runs that the database has missed.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { RunHistory, RunSummary } from '../../../harness/plugin-api.ts';
import { HistoryStorage } from '../history.ts';
import { JournalStorage } from '../journal.ts';
import { copyJournal } from './journals.ts';
import type { Link } from './link.ts';
import { dropRun, putSummary, summaryPage } from './summaries.ts';

export interface Sharing {
  readonly root: string;
  readonly project: string;
  /** The database's name. */
  readonly database: string;
  readonly events: boolean;
}

/** A folder may be gone, or hold another run by now. */
async function isInItsFolder({ id, folder }: RunSummary): Promise<boolean> {
  try {
    for await (const event of new JournalStorage().read(folder)) return event.type === 'run-start' && event.id === id;
  } catch {}
  return false;
}

export class SharedHistory implements RunHistory {
  readonly #link: Link;
  readonly #sharing: Sharing;
  readonly #outbox: RunHistory;
  #caughtUp: Promise<void> | undefined;
  /** The last run that `add` was given, and whether its summary got to the database. */
  latest: { readonly run: RunSummary; stored: boolean } | undefined;

  constructor(link: Link, sharing: Sharing) {
    this.#link = link;
    this.#sharing = sharing;
    const { root, project, database, events } = sharing;
    const name = createHash('sha256').update(`${database}\n${project}\n${events}`).digest('hex').slice(0, 10);
    this.#outbox = Object.assign(new HistoryStorage(), { folder: join(root, '.labrig', 'unsent', name) }).history(
      sharing,
    );
  }

  async *runs(plan?: string): AsyncGenerator<RunSummary> {
    await this.#catchUp();
    for (let after: RunSummary | undefined; ; ) {
      const page = await this.#link.use((db) => summaryPage(db, this.#sharing.project, plan, after));
      if (page.length === 0) return;
      yield* page;
      after = page.at(-1);
    }
  }

  async add(run: RunSummary): Promise<void> {
    const latest = { run, stored: false };
    this.latest = latest;
    await this.#catchUp();
    // First, so that it is there even if the process is killed while it waits for the database.
    await this.keepForLater(run);
    await this.#send(run, () => (latest.stored = true));
  }

  async remove(run: RunSummary): Promise<void> {
    await this.#outbox.remove(run);
    await this.#link.use((db) => dropRun(db, this.#sharing.project, run));
  }

  /** False if the project's folder cannot be written. */
  async keepForLater(run: RunSummary): Promise<boolean> {
    try {
      await this.#outbox.add(run);
      return true;
    } catch {
      return false;
    }
  }

  async #send(run: RunSummary, summarized?: () => void): Promise<void> {
    await this.#link.use((db) => putSummary(db, this.#sharing.project, run));
    summarized?.();
    if (this.#sharing.events && (await isInItsFolder(run)))
      await this.#link.use((db) => copyJournal(db, run.id, run.folder, true));
    try {
      await this.#outbox.remove(run);
    } catch {
      // Sending it again does no harm.
    }
  }

  /** What cannot be sent stays for the next time, and keeps nobody from reading. */
  #catchUp(): Promise<void> {
    this.#caughtUp ??= (async () => {
      for await (const run of this.#outbox.runs()) await this.#send(run);
    })().catch(() => {});
    return this.#caughtUp;
  }
}
