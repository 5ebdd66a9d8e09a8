// Which process owns a run's folder. It is recorded as the name of an empty file, which works on a full disk and is never
// half written.

import { mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { displayPath, InputError } from '../problems.ts';
import { processExists, processStat } from '../processes.ts';

/** In a run's folder, while the run goes on. */
export const LIVE = '.live';
/** In that folder. Its time says when somebody last watched the run. */
export const WATCHED = 'watched';

const HEARTBEAT_MS = 2000;
const SILENCE_MS = 30_000;

export interface Owner {
  readonly host: string;
  readonly pid: number;
  /** Distinguishes it from a later process with the same id. Empty if the system does not provide it. */
  readonly birth: string;
  readonly file: string;
}

function birthOf(pid: number): string {
  try {
    const stat = processStat(pid);
    if (!stat) return '';
    const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').slice(0, 8);
    return stat.zombie ? 'dead' : `${boot}${stat.birth}`;
  } catch {
    return '';
  }
}

function isAlive({ host, pid, birth, file }: Owner): boolean {
  if (host === hostname()) {
    if (!processExists(pid)) return false;
    const now = birthOf(pid);
    if (birth !== '' && now !== '') return birth === now;
  }
  return Date.now() - (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0) < SILENCE_MS;
}

export function liveFiles(folder: string): string[] {
  try {
    return readdirSync(join(folder, LIVE)).sort();
  } catch {
    return [];
  }
}

function ownersOf(folder: string): Owner[] {
  return liveFiles(folder).flatMap((name) => {
    const [, pid, birth = '', host = ''] = /^owner-(\d+)-(\w*)-(.*)$/.exec(name) ?? [];
    return pid ? [{ pid: Number(pid), birth, host: decodeURIComponent(host), file: join(folder, LIVE, name) }] : [];
  });
}

/** The process that runs the run in `folder` now. */
export function ownerOf(folder: string): Owner | undefined {
  return ownersOf(folder).find(isAlive);
}

export function isGoing(folder: string): boolean {
  return ownerOf(folder) !== undefined;
}

function stillGoing(folder: string, { pid, host }: Owner): InputError {
  const shown = displayPath(folder);
  return new InputError(
    `The run in ${shown} is still going, as process ${pid} on ${host}. Wait for it, or stop it: labrig control ${shown} stop`,
  );
}

export function refuseIfGoing(folder: string): void {
  const owner = ownerOf(folder);
  if (owner) throw stillGoing(folder, owner);
}

/** Makes this process the only owner of `folder`. Returns the function that releases it. */
export function occupy(folder: string): () => void {
  const live = join(folder, LIVE);
  const file = join(live, `owner-${process.pid}-${birthOf(process.pid)}-${encodeURIComponent(hostname())}`);
  mkdirSync(live, { recursive: true });
  try {
    writeFileSync(file, '', { flag: 'wx' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    refuseIfGoing(folder);
  }
  // Each process writes its file before it looks for others, so two that start at once cannot both stay.
  const rival = ownersOf(folder).find((owner) => owner.file !== file && isAlive(owner));
  if (rival) {
    rmSync(file, { force: true });
    throw stillGoing(folder, rival);
  }
  for (const name of liveFiles(folder)) if (join(live, name) !== file) rmSync(join(live, name), { force: true });
  const quietly = (work: () => void): void => {
    try {
      work();
    } catch {
      // The folder was removed during the run, or an order has just been written to it.
    }
  };
  const beat = setInterval(() => quietly(() => utimesSync(file, new Date(), new Date())), HEARTBEAT_MS).unref();
  return () => {
    clearInterval(beat);
    quietly(() => {
      rmSync(file, { force: true });
      rmSync(join(live, WATCHED), { force: true });
      rmdirSync(live);
    });
  };
}
