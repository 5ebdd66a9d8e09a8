// Reads a journal as it grows.
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { RunEvent } from '../../model/events.ts';
import type { RunRecord } from '../../model/record.ts';
import { JOURNAL } from './walk.ts';

const CHUNK = 512 * 1024;

export interface Batch {
  readonly events: RunEvent[];
  /** The offset after its last line. */
  readonly end: number;
}

function parsed(line: string): RunEvent[] {
  try {
    const event = JSON.parse(line.trimStart());
    return typeof event?.type === 'string' ? [event] : [];
  } catch {
    // What a power cut has left. `labrig report` names the line.
    return [];
  }
}

/** The whole lines from the offset `from` to the present end. */
export async function* batchesOf(folder: string, from: number): AsyncGenerator<Batch> {
  const file = await open(join(folder, JOURNAL));
  try {
    let pending: Buffer[] = [];
    for (let position = from; ; ) {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(CHUNK), 0, CHUNK, position);
      if (bytesRead === 0) return;
      const whole = buffer.subarray(0, bytesRead).lastIndexOf('\n') + 1;
      if (whole > 0) {
        const lines = Buffer.concat([...pending, buffer.subarray(0, whole - 1)])
          .toString()
          .split('\n');
        pending = [];
        yield { events: lines.flatMap(parsed), end: position + whole };
      }
      pending.push(buffer.subarray(whole, bytesRead));
      position += bytesRead;
    }
  } finally {
    await file.close();
  }
}

/** Undefined while the journal does not begin with the start of a run. */
export async function startOf(folder: string): Promise<RunRecord['start'] | undefined> {
  for await (const { events } of batchesOf(folder, 0)) return events[0]?.type === 'run-start' ? events[0] : undefined;
  return undefined;
}

/** Whether a run is paused after these events. A resume begins without the pause that it was cut in. */
export function pausedAfter(events: readonly RunEvent[], before: boolean): boolean {
  const last = events.findLast(({ type }) => type === 'pause' || type === 'run-resume');
  return last ? last.type === 'pause' && last.paused : before;
}
