// What the `use` of code asks for, as plain data.

import type { RoleNeed, Where } from '../../model/shape.ts';
import { InputError } from '../../problems.ts';
import { type Uses, type Wanted, wantedOf } from '../../testing/use.ts';
import type { Kind } from '../../values/capability.ts';
import { isPlainObject } from '../../values/plain-object.ts';

/** Classes and capabilities cannot cross to the scheduler, so it knows each by its place here. */
const kinds: Kind[] = [];

export const kindNumbered = (number: number): Kind => kinds[number] as Kind;

const numberOf = (kind: Kind): number => (kinds.includes(kind) ? kinds.indexOf(kind) : kinds.push(kind) - 1);

function whereOf(role: string, { where }: Wanted<unknown>): Where | undefined {
  if (where === undefined) return undefined;
  const isText = (value: unknown): boolean => typeof value === 'string' || typeof value === 'number';
  const fits = (value: unknown): boolean => typeof value === 'boolean' || [value].flat().every(isText);
  if (!isPlainObject(where) || !Object.values(where).every(fits)) {
    const remedy = "Give each path a text, a list of texts, true or false: { where: { role: 'router' } }.";
    throw new InputError(`The "where" of "${role}" cannot be compared with a SUT file. ${remedy}`);
  }
  return Object.fromEntries(
    Object.entries(where).map(([path, value]) => [
      path,
      typeof value === 'boolean' ? value : [value].flat().map(String),
    ]),
  );
}

export function needsOf(use: Uses): RoleNeed[] {
  return Object.entries(use).flatMap(([role, each]): RoleNeed[] => {
    const wanted = wantedOf(each);
    const { kind, path, optional, ends, some, all } = wanted;
    if (ends) return [{ role, type: 'cable', ends, optional, where: whereOf(role, wanted) }];
    // The check of its objects reports that.
    if (!kind) return [];
    const type = some ? 'some' : all ? 'all' : 'named';
    return [{ role, type, kind: numberOf(kind), path, optional, where: whereOf(role, wanted) }];
  });
}
