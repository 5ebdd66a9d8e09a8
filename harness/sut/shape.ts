// What may stand where in a project's SUT files, gathered from its classes and benches: the input of a schema.

import { cached } from '../cached.ts';
import type { SutNode } from '../model/sut-node.ts';
import type { Param } from '../values/param.ts';
import type { Constructor } from './classes.ts';
import { currentValue, membersOf, paramLike } from './members.ts';

/** One element. Where benches differ, it allows what any of them has. With neither children nor types, anything. */
export interface Shape {
  readonly children: Map<string, Shape>;
  /** The types that classes give it as a setting. */
  readonly types: Set<Param>;
  readonly classes: Set<Constructor>;
}

export const emptyShape = (): Shape => ({ children: new Map(), types: new Set(), classes: new Set() });

const childShape = (shape: Shape, name: string): Shape => cached(shape.children, name, emptyShape);

export function addClass(shape: Shape, Class: Constructor): Shape {
  if (shape.classes.has(Class)) return shape;
  shape.classes.add(Class);
  let object: object;
  try {
    object = new Class();
  } catch {
    // No driver, or a faulty one, which `check` reports.
    return shape;
  }
  childShape(shape, 'class');
  for (const { name, declared } of membersOf(object).values()) {
    if (!/^\p{L}[\p{L}\d_.-]*$/u.test(name)) continue;
    const value = currentValue(object, name);
    const child = childShape(shape, name);
    if (declared || ['string', 'number', 'boolean'].includes(typeof value))
      child.types.add(declared ?? paramLike(value));
  }
  return shape;
}

/** Adds what a bench has at one element, but for the `mistaken` elements in it. */
export function addNode(
  shape: Shape,
  node: SutNode,
  classes: ReadonlyMap<SutNode, Constructor>,
  mistaken: (node: SutNode) => boolean,
): void {
  const Class = classes.get(node);
  if (Class) addClass(shape, Class);
  for (const child of node.children) {
    if (!child.name.includes(':') && !mistaken(child)) addNode(childShape(shape, child.name), child, classes, mistaken);
  }
}
