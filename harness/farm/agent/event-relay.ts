// The storage of an assignment: it sends the events, and the files that they name, to the farm's worker.
import { type Dirent, readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { RunEvent } from '../../model/events.ts';
import type { Storage } from '../../model/slots.ts';
import { displayPath } from '../../problems.ts';
import type { Batch, WorkerCalls } from './agent-protocol.ts';

/** So that a test which prints all the time costs the database a few writes a second. */
const GATHER_MS = 100;
const MOST_BUFFERED = 512 * 1024;

const inJson = (text: string): string => JSON.stringify(text).slice(1, -1);

/** A program may leave a folder that cannot be read, which is no reason to lose the others. */
function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

export interface Places {
  /** The assignment's own, instead of the run's. */
  readonly folder: string;
  /** The shipped copy of the project. */
  readonly copy: string;
  /** The project where it was sent from. */
  readonly root: string;
}

export class RelayStorage implements Storage {
  /** The bench is leaving in the middle of a share, so what it has not finished has no result yet. */
  leaving = false;
  readonly #assignment: number;
  readonly #worker: WorkerCalls;
  readonly #places: Places;
  #share: number | undefined;
  #lines = '';
  #files: string[] = [];
  #due: NodeJS.Timeout | undefined;
  #stored: Promise<void> = Promise.resolve();

  constructor(assignment: number, worker: WorkerCalls, places: Places) {
    this.#assignment = assignment;
    this.#worker = worker;
    this.#places = places;
  }

  /** What follows belongs to this share, or to none. */
  turnTo(share: number | undefined): void {
    this.#send();
    this.#share = share;
  }

  append(event: RunEvent): void {
    if (event.type === 'run-start') return;
    if (this.leaving && event.type === 'test-end' && (event.status === 'not-run' || event.status === 'interrupted'))
      return;
    if (event.type === 'attachment') this.#files.push(event.file);
    this.#lines += `${JSON.stringify(event)}\n`;
    if (this.#lines.length > MOST_BUFFERED) this.#send();
    else this.#due ??= setTimeout(() => this.#send(), GATHER_MS);
  }

  flush(): Promise<void> {
    this.#send();
    return this.#stored;
  }

  /** Sends the work folders that were kept. For when no test is running. */
  sendWorkFolders(): void {
    const { folder } = this.#places;
    const walk = (path: string): string[] =>
      entriesOf(path).flatMap((entry) => {
        if (entry.isDirectory()) return walk(join(path, entry.name));
        return entry.isFile() ? [relative(folder, join(path, entry.name)).replaceAll('\\', '/')] : [];
      });
    this.#files.push(...walk(join(folder, 'work')));
  }

  #send(): void {
    clearTimeout(this.#due);
    this.#due = undefined;
    if (this.#lines === '' && this.#files.length === 0) return;
    const { folder, copy, root } = this.#places;
    const batch: Batch = {
      assignment: this.#assignment,
      share: this.#share,
      // Paths are rewritten to those of the host that reads the run.
      events: this.#lines
        .replaceAll(inJson(displayPath(join(folder, 'work'))), 'work')
        .replaceAll(inJson(copy), () => inJson(root)),
      files: this.#files.map((path) => ({ path, file: join(folder, path) })),
    };
    [this.#lines, this.#files] = ['', []];
    this.#stored = Promise.all([this.#stored, this.#worker.store(batch)]).then();
    // The next flush throws it.
    this.#stored.catch(() => {});
  }
}
