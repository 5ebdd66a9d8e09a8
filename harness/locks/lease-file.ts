// How a lease's holder tells the processes that drive its devices how long they may go on.
import { readFileSync } from 'node:fs';
import { writeWholeSync } from '../whole-file.ts';

/** Kept here, since a test may put fake clocks in their place. */
const wallNow = Date.now;
const { hrtime } = process;

/** The system's monotonic clock, which is the same in every process. */
function steadyNow(): number {
  const time = hrtime();
  return time[0] * 1000 + time[1] / 1e6;
}

/** By both clocks: the steady one stands still while the machine sleeps, and the wall clock can be set back. */
export interface Deadline {
  readonly wall: number;
  readonly steady: number;
}

const PAST: Deadline = { wall: 0, steady: 0 };
/** How soon a file that was removed or truncated is noticed. */
export const CHECK_MS = 250;

export function msLeft({ wall, steady }: Deadline): number {
  return Math.min(wall - wallNow(), steady - steadyNow());
}

export function extendLease(file: string, ms: number): void {
  const deadline: Deadline = { wall: wallNow() + ms, steady: steadyNow() + ms };
  writeWholeSync(file, JSON.stringify(deadline));
}

/** A missing or invalid file means that the lease is lost. If it only cannot be read just now, `known` is used. */
export function readDeadline(file: string, known: Deadline = PAST): Deadline {
  try {
    const { wall, steady } = JSON.parse(readFileSync(file, 'utf8'));
    return typeof wall === 'number' && typeof steady === 'number' ? { wall, steady } : PAST;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === undefined || code === 'ENOENT' ? PAST : known;
  }
}
