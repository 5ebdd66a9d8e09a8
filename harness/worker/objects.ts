// Finds on a bench the system objects that code asks for.

import { NO_BENCH } from '../model/worker-protocol.ts';
import { InputError, type Problem } from '../problems.ts';
import type { LiveBench } from '../sut/live-bench.ts';
import type { SutFile } from '../sut/sut-file.ts';
import { type Uses, type Wanted, wantedOf } from '../testing/use.ts';
import { tryOrCollect } from '../try-or-collect.ts';
import type { Kind } from '../values/capability.ts';

/** A bench, or none where the run has no SUT file. */
export type Lab = { readonly sut: SutFile; readonly bench: LiveBench } | undefined;

export interface Demand {
  readonly path: string;
  readonly kind?: Kind;
}

type Bindings = Readonly<Record<string, string>> | undefined;

export function noBench(path: string): InputError {
  return new InputError(`It uses "${path}", but ${NO_BENCH}. Pass --sut FILE, or name one in labrig.xml.`);
}

/** The paths that fill one role; undefined if it is optional and the bench lacks it. */
function pathsOf(lab: Lab, role: string, wanted: Wanted<unknown>, bind: Bindings): string[] | undefined {
  const bound = bind && Object.hasOwn(bind, role) ? bind[role] : undefined;
  const path = bound ?? wanted.path ?? role;
  if (!wanted.kind) {
    throw new InputError(`"${role}" in its "use" is neither a class nor a capability. Check the import that gives it.`);
  }
  if (wanted.optional && bound === undefined && !lab?.sut.has(path)) return undefined;
  if (!lab) throw noBench(path);
  // With no items, the path itself is asked for, so that it is reported as missing.
  const items = wanted.all ? lab.sut.items(path) : [];
  return items.length > 0 ? items : [path];
}

/** The paths that a bench must have, for a run with no SUT file. */
export function requiredPaths(use: Uses, bind: Bindings): string[] {
  return Object.entries(use).flatMap(([role, each]) => {
    const { path = role, optional } = wantedOf(each);
    return (bind && Object.hasOwn(bind, role) ? bind[role] : undefined) ?? (optional ? [] : path);
  });
}

export function demandsOf(lab: Lab, use: Uses, bind: Bindings, problems: Problem[]): Demand[] {
  return Object.entries(use).flatMap(([role, each]) => {
    const wanted = wantedOf(each);
    const paths = tryOrCollect(problems, undefined, () => pathsOf(lab, role, wanted, bind)) ?? [];
    return paths.map((path) => ({ path, kind: wanted.kind }));
  });
}

/** Builds the objects, in the order in which `use` names them. */
export async function objectsOf(lab: Lab, use: Uses, bind: Bindings): Promise<Record<string, unknown>> {
  const objects: Record<string, unknown> = {};
  for (const [role, each] of Object.entries(use)) {
    const wanted = wantedOf(each);
    const paths = pathsOf(lab, role, wanted, bind);
    if (!paths || !lab) continue;
    const built: unknown[] = [];
    for (const path of paths) built.push(await lab.bench.get(path, wanted.kind));
    objects[role] = wanted.all ? built : built[0];
  }
  return objects;
}
