// The last console lines of each attempt before it went wrong. What its clean-up says afterwards explains nothing.
import type { PageData, RunEvent, RunRecord } from '../../../harness/plugin-api.ts';
import { printedLine } from '../text.ts';

const MOST_LINES = 7;
const MOST_CHARACTERS = 4000;
const MOST_TESTS = 2000;

interface Tail {
  readonly said: (PageData.Spoken & { readonly time: number })[];
  frozen: boolean;
}

function linesOf(said: readonly PageData.Spoken[]): PageData.Spoken[] {
  const lines = said.flatMap(({ object, direction, text }) =>
    text
      .slice(-MOST_CHARACTERS)
      .split('\n')
      .filter((line) => line.trim() !== '')
      .map((line) => ({ object, direction, text: printedLine(line) })),
  );
  // A copy, since a slice of a string keeps all of that string alive.
  return structuredClone(lines.slice(-MOST_LINES));
}

function extend(tail: Tail, event: RunEvent): void {
  if (tail.frozen) return;
  if (event.type === 'console') tail.said.push(event);
  else if (event.type === 'output') tail.said.push({ ...event, object: event.stream, direction: 'heard' });
  if (tail.said.length > MOST_LINES) tail.said.shift();
}

export class ConsoleTail {
  readonly #record: RunRecord;
  readonly #running = new Map<number, Tail>();
  /** By bench. A hook's or a fixture's result is made after its lines, which belong to no test. */
  readonly #outside = new Map<string | undefined, Tail>();
  readonly #kept = new Map<number, PageData.Spoken[]>();

  constructor(record: RunRecord) {
    this.#record = record;
  }

  add(event: RunEvent): void {
    const key = 'test' in event ? event.test : undefined;
    if (key === undefined) {
      if (event.type !== 'console' && event.type !== 'output') return;
      const tail = this.#outside.get(event.bench) ?? { said: [], frozen: false };
      this.#outside.set(event.bench, tail);
      return extend(tail, event);
    }
    if (event.type === 'attempt-start') {
      const { role, bench } = this.#record.test(key) ?? {};
      const before = role && this.#outside.get(bench)?.said.filter(({ time }) => time >= event.time);
      this.#kept.delete(key);
      this.#running.set(key, { said: before ?? [], frozen: false });
    }
    const tail = this.#running.get(key);
    if (!tail) return;
    extend(tail, event);
    tail.frozen ||= 'status' in event && (event.status === 'failed' || event.status === 'error');
    if (event.type !== 'attempt-end') return;
    this.#running.delete(key);
    if (event.status !== 'passed' && this.#kept.size < MOST_TESTS) this.#kept.set(key, linesOf(tail.said));
  }

  of(key: number): PageData.Spoken[] | undefined {
    const lines = this.#kept.get(key) ?? linesOf(this.#running.get(key)?.said ?? []);
    // Where nothing was sent or heard, labrig's own remarks only repeat the message beside them.
    return lines.some(({ direction }) => direction !== 'note') ? lines : undefined;
  }
}
