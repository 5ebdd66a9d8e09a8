// Finds who holds a serial port. This is asked before opening it, since opening would change the holder's line settings.
import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { processExists } from '../../../harness/processes.ts';
import { canonicalDevice } from '../address.ts';

function readIfThere(file: string): string {
  try {
    return readFileSync(file, 'latin1');
  } catch {
    return '';
  }
}

/** labrig, picocom and tio take an flock, which Linux lists as `1: FLOCK ADVISORY WRITE pid major:minor:inode …`. */
function flockHolder(device: string): number {
  const locks = readIfThere('/proc/locks');
  if (!locks) return 0;
  try {
    const { dev, ino } = statSync(device);
    const numbers = [(dev >> 8) & 0xfff, (dev & 0xff) | ((dev >>> 12) & 0xfff00)];
    const id = numbers.map((number) => number.toString(16).padStart(2, '0')).join(':');
    return Number(new RegExp(`^\\d+: FLOCK .* (\\d+) ${id}:${ino} `, 'm').exec(locks)?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** `process 4711 (minicom)`, or undefined if nobody is known to hold the port. */
export function holderOf(device: string, lockFolder = '/var/lock'): string | undefined {
  if (process.platform === 'win32') return undefined;
  // minicom and ser2net leave a UUCP lock file with their process id.
  const uucpHolder = Number.parseInt(readIfThere(`${lockFolder}/LCK..${basename(canonicalDevice(device))}`), 10);
  const pid = [flockHolder(device), uucpHolder].find(processExists);
  if (pid === undefined) return undefined;
  if (pid === process.pid) return 'another object of this run';
  const name = readIfThere(`/proc/${pid}/comm`).trim();
  return `process ${pid}${name && ` (${name})`}`;
}
