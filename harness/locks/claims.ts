// Which names a bench is locked by.
import { existsSync, realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { allNodes } from '../model/sut-node.ts';
import { displayPath } from '../problems.ts';
import type { LiveBench } from '../sut/live-bench.ts';
import type { SystemObject } from '../sut/system-object.ts';

const BENCH = 'bench:';
const FARM_BENCH = 'farm:';
/** A file, a device of this host, or a loopback address, in a built-in's claim or in a user's. */
const OF_THIS_HOST =
  /^(bench|serial|path|file):|(^|[\s:])(\/dev\/|COM\d+\b)|(?<![\w.-])(localhost|127(\.\d+){3}|\[::1\])(?![\w.-])/i;

/** The same by whichever link or spelling the file is reached. */
export function benchLock(file: string): string {
  return BENCH + (existsSync(file) ? realpathSync.native(file) : file);
}

export const farmBenchLock = (benchName: string): string => FARM_BENCH + benchName;

/** A host's locks as the farm knows them: what means something only on this host gets the host's name. */
export function acrossHosts(locks: readonly string[]): string[] {
  const here = ` on ${hostname()}`;
  const needsHost = (lock: string): boolean =>
    !lock.startsWith(FARM_BENCH) && !lock.endsWith(here) && OF_THIS_HOST.test(lock);
  return locks.map((lock) => (needsHost(lock) ? lock + here : lock));
}

/** In contrast to a bench's claims, which another bench may share. */
export function isBenchLock(lock: string): boolean {
  return lock.startsWith(BENCH) || lock.startsWith(FARM_BENCH);
}

export function describeLock(lock: string): string {
  if (lock.startsWith(FARM_BENCH)) return `the bench ${lock.slice(FARM_BENCH.length)}`;
  return lock.startsWith(BENCH) ? `the bench ${displayPath(lock.slice(BENCH.length))}` : lock;
}

/** The bench, and each physical thing that these objects claim. None if the run has a simulator of its own. */
export async function locksOf(bench: LiveBench, paths: readonly string[]): Promise<string[]> {
  const claims = new Set<string>();
  const usedObjects = new Set<string>();
  for (const path of new Set(paths)) {
    const inspection = await bench.inspect(path);
    for (const claim of inspection.claims) if (!claim.startsWith('path:')) claims.add(claim);
    for (const each of inspection.usedObjects) usedObjects.add(each);
  }
  if (claims.size === 0 && (await isSimulated(bench, usedObjects))) return [];
  return [benchLock(bench.sut.file), ...claims];
}

async function isSimulated(bench: LiveBench, usedObjects: ReadonlySet<string>): Promise<boolean> {
  // Tests that ask for no object may still read an address from the file, so then the file decides.
  const sources = (): string[] =>
    [...allNodes(bench.sut.root)].flatMap(({ live = [] }) =>
      live.flatMap((part) => (typeof part === 'string' ? [] : part.object)),
    );
  const answers: boolean[] = [];
  for (const path of usedObjects.size > 0 ? usedObjects : new Set(sources())) {
    const object: SystemObject | undefined = (await bench.inspect(path)).object;
    if (typeof object?.isPrivate === 'function') answers.push(object.isPrivate());
  }
  return answers.length > 0 && answers.every(Boolean);
}

export async function allObjectsOf(bench: LiveBench): Promise<string[]> {
  const { objects } = await bench.survey();
  return objects.flatMap(({ blueprint, isTemplate }) => (blueprint.classNode && !isTemplate ? blueprint.path : []));
}

/** Every lock that any use of the file could take. */
export async function allLocksOf(bench: LiveBench): Promise<string[]> {
  return locksOf(bench, await allObjectsOf(bench));
}
