// The tree of a SUT file. The same shape serves as written and as resolved. Plain data, so it can cross to a worker.

import { groupBy } from '../group-by.ts';
import type { Position, Problem } from '../problems.ts';
import { sameName, type XmlAttribute, type XmlElement } from './xml-element.ts';

/** `${live:sim/sshPort}`: a property of another object, known only after that object's `init`. */
export interface LiveValue {
  readonly object: string;
  readonly property: string;
}

/** A node does not know its path, since all the refs to one definition share its nodes. */
export interface SutNode extends XmlElement {
  readonly children: readonly SutNode[];
  /** Lower-case name and index: what overlays and paths match on. */
  readonly key: string;
  readonly index?: number;
  /** Mistakes in this element itself. They stay here until somebody uses it. */
  readonly problems: readonly Problem[];
  /** For `new="false"`: the path of the object whose instance this is. */
  readonly shares?: string;
  /** The text in parts, where it holds a `${live:…}`. */
  readonly live?: readonly (string | LiveValue)[];
}

export function keyOf(name: string, index: number | undefined): string {
  return index === undefined ? name.toLowerCase() : `${name.toLowerCase()}[${index}]`;
}

export function childPath(parent: string, { name, index }: Pick<SutNode, 'name' | 'index'>): string {
  return `${parent}${parent && '/'}${name}${index === undefined ? '' : `[@index='${index}']`}`;
}

export function attribute(node: XmlElement, name: string): XmlAttribute | undefined {
  for (const each of node.attributes) if (sameName(each.name, name)) return each;
  return undefined;
}

/** Undefined if the attribute is absent. Its spelling was checked when the file was read. */
export function flag(node: SutNode, name: string): boolean | undefined {
  const value = attribute(node, name)?.value;
  return value === undefined ? undefined : /^\s*(true|yes|on|1)\s*$/i.test(value);
}

export function classNodeOf(node: SutNode): SutNode | undefined {
  return node.children.find((child) => child.key === 'class');
}

/** A setting, as against an object or a container. */
export function isLeaf(node: SutNode): boolean {
  return node.children.length === 0;
}

export function withProblem(node: SutNode, message: string, at: Position = node.at): SutNode {
  return { ...node, problems: [...node.problems, { message, at }] };
}

export function errorsOf(node: SutNode): Problem[] {
  return node.problems.filter((problem) => !problem.warning);
}

/** Up to this many children are searched one by one. More get an index, so that lookups stay linear overall. */
const FEW = 16;
const indexes = new WeakMap<readonly SutNode[], Map<string, SutNode[]>>();

/** The children that a step of a path selects. A name alone also selects the items of an array. */
export function childrenAt({ children }: SutNode, name: string, index?: number): readonly SutNode[] {
  const key = keyOf(name, index);
  let found: readonly SutNode[];
  if (children.length <= FEW) found = children.filter((child) => child.key === key);
  else {
    const byKey = indexes.get(children) ?? groupBy(children, (child) => child.key);
    indexes.set(children, byKey);
    found = byKey.get(key) ?? [];
  }
  return found.length > 0 || index !== undefined ? found : children.filter((child) => child.key.startsWith(`${key}[`));
}

/** Every distinct node, once, however many refs share it. */
export function* allNodes(root: SutNode): Generator<SutNode> {
  const seen = new Set([root]);
  for (const node of seen) {
    yield node;
    for (const child of node.children) seen.add(child);
  }
}

/** Plain data for a worker. It holds secrets: never store it. */
export interface SutSnapshot {
  readonly file: string;
  readonly projectRoot: string;
  readonly root: SutNode;
  readonly templates: readonly string[];
  readonly secrets: readonly string[];
}
