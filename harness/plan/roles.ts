// <role> and <cable>: the shape that a suite or a test asks of a bench.

import type { RoleNeed, Shape, Where } from '../model/shape.ts';
import type { XmlElement } from '../model/xml-element.ts';
import { InputError } from '../problems.ts';
import { param } from '../values/param.ts';
import { wordType } from './attributes.ts';
import { spelling } from './grammar.ts';
import { open, type Scope } from './scope.ts';

/** It starts paths and variables, so it holds no `/` and no `.`. */
const nameType = param.custom('role', (text) => {
  if (/^[\p{L}_][\p{L}\d_-]*$/u.test(text.trim())) return text.trim();
  throw new InputError(`"${text}" cannot be a role's name. Use letters, digits, "-" and "_".`);
});

/** `role=router|switch; ping; !spare` */
const whereType = param.custom('where', (text): Where => {
  const conditions = text.split(';').filter((each) => each.trim() !== '');
  return Object.fromEntries(
    conditions.map((condition) => {
      const [, not, path, values] =
        /^\s*(!?)\s*((?:[\p{L}\d_./-]|\[[^\]]*\])+)\s*(?:=([^=]+))?$/u.exec(condition) ?? [];
      if (path === undefined || (not && values !== undefined))
        throw new InputError(
          `"${condition.trim()}" is no condition. Write PATH=VALUE, PATH or !PATH, with ";" between them.`,
        );
      return [path, values === undefined ? !not : values.split('|').map((value) => value.trim())];
    }),
  );
});

/** `outer` with the roles and cables among the element's children. */
export function withRoles(element: XmlElement, scope: Scope, outer: Shape): Shape {
  const own: RoleNeed[] = [];
  for (const child of element.children) {
    const kind = spelling(child.name, ['role', 'cable']);
    if (!kind) continue;
    const attributes = open(child, kind, scope);
    const role = attributes.get('name', nameType);
    if (role === undefined) continue;
    if (own.some((need) => need.role === role))
      attributes.complain(`The role "${role}" is declared twice here. Remove one.`);
    const need = { role, where: attributes.get('where', whereType), at: child.at };
    if (kind === 'role') own.push({ ...need, type: 'some', kind: attributes.get('class', wordType) });
    else {
      const [a, b] = [attributes.get('a', wordType), attributes.get('b', wordType)];
      if (a !== undefined && b !== undefined) own.push({ ...need, type: 'cable', ends: [a, b] });
    }
  }
  return own.length > 0 ? [...outer, ...own] : outer;
}
