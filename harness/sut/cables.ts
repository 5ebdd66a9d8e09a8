// The cables of a SUT file. No class is loaded here.

import { childrenAt, classNodeOf, errorsOf, isLeaf, type SutNode } from '../model/sut-node.ts';
import { InputError, type Problem, problemsOf } from '../problems.ts';
import { type CableEnd, splitEnd } from './cable.ts';
import { findPlace } from './find.ts';
import { Graph } from './graph.ts';
import { childPlace, type Place } from './path.ts';

export type { CableEnd };

export interface CableEntry {
  readonly path: string;
  readonly a: CableEnd;
  readonly b: CableEnd;
}

export interface Cabling {
  /** Those whose ends both name a device, in the file's order. */
  readonly cables: readonly CableEntry[];
  /** By path, for each object: what is wrong with its ends, if it is a cable. */
  readonly mistakes: ReadonlyMap<string, readonly Problem[]>;
}

interface Tree {
  readonly root: SutNode;
  readonly templates: Iterable<string>;
}

/** Each object and container below `place`, once, in the file's order. */
export function* placesIn(place: Place): Generator<Place> {
  for (const node of place.node.children) {
    if (isLeaf(node) || node.shares !== undefined) continue;
    const child = childPlace(place, node);
    yield child;
    yield* placesIn(child);
  }
}

function endOf(graph: Graph, root: SutNode, node: SutNode): CableEnd {
  if (errorsOf(node).length > 0) throw new InputError(errorsOf(node));
  if (node.live) throw new InputError('The end of a cable must be known before the run. Remove the ${live:…}.');
  const { path, port } = splitEnd(node.text);
  if (path === '' || port === '')
    throw new InputError(`"${node.text}" is not the end of a cable. Write DEVICE:PORT, such as r1:eth0.`);
  try {
    const device = graph.owner(findPlace(root, path));
    if (device.node.text.trim() !== '' || !device.parent) throw new InputError(`"${path}" is no device. Name one.`);
    return { path: device.path, port };
  } catch (error) {
    throw new InputError(`"${node.text}" leads to nothing: ${problemsOf(error)[0]?.message}`);
  }
}

function read({ root, templates }: Tree): Cabling {
  const [graph, copied] = [new Graph(root), new Set(templates)];
  const isCopied = (place?: Place): boolean =>
    place !== undefined && (copied.has(place.path) || isCopied(place.parent));
  const cables: CableEntry[] = [];
  const byPath = new Map<string, Problem[]>();
  const users = new Map<string, string>();
  for (const place of placesIn({ node: root, path: '' })) {
    const { node, path } = place;
    const sides = ['a', 'b'].flatMap((side) => childrenAt(node, side).slice(0, 1));
    if (sides.length === 0 || (sides.length < 2 && isCopied(place))) continue;
    const mistakes: Problem[] = [];
    byPath.set(path, mistakes);
    const [a, b] = sides.flatMap((side) => {
      try {
        return { end: endOf(graph, root, side), at: side.at };
      } catch (error) {
        for (const each of classNodeOf(node) ? problemsOf(error, side.at) : [])
          mistakes.push({ ...each, message: `${path}: ${each.message}` });
        return [];
      }
    });
    // No class is known here, so any object is taken for a cable where its <a> and <b> both name a port of a device.
    if (!a || !b) continue;
    if (!classNodeOf(node)) {
      const message = `${path} looks like a cable, and has no class. Add <class>Cable</class>.`;
      mistakes.push({ message, at: node.at, warning: true });
      continue;
    }
    cables.push({ path, a: a.end, b: b.end });
    for (const { end, at } of [a, b]) {
      const port = `${end.path}:${end.port}`;
      const user = users.get(port);
      if (user === undefined) users.set(port, path);
      else mistakes.push({ message: `${path}: the port ${port} is used twice: ${user} has it too. Correct one.`, at });
    }
  }
  return { cables, mistakes: byPath };
}

const known = new WeakMap<SutNode, Cabling>();

export function cablingOf(sut: Tree): Cabling {
  const cabling = known.get(sut.root) ?? read(sut);
  known.set(sut.root, cabling);
  return cabling;
}

/** Of a `SutFile` or its snapshot. A cable to nothing is left out. */
export function cablesOf(sut: Tree): readonly CableEntry[] {
  return cablingOf(sut).cables;
}
