// The live area of a TTY: what runs now, and how far the run has come.
import { formatDuration, type RunRecord, type Status } from '../../../harness/plugin-api.ts';
import { formatCount } from '../../../harness/wording.ts';
import type { AttemptTail } from '../attempt-tail.ts';
import { labelOf } from '../outcome.ts';
import { clip } from '../text.ts';
import type { Look } from './look.ts';

const MOST_RUNNING = 8;

const wholeSeconds = (ms: number): string => (ms < 1000 ? '0 s' : formatDuration(ms - (ms % 1000)));

export class Progress {
  readonly #record: RunRecord;
  readonly #look: Look;
  readonly #since = Date.now();
  // Counted as results come in, since the record counts by going through every test.
  readonly #counted = new Map<number, Status>();
  readonly #counts: Partial<Record<Status, number>> = {};

  constructor(record: RunRecord, look: Look) {
    this.#record = record;
    this.#look = look;
    for (const { key, status, ended } of record.tests()) {
      if (ended && status !== 'interrupted' && status !== 'not-run') this.count(key, status);
    }
  }

  count(key: number, status: Status): void {
    const earlier = this.#counted.get(key);
    if (earlier) this.#counts[earlier] = (this.#counts[earlier] ?? 1) - 1;
    this.#counts[status] = (this.#counts[status] ?? 0) + 1;
    this.#counted.set(key, status);
  }

  rows(running: ReadonlyMap<number, AttemptTail>, columns: number, height: number): string[] {
    const look = this.#look;
    const room = Math.max(0, Math.min(MOST_RUNNING, height - 4));
    const rows = [...running].slice(0, room).flatMap(([key, { currentStep }]) => {
      const test = this.#record.test(key);
      const attempt = test?.attempts.at(-1);
      if (!test || !attempt) return [];
      const retry = attempt.attempt > 1 ? `, attempt ${attempt.attempt}` : '';
      const took = `(${wholeSeconds(Date.now() - attempt.startTime)}${retry})`;
      const text = `${labelOf(test, this.#record)} ${took}${currentStep ? `: ${currentStep}` : ''}`;
      return look.row('running', 'faint', clip(text, Math.max(10, columns - 13)));
    });
    const facts = [
      look.bold(`${formatCount(this.#counted.size)}/${formatCount(this.#record.size)}`),
      wholeSeconds(Date.now() - this.#since),
      look.counts(this.#counts),
      running.size > room ? `${running.size} running` : '',
    ];
    return [...rows, facts.filter(Boolean).join('  ')];
  }
}
