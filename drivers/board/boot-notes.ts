// What a run has done with a board's images. It is kept in the run's folder, so that a new worker process knows it too.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { currentRun } from '../../harness/driver-api.ts';
import { writeWholeSync } from '../../harness/whole-file.ts';

interface Notes {
  readonly flashed?: boolean;
  /** The last boot reached the system. */
  readonly cameUp?: boolean;
  /** Why the system is not booted again. */
  readonly failure?: string;
}

export class BootNotes {
  readonly #file: string | undefined;
  #notes: Notes = {};

  /** `key` tells the board and its images from all others. */
  constructor(key: readonly string[]) {
    const { folder } = currentRun();
    const name = createHash('sha256').update(key.join('\n')).digest('hex').slice(0, 12);
    this.#file = folder && join(folder, 'boards', `${name}.json`);
  }

  read(): Notes {
    if (this.#file && existsSync(this.#file)) this.#notes = JSON.parse(readFileSync(this.#file, 'utf8'));
    return this.#notes;
  }

  add(notes: Notes): void {
    this.#notes = { ...this.read(), ...notes };
    if (!this.#file) return;
    mkdirSync(dirname(this.#file), { recursive: true });
    writeWholeSync(this.#file, JSON.stringify({ format: 1, ...this.#notes }));
  }
}
