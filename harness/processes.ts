// What the system says of a process.
import { readFileSync } from 'node:fs';

/** Another user's process counts, though it may not be signalled. So does a zombie. */
export function processExists(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

export interface ProcessStat {
  readonly name: string;
  readonly zombie: boolean;
  readonly parent: number;
  readonly session: number;
  /** Its group is the one that its terminal serves. */
  readonly foreground: boolean;
  /** When it started, in ticks since the boot. */
  readonly birth: string;
}

/** Undefined if it is gone, and on any system but Linux. */
export function processStat(pid: number | string): ProcessStat | undefined {
  try {
    if (!/^\d+$/.test(String(pid))) return undefined;
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [state, parent, group, session, , served] = fields;
    const birth = fields[19] ?? '';
    return {
      name: stat.slice(stat.indexOf('(') + 1, stat.lastIndexOf(')')),
      zombie: state === 'Z',
      parent: Number(parent),
      session: Number(session),
      foreground: group === served,
      birth,
    };
  } catch {
    return undefined;
  }
}
