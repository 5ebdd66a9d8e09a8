// Keeps a run's events in journal.ndjson: one line of JSON each, appended as they happen.
import {
  closeSync,
  createReadStream,
  fdatasync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { displayPath, InputError, type RunEvent, type Storage } from '../../harness/plugin-api.ts';

export const JOURNAL_FILE = 'journal.ndjson';
const FORMAT = 1;
/** What a resume must find, whatever happens next. */
const URGENT = new Set(['run-start', 'attempt-start', 'test-end', 'mark']);
/** More of those in one turn of the event loop come from a batch of quick tests, and are written together. */
const MOST_SINGLY = 6;
const MOST_BUFFERED = 256 * 1024;

/** So that the file's name, too, survives a power cut. Windows cannot sync a folder, and needs not. */
function syncFolder(folder: string): void {
  try {
    const fd = openSync(folder, 'r');
    fsyncSync(fd);
    closeSync(fd);
  } catch {}
}

/** A line that lacks only its newline, as an editor may leave it. No shorter part of an object is JSON. */
function isWhole(text: string): boolean {
  try {
    return typeof JSON.parse(text.trimStart()).type === 'string';
  } catch {
    return false;
  }
}

/** Makes the file end in a whole line, and gives its size. */
function dropTornLine(file: string): number {
  const fd = openSync(file, 'r+');
  try {
    const chunk = Buffer.alloc(64 * 1024);
    const end = fstatSync(fd).size;
    let size = end;
    for (let found = -1; found < 0 && size > 0; ) {
      const start = Math.max(0, size - chunk.length);
      found = chunk.subarray(0, readSync(fd, chunk, 0, size - start, start)).lastIndexOf('\n');
      size = start + found + 1;
    }
    const last = Buffer.alloc(end - size);
    readSync(fd, last, 0, last.length, size);
    if (isWhole(last.toString())) return end + writeSync(fd, '\n', end);
    ftruncateSync(fd, size);
    return size;
  } finally {
    closeSync(fd);
  }
}

export class JournalStorage implements Storage {
  get journal(): boolean {
    return true;
  }

  #fd = -1;
  #folder: string | undefined;
  #size = 0;
  /** Some network file systems count no links at all. */
  #linked: boolean | undefined;
  #buffer = '';
  #due: NodeJS.Immediate | undefined;
  /** In this turn of the event loop. */
  #urgent = 0;
  #soon = false;
  /** A write that failed with nobody to tell. */
  #fault: unknown;

  open({ folder, resumed }: { readonly folder: string; readonly resumed: boolean }): void {
    if (resumed) {
      this.#size = dropTornLine(join(folder, JOURNAL_FILE));
      this.#fd = openSync(join(folder, JOURNAL_FILE), 'a');
      this.#linked = fstatSync(this.#fd).nlink > 0;
      return;
    }
    try {
      this.#fd = openSync(join(folder, JOURNAL_FILE), 'ax');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
      throw new InputError(
        `${displayPath(folder)} already holds a run, and a run is never overwritten. Give --out a new folder.`,
      );
    }
    this.#linked = fstatSync(this.#fd).nlink > 0;
    this.#folder = folder;
  }

  /** A result is written at once. The rest waits for the end of this turn of the event loop, and goes in one write. */
  append(event: RunEvent): void {
    this.#buffer += `${JSON.stringify(event)}\n`;
    this.#due ??= setImmediate(() => {
      this.#due = undefined;
      this.#urgent = 0;
      this.#writeQuietly();
    });
    const urgent = URGENT.has(event.type);
    if ((urgent && ++this.#urgent <= MOST_SINGLY) || this.#buffer.length > MOST_BUFFERED || this.#fault) this.#write();
    else if (urgent && !this.#soon) {
      // Still before anything that awaits this result goes on.
      this.#soon = true;
      queueMicrotask(() => {
        this.#soon = false;
        this.#writeQuietly();
      });
    }
  }

  async flush(): Promise<void> {
    this.#write();
    // Writing to a deleted file succeeds, and the night would end with status 0 and nothing to show.
    if (this.#linked && fstatSync(this.#fd).nlink === 0)
      throw new Error(`${JOURNAL_FILE} has been deleted from the run's folder.`);
    await promisify(fdatasync)(this.#fd);
    if (this.#folder) syncFolder(this.#folder);
    this.#folder = undefined;
  }

  close(): void {
    if (this.#fd < 0) return;
    clearImmediate(this.#due);
    try {
      this.#write();
    } finally {
      closeSync(this.#fd);
      this.#fd = -1;
    }
  }

  /** A last line that a kill has torn is passed over, and so are the zeros that a power cut leaves for what was not synced. */
  async *read(folder: string): AsyncGenerator<RunEvent> {
    const file = join(folder, JOURNAL_FILE);
    let unfinished = '';
    let line = 0;
    for await (const chunk of createReadStream(file, { encoding: 'utf8', highWaterMark: 1 << 20 })) {
      const lines = (unfinished + chunk).split('\n');
      unfinished = lines.pop() ?? '';
      for (const text of lines) {
        line++;
        if (text.trim() !== '' && !text.includes('\0')) yield parseEvent(text, file, line);
      }
    }
    if (isWhole(unfinished)) yield parseEvent(unfinished, file, line + 1);
  }

  #writeQuietly(): void {
    try {
      this.#write();
    } catch {
      // The next call throws it.
    }
  }

  #write(): void {
    if (this.#fault) throw this.#fault;
    if (this.#buffer === '') return;
    const bytes = Buffer.from(this.#buffer);
    this.#buffer = '';
    let written = 0;
    try {
      while (written < bytes.length) written += writeSync(this.#fd, bytes, written);
      this.#size += written;
    } catch (error) {
      this.#fault = error;
      // A full disk leaves whole lines behind.
      // Windows cannot shorten a file that is open for appending. There the torn line stays until a resume drops it.
      if (written > 0 && process.platform !== 'win32')
        ftruncateSync(this.#fd, this.#size + bytes.lastIndexOf('\n', written - 1) + 1);
      throw error;
    }
  }
}

export function parseEvent(text: string, file: string, line: number): RunEvent {
  const at = { file, line, column: 1 };
  let event: RunEvent;
  try {
    event = JSON.parse(text.trimStart());
    if (typeof event.type !== 'string') throw new TypeError('no event');
  } catch {
    throw new InputError('This line of the journal is no event. Restore the file, or remove the line.', at);
  }
  if (event.type === 'run-start' && event.format > FORMAT) {
    throw new InputError(
      `This journal has format ${event.format}, and this labrig reads up to ${FORMAT}. Upgrade labrig.`,
      at,
    );
  }
  return event;
}
