// The environment variable that all descendants of a run inherit, by which they are found after it was killed.
import { readlinkSync } from 'node:fs';
import { processExists, processStat } from './processes.ts';

/** Holds the id, the start time and the PID namespace of the process that made it. */
const RUN_MARK = /^LABRIG_RUN_(\d+)_(\d*)_(\d*)_[a-z\d]+$/;

/** On the global object, since the command line's first file has a copy of this module to itself. */
const OWN = Symbol.for('labrig.runMark');

function pidNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid').replace(/\D/g, '');
  } catch {
    return '';
  }
}

/** The variable's name. All that this process starts after the first call has it. */
export function runMark(): string {
  if (!Reflect.has(globalThis, OWN)) {
    const unique = Date.now().toString(36) + Math.random().toString(36).slice(2);
    const birth = processStat(process.pid)?.birth ?? '';
    Reflect.set(globalThis, OWN, `LABRIG_RUN_${process.pid}_${birth}_${pidNamespace()}_${unique}`);
  }
  const mark: string = Reflect.get(globalThis, OWN);
  process.env[mark] = '1';
  return mark;
}

export const isRunMark = (text: unknown): text is string => typeof text === 'string' && RUN_MARK.test(text);

/** Whether the process that made the mark is gone from this host. False for another container's, which cannot be seen. */
export function hasEnded(mark: string): boolean {
  const [, pid = '', birth, namespace] = RUN_MARK.exec(mark) ?? [];
  if (namespace !== pidNamespace()) return false;
  const stat = processStat(pid);
  return stat ? stat.zombie || stat.birth !== birth : !processExists(Number(pid));
}
