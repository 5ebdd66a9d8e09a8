// Finds the recoverable devices of a run, and what the run must lock. No device is touched.

import { allObjectsOf, locksOf } from '../locks/claims.ts';
import { messageOf } from '../message-of.ts';
import type { RecoverableDevice } from '../model/bench-requirements.ts';
import { classNodeOf, isLeaf } from '../model/sut-node.ts';
import type { Answers } from '../model/worker-protocol.ts';
import type { Problem } from '../problems.ts';
import type { LiveBench } from '../sut/live-bench.ts';
import { childPlace, type Place } from '../sut/path.ts';
import { isWithin, pathFrom, type RecoveryDriver } from '../sut/recovery.ts';
import type { Kind } from '../values/capability.ts';
import { toMilliseconds } from '../values/duration.ts';
import type { Lab } from './objects.ts';

function* recoveriesIn(place: Place): Generator<Place> {
  for (const node of place.node.children) {
    if (isLeaf(node) || node.shares !== undefined) continue;
    const named = classNodeOf(node)?.text.trim();
    if (named === 'Recovery' || (named && node.key === 'recovery')) yield childPlace(place, node);
    else yield* recoveriesIn(childPlace(place, node));
  }
}

/** Undefined if it cannot be made, or is a driver's own child that merely has the name. */
async function describe(
  bench: LiveBench,
  { path, node, parent }: Place,
  problems: Problem[],
): Promise<RecoverableDevice | undefined> {
  const device = parent?.path ?? '';
  const own = await bench.inspect(path);
  problems.push(...own.problems);
  const driver = own.object as Partial<RecoveryDriver> | undefined;
  if (typeof driver?.checkHealth !== 'function' || own.problems.some(({ warning }) => !warning)) return undefined;
  const probe = { has: (each: string): boolean => bench.has(pathFrom(device, each)) };
  try {
    const uses: Record<string, Kind | undefined> = driver.uses?.(probe) ?? { '.': undefined };
    const parts = [own];
    for (const [each, kind] of Object.entries(uses)) {
      const used = await bench.inspect(pathFrom(device, each), kind);
      for (const problem of used.problems)
        problems.push(problem.at ? problem : { ...problem, message: `${path}: ${problem.message}`, at: node.at });
      parts.push(used);
    }
    return {
      device,
      path,
      checkEachTest: driver.checkEachTest === true,
      usedObjects: [...new Set(parts.flatMap(({ usedObjects }) => usedObjects))],
      claims: [...new Set(parts.flatMap(({ claims }) => claims))],
      recoverySteps: (driver.ladder?.(probe) ?? []).map(({ name, restarts = false, wait = 0 }) => ({
        name: String(name),
        restarts,
        waitMs: toMilliseconds(wait),
      })),
    };
  } catch (error) {
    problems.push({ message: `${path}: its uses() or ladder() threw: ${messageOf(error)}`, at: node.at });
    return undefined;
  }
}

/** `paths` are the objects that the selected tests ask for; else all count. */
export async function survey(lab: Lab, query: { readonly paths?: readonly string[] }): Promise<Answers['survey']> {
  if (!lab) return { locks: [], devices: [], problems: [] };
  const { bench, sut } = lab;
  const paths = query.paths ?? (await allObjectsOf(bench));
  const used = new Set<string>();
  for (const path of paths) for (const each of (await bench.inspect(path)).usedObjects) used.add(each);
  const problems: Problem[] = [];
  const devices: RecoverableDevice[] = [];
  for (const place of used.size > 0 ? recoveriesIn({ node: sut.root, path: '' }) : []) {
    if (![...used].some((path) => isWithin(place.parent?.path ?? '', path))) continue;
    const recoverable = await describe(bench, place, problems);
    if (recoverable) devices.push(recoverable);
  }
  return {
    devices,
    problems,
    locks: await locksOf(bench, [...paths, ...devices.flatMap(({ usedObjects }) => usedObjects)]),
  };
}
