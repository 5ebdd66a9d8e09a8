// Keeps history and each run's events in PostgreSQL. The journal stays the first record, so the database can never
// stop a run or cost a result.
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  displayPath,
  InputError,
  param,
  type RunEvent,
  type RunHistory,
  type Storage,
} from '../../../harness/plugin-api.ts';
import { replaceWhole } from '../../../harness/whole-file.ts';
import { JOURNAL_FILE, JournalStorage, parseEvent } from '../journal.ts';
import { readAddress } from './address.ts';
import { copyJournal, findJournal, journalPage } from './journals.ts';
import { Link } from './link.ts';
import { projectName } from './project-name.ts';
import { SharedHistory } from './shared-history.ts';

type Run = Parameters<NonNullable<Storage['open']>>[0];

const SEND_EVERY_MS = 500;
const RETRY_MS = 2000;

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export class PostgresStorage implements Storage {
  static settings = {
    url: param.secret({ required: true, description: 'postgres://USER:PASSWORD@HOST:5432/DATABASE' }),
    project: param.string({ description: 'Checkouts with the same name share their history.' }),
    events: param.boolean({ description: 'False keeps history only.' }),
    patience: param.duration({ description: 'How long the end of a run waits for a database that is away.' }),
  };

  url = '';
  project: string | undefined;
  events = true;
  patience = 30_000;

  #madeLink: Link | undefined;
  #history: SharedHistory | undefined;
  #run: Run | undefined;
  /** Set if no other storage writes the journal. */
  #journal: JournalStorage | undefined;
  #due: NodeJS.Timeout | undefined;
  #sending: Promise<void> | undefined;
  #unsent = false;
  #ended = false;
  #behind = false;
  #gaveUp = false;

  get #link(): Link {
    this.#madeLink ??= new Link(this.url);
    return this.#madeLink;
  }

  /** Connects to nothing: a database that is unavailable must not keep a night from starting. */
  init(): void {
    try {
      readAddress(this.url);
    } catch (error) {
      // As a plain error it gets the position of the declaration.
      throw new Error(messageOf(error));
    }
  }

  async open(run: Run): Promise<void> {
    this.#run = run;
    if (run.notice) Object.assign(this.#link, { patienceMs: this.patience, hurry: run.signal });
    const file = join(run.folder, JOURNAL_FILE);
    for await (const first of run.resumed && existsSync(file) ? new JournalStorage().read(run.folder) : []) {
      this.#leaveOutReplay(first);
      break;
    }
    if (run.journaled !== false) return;
    if (run.resumed && !existsSync(file))
      await replaceWhole(file, (draft) => writeFile(draft, this.#pages(run.folder, '\n')));
    this.#journal = new JournalStorage();
    this.#journal.open(run);
  }

  /** The database is the lab's memory of its benches, and a replay has touched none. */
  #leaveOutReplay(event: RunEvent): void {
    if (event.type === 'run-start' && event.replay !== undefined) this.events = false;
  }

  append(event: RunEvent): void {
    this.#journal?.append(event);
    this.#leaveOutReplay(event);
    if (event.type === 'run-end') this.#ended = true;
    this.#unsent = this.events;
    this.#sendSoon(event.type === 'run-start' ? 0 : SEND_EVERY_MS);
  }

  /** While a run goes on, the journal is what survives a power cut, and no test waits for the database. */
  async flush(): Promise<void> {
    await this.#journal?.flush();
    const notice = this.#run?.notice;
    if (!notice) return this.#sendRest();
    if (!this.#ended || this.#gaveUp) return;
    const fault = await this.#sendRest().then(() => undefined, messageOf);
    const latest = this.#history?.latest;
    const missing = [
      ...(latest && !latest.stored ? ['is not in the shared history'] : []),
      ...(fault === undefined ? [] : ['has events that are not in the database']),
    ];
    if (missing.length === 0) return;
    this.#gaveUp = true;
    const command = `labrig history --add ${displayPath(this.#run?.folder ?? '')}`;
    const later = (await this.#keepForLater()) ? 'The next run in this checkout sends it, and so does' : 'Send it with';
    // Where history has failed, the core has told why.
    if (fault !== undefined && latest?.stored !== false) notice('warn', fault);
    notice('warn', `This run ${missing.join(', and ')}. Its folder has all results. ${later} "${command}".`);
  }

  async close(): Promise<void> {
    this.#ended = true;
    clearTimeout(this.#due);
    try {
      this.#journal?.close();
      // What reporters said after the run's end.
      if (this.#run?.notice && !this.#gaveUp) await this.#sendRest(0).catch(() => this.#keepForLater());
    } finally {
      await this.#madeLink?.close();
    }
  }

  /** From the journal where the folder has one. */
  async *read(folder: string): AsyncGenerator<RunEvent> {
    if (existsSync(join(folder, JOURNAL_FILE))) return yield* new JournalStorage().read(folder);
    let number = 0;
    for await (const lines of this.#pages(folder, '')) {
      for (const line of lines.split('\n')) yield parseEvent(line, folder, ++number);
    }
  }

  history({ root }: { readonly root: string }): RunHistory {
    const project = this.project || projectName(root);
    const database = readAddress(this.url).url;
    this.#history = new SharedHistory(this.#link, { root, project, database, events: this.events });
    return this.#history;
  }

  async *#pages(folder: string, ending: string): AsyncGenerator<string> {
    const id = await this.#link.use((db) => findJournal(db, folder));
    let count = 0;
    while (id !== undefined) {
      const lines = await this.#link.use((db) => journalPage(db, id, count));
      if (lines.length === 0) break;
      count += lines.length;
      yield lines.join('\n') + ending;
    }
    if (count > 0) return;
    throw new InputError(
      `${displayPath(folder)} holds no run, and the database has none for it. Name a run's folder, or one that has the run's id as its name.`,
    );
  }

  async #keepForLater(): Promise<boolean> {
    const run = this.#history?.latest?.run;
    return (run && (await this.#history?.keepForLater(run))) ?? false;
  }

  #sendSoon(ms: number): void {
    if (!this.#unsent || this.#ended || this.#due || this.#sending) return;
    this.#due = setTimeout(async () => {
      this.#due = undefined;
      this.#sending = this.#send(false, 0).then(
        () => this.#tell(undefined),
        (error) => this.#tell(messageOf(error)),
      );
      await this.#sending;
      this.#sending = undefined;
      this.#sendSoon(this.#behind ? RETRY_MS : SEND_EVERY_MS);
    }, ms).unref();
  }

  #tell(fault: string | undefined): void {
    if (this.#ended || this.#behind === (fault !== undefined)) return;
    this.#behind = !this.#behind;
    if (fault === undefined) this.#run?.notice?.('info', 'The database is back, and has the events that it missed.');
    else this.#run?.notice?.('warn', `${fault} The run goes on, and its events will be sent later.`);
  }

  async #sendRest(patienceMs?: number): Promise<void> {
    clearTimeout(this.#due);
    this.#due = undefined;
    await this.#sending;
    if (this.events) await this.#send(true, patienceMs);
  }

  async #send(last: boolean, patienceMs?: number): Promise<void> {
    const run = this.#run;
    if (!run) return;
    this.#unsent = false;
    try {
      await this.#link.use((db) => copyJournal(db, run.id, run.folder, last), patienceMs);
    } catch (error) {
      this.#unsent = true;
      throw error;
    }
  }
}
