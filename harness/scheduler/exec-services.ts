// What the core does for an exec-unit during one attempt: the plan's texts, and work folders.
import { rmSync } from 'node:fs';
import { failuresOf, type Outcome } from '../model/outcome.ts';
import type { Job } from '../model/slots.ts';
import type { TestNode } from '../plan/tree.ts';
import { currentText, lateParts, readValue } from '../plan/value.ts';
import { displayPath } from '../problems.ts';
import { makeWorkFolder } from '../worker/work-folder.ts';
import type { AttemptLog } from './attempt-log.ts';
import type { BenchContext } from './bench-context.ts';

export class ExecServices {
  readonly #benchRun: BenchContext;
  readonly #test: TestNode;
  readonly #job: Job;
  readonly #attemptLog: AttemptLog;
  readonly #folders: string[] = [];

  constructor(benchRun: BenchContext, test: TestNode, job: Job, attemptLog: AttemptLog) {
    this.#benchRun = benchRun;
    this.#test = test;
    this.#job = job;
    this.#attemptLog = attemptLog;
  }

  fill(text: string): string {
    const { sut, run, workers } = this.#benchRun;
    const { values, found, at } = this.#test;
    const value = readValue(text, found.source ?? at, { values, sut, props: run.props });
    const ofLoop = lateParts(value).flatMap((part) => (part.ofLoop ? part.name : []));
    return currentText(value, (name) => (ofLoop.includes(name) ? this.#job.params[name] : workers.property(name)));
  }

  workFolder(): string {
    const folder = makeWorkFolder(this.#benchRun.run.folder, this.#job.name, []);
    this.#folders.push(folder);
    return folder;
  }

  /** Removes the work folders, unless the attempt has failed. */
  close(outcome: Outcome): void {
    for (const folder of this.#folders) {
      if (failuresOf(outcome).length === 0 && removed(folder)) continue;
      this.#attemptLog.emit({ type: 'log', level: 'info', message: `Its folder is kept: ${displayPath(folder)}` });
    }
  }
}

/** A program may leave files that cannot be deleted, which is no reason to lose its result. */
function removed(folder: string): boolean {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    return true;
  } catch {
    return false;
  }
}
