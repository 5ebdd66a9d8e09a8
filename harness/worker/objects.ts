// Finds on a bench the system objects that code asks for.

import { assignmentOf, roleIn } from '../model/shape.ts';
import { type Call, NO_BENCH } from '../model/worker-protocol.ts';
import { InputError, type Problem } from '../problems.ts';
import type { LiveBench } from '../sut/live-bench.ts';
import { endsOf, rolePath } from '../sut/roles.ts';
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

type Bindings = Pick<Call, 'bind' | 'assigned'>;

export function noBench(path: string): InputError {
  return new InputError(`It uses "${path}", but ${NO_BENCH}. Pass --sut FILE, or name one in labrig.xml.`);
}

/** The paths that fill one role; undefined if it is optional and the bench lacks it. */
function pathsOf(
  lab: Lab,
  role: string,
  wanted: Wanted<unknown>,
  { bind, assigned }: Bindings = {},
): string[] | undefined {
  const bound = bind && Object.hasOwn(bind, role) ? bind[role] : undefined;
  const matched = assignmentOf(assigned, role)?.path;
  const path = matched ?? bound ?? rolePath(lab?.sut, assigned, wanted.path ?? role) ?? wanted.path ?? role;
  if (!wanted.kind) {
    throw new InputError(`"${role}" in its "use" is neither a class nor a capability. Check the import that gives it.`);
  }
  if ((wanted.some || wanted.ends) && matched === undefined) {
    // A match leaves out only what is optional, and the cables to that.
    if (assigned) return undefined;
    throw new InputError(`The role "${role}" has no match here. Select a test that has this role.`);
  }
  if (wanted.optional && bound === undefined && !lab?.sut.has(path)) return undefined;
  if (!lab) throw noBench(path);
  // With no items, the path itself is asked for, so that it is reported as missing.
  const items = wanted.all ? lab.sut.items(path) : [];
  return items.length > 0 ? items : [path];
}

/** The paths that a bench must have, for a run with no SUT file. */
export function requiredPaths(use: Uses, { bind, assigned }: Bindings): string[] {
  return Object.entries(use).flatMap(([role, each]) => {
    const { path = role, optional } = wantedOf(each);
    if (assignmentOf(assigned, role) ?? assignmentOf(assigned, roleIn(path))) return [];
    return (bind && Object.hasOwn(bind, role) ? bind[role] : undefined) ?? (optional ? [] : path);
  });
}

export function demandsOf(lab: Lab, use: Uses, call: Bindings | undefined, problems: Problem[]): Demand[] {
  return Object.entries(use).flatMap(([role, each]) => {
    const wanted = wantedOf(each);
    const paths = tryOrCollect(problems, undefined, () => pathsOf(lab, role, wanted, call)) ?? [];
    return paths.map((path) => ({ path, kind: wanted.kind }));
  });
}

/** The cable as one role sees it. Other tests may have it the other way round, and a copy would lack `#private` fields. */
function withEnds(cable: object, ends: object): object {
  return new Proxy(cable, {
    get(target, name) {
      const value: unknown = Reflect.get(Object.hasOwn(ends, name) ? ends : target, name);
      return typeof value === 'function' && name !== 'constructor' ? value.bind(target) : value;
    },
  });
}

/** Builds the objects, in the order in which `use` names them. */
export async function objectsOf(lab: Lab, use: Uses, call: Bindings = {}): Promise<Record<string, unknown>> {
  const objects: Record<string, unknown> = {};
  for (const [role, each] of Object.entries(use)) {
    const wanted = wantedOf(each);
    const paths = pathsOf(lab, role, wanted, call);
    if (!paths || !lab) continue;
    const built: unknown[] = [];
    for (const path of paths) built.push(await lab.bench.get(path, wanted.kind));
    const assignment = assignmentOf(call.assigned, role);
    const ends = assignment && endsOf(lab.sut, assignment);
    objects[role] = wanted.all ? built : ends ? withEnds(built[0] as object, ends) : built[0];
  }
  return objects;
}
