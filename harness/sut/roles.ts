// Paths and values that start with a role: `dut/ping`, `${link.a.port}`.

import { type Assignment, type Assignments, assignmentOf, roleIn } from '../model/shape.ts';
import { childrenAt } from '../model/sut-node.ts';
import type { SutValues } from '../model/test-context.ts';
import { InputError, problemsOf, suggest } from '../problems.ts';
import type { CableEnd } from './cable.ts';
import { cablingOf } from './cables.ts';
import type { SutFile } from './sut-file.ts';

/** `rest` is looked for in the object first, and then in its device. */
export function pathInside(sut: SutValues | undefined, { path, device = path }: Assignment, rest: string): string {
  return device === path || sut?.has(`${path}/${rest}`) ? `${path}/${rest}` : `${device}/${rest}`;
}

/** The path on the bench; undefined unless it starts with a role. */
export function rolePath(
  sut: SutValues | undefined,
  assigned: Assignments | undefined,
  path: string,
): string | undefined {
  const role = roleIn(path);
  const assignment = assignmentOf(assigned, role);
  return assignment && (path === role ? assignment.path : pathInside(sut, assignment, path.slice(role.length + 1)));
}

/** The SUT file's values, where a path may also start with a role. */
export function withRoles(sut: SutValues, assigned: Assignments): SutValues {
  return {
    value: (path) => sut.value(rolePath(sut, assigned, path) ?? path),
    has: (path) => sut.has(rolePath(sut, assigned, path) ?? path),
  };
}

/** A cable's ends in the order of its role; undefined for an object. */
export function endsOf(sut: SutFile, { path, reversed }: Assignment): { a: CableEnd; b: CableEnd } | undefined {
  const cable = cablingOf(sut).cables.find((each) => each.path === path);
  if (!cable) return undefined;
  const end = (side: 'a' | 'b'): CableEnd => {
    const attributes = childrenAt(sut.place(path).node, side)[0]?.attributes ?? [];
    return { ...Object.fromEntries(attributes.map(({ name, value }) => [name, value])), ...cable[side] };
  };
  return reversed ? { a: end('b'), b: end('a') } : { a: end('a'), b: end('b') };
}

/** Whether a variable such as `link.a.port` is about a role. */
export function isRoleVariable(assigned: Assignments | undefined, name: string): boolean {
  return name.includes('.') && assignmentOf(assigned, roleIn(name, '.')) !== undefined;
}

/** Undefined unless it is about a role. Throws if the role has no such value. */
export function roleValue(sut: SutFile, assigned: Assignments | undefined, name: string): string | undefined {
  const [role = '', ...steps] = name.split('.');
  const assignment = assignmentOf(assigned, role);
  const [first, ...rest] = steps;
  if (!assignment || first === undefined) return undefined;
  if (first === 'path' && rest.length === 0) return assignment.device ?? assignment.path;
  const end = first === 'a' || first === 'b' ? endsOf(sut, assignment)?.[first] : undefined;
  try {
    if (!end) return sut.value(pathInside(sut, assignment, steps.join('/')));
    const [key, keys] = [rest.join('.'), Object.keys(end)];
    if (keys.includes(key)) return end[key];
    throw new InputError(`this end of ${assignment.path} has only ${keys.join(', ')}.${suggest(key, keys)}`);
  } catch (error) {
    throw new InputError(`\${${name}} has no value: ${problemsOf(error)[0]?.message}`);
  }
}

/** The same, but undefined where there is no such value, so that a default can stand in. */
export function presentRoleValue(
  sut: SutFile | undefined,
  assigned: Assignments | undefined,
  name: string,
): string | undefined {
  try {
    return sut && roleValue(sut, assigned, name);
  } catch {
    return undefined;
  }
}
