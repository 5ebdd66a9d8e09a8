// Says what a bench lacks for a shape that has no match on it.

import { isMatched, type RoleNeed, type Shape } from '../../model/shape.ts';
import { isSecretName } from '../../secrets/secrets.ts';
import { firstFew } from '../../wording.ts';
import type { Options } from './options.ts';
import { firstPlacement, type ObjectRole, type Roles } from './placement.ts';

const MOST_NAMED = 5;

function conditionsOf(needs: Shape): string {
  const conditions = needs.flatMap(({ where = {} }) =>
    Object.entries(where).map(([key, wanted]) =>
      typeof wanted === 'boolean' ? `${wanted ? '' : 'no '}${key}` : `${key}=${wanted.join('|')}`,
    ),
  );
  return conditions.length > 0 ? ` with ${[...new Set(conditions)].join(', ')}` : '';
}

/** `Cli with role=router` */
async function describe(needs: Shape, options: Options): Promise<string> {
  const names = new Set<string>();
  for (const need of needs) if (need.kind !== undefined) names.add((await options.kindOf(need))?.name ?? '');
  return ([...names].join(' and ') || 'device') + conditionsOf(needs);
}

/** What the bench has instead, so that a slip in a value shows. */
async function nearby(need: RoleNeed, options: Options): Promise<string> {
  const [fitting, ofKind] = [await options.fitting(need), await options.fitting({ ...need, where: undefined })];
  const definitions = fitting.filter(({ isDefinition }) => isDefinition).map(({ path }) => path);
  if (definitions.length > 0) return ` Taken as a definition to copy: ${firstFew(definitions, MOST_NAMED)}.`;
  const sentences = Object.keys(need.where ?? {}).map((key) => {
    const values = new Set(ofKind.flatMap((item) => options.valueAt(item, key) || []));
    if (values.size === 0 && ofKind.length > 0) return ` Nothing in it has a value "${key}".`;
    return values.size > 0 && !isSecretName(key) ? ` It has ${key}=${firstFew([...values], MOST_NAMED)}.` : '';
  });
  return sentences.join('');
}

/** Names the first role that cannot be added to those before it. `roles` are those that must be there. */
export async function lackOf(shape: Shape, { objects, cables }: Roles, options: Options): Promise<string> {
  const needsOf = (role: string): Shape => shape.filter((need) => need.role === role);
  const devicesOf = (role: ObjectRole): string =>
    firstFew([...new Set(role.options.map(({ device }) => device))], MOST_NAMED);
  // Named roles come first, since they cannot give way.
  const ordered = objects.toSorted((a, b) => Number(b.named ?? false) - Number(a.named ?? false));
  for (const [index, object] of ordered.entries()) {
    const before = ordered.slice(0, index);
    if (firstPlacement({ objects: [...before, object], cables: [] })) continue;
    const needs = needsOf(object.role);
    const what = `${await describe(needs, options)} for the role "${object.role}"`;
    const fixed = needs.findLast(({ path }) => path !== undefined)?.path;
    if (object.options.length === 0 && fixed !== undefined) return `${fixed} is no ${what}.`;
    const hint = await nearby(needs.find(isMatched) as RoleNeed, options);
    if (object.options.length === 0) return `The bench has no ${what}.${hint}`;
    const rivals = before.filter((other) =>
      other.options.some(({ device }) => object.options.some((own) => own.device === device)),
    );
    const others = rivals.map(({ role }) => `"${role}"`).join(', ');
    return `The bench has no further ${what}: it has ${devicesOf(object)}, and needs another device for ${others}.`;
  }
  const index = cables.findIndex((_, last) => !firstPlacement({ objects, cables: cables.slice(0, last + 1) }));
  const { role = '', ends = [] } = cables[index] ?? {};
  const between = ends.map((end) => `"${end}" (${devicesOf(objects.find((each) => each.role === end) as ObjectRole)})`);
  const earlier = cables.slice(0, index).map((cable) => `"${cable.role}"`);
  const beside = earlier.length > 0 ? `, together with ${earlier.join(', ')}` : '';
  return `The bench has no cable${conditionsOf(needsOf(role))} for "${role}" between ${between.join(' and ')}${beside}.`;
}
