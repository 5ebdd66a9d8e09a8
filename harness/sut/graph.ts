// Which objects a resolved tree holds, and what each needs before it can be built. No class is loaded here.

import { cached } from '../cached.ts';
import { attribute, childrenAt, classNodeOf, flag, isLeaf, type LiveValue, type SutNode } from '../model/sut-node.ts';
import { InputError, type Problem } from '../problems.ts';
import { tryOrCollect } from '../try-or-collect.ts';
import { findPlace } from './find.ts';
import { childPlace, type Place } from './path.ts';

/** An object or a plain container, at the one path that owns its instance. */
export interface Blueprint extends Place {
  /** Absent for a plain container. */
  readonly classNode: SutNode | undefined;
  readonly children: ReadonlyMap<SutNode, Place>;
  /** The objects that its settings read by `${live:…}`. */
  readonly sources: ReadonlyMap<LiveValue, Place>;
  /** Its own, and its settings'. */
  readonly problems: readonly Problem[];
}

export interface UsedObjects {
  /** What an object needs comes before it. */
  readonly blueprints: readonly Blueprint[];
  readonly cycles: readonly Problem[];
}

export function needsOf({ children, sources }: Blueprint): Place[] {
  return [...sources.values(), ...children.values()];
}

/** Whether it, or anything that holds it, says `shared="true"`. */
export function isShared(place: Place | undefined): boolean {
  return place !== undefined && (flag(place.node, 'shared') === true || isShared(place.parent));
}

/** The nearest `lifetime` decides. */
export function livesForOneTest(place: Place | undefined): boolean {
  if (!place) return false;
  const lifetime = attribute(place.node, 'lifetime')?.value;
  return lifetime === undefined ? livesForOneTest(place.parent) : lifetime.trim().toLowerCase() === 'test';
}

export class Graph {
  readonly #root: SutNode;
  /** By parent, then node: repeated containers have one path between them. */
  readonly #blueprints = new Map<string, Map<SutNode, Blueprint>>();

  constructor(root: SutNode) {
    this.#root = root;
  }

  /** The place that owns the instance at `place`, which differs where the way leads through a `new="false"`. */
  owner(place: Place): Place {
    if (place.node.shares !== undefined) return this.owner(findPlace(this.#root, `/sut/${place.node.shares}`));
    const parent = place.parent && this.owner(place.parent);
    if (!parent || parent === place.parent) return place;
    const [node = place.node] = childrenAt(parent.node, place.node.name, place.node.index);
    return childPlace(parent, node);
  }

  blueprint(place: Place): Blueprint {
    const atPath = cached(this.#blueprints, place.path, () => new Map());
    return cached(atPath, place.node, () => this.#draw(place));
  }

  #draw(place: Place): Blueprint {
    const { node } = place;
    const children = new Map<SutNode, Place>();
    const sources = new Map<LiveValue, Place>();
    const problems = [...node.problems];
    for (const child of node.children) {
      if (isLeaf(child) || child.shares !== undefined) problems.push(...child.problems);
      tryOrCollect(problems, child.at, () => {
        if (!isLeaf(child) && child.key !== 'class') children.set(child, this.owner(childPlace(place, child)));
        for (const part of child.live ?? []) if (typeof part !== 'string') sources.set(part, this.#source(part));
      });
    }
    return { ...place, classNode: classNodeOf(node), children, sources, problems };
  }

  #source({ object }: LiveValue): Place {
    const place = this.owner(findPlace(this.#root, object));
    if (classNodeOf(place.node)) return place;
    throw new InputError(
      `\${live:…} reads a system object, and ${place.path} has no <class>. For a plain value, write \${sut:…}.`,
    );
  }

  usedObjects(start: Place): UsedObjects {
    const blueprints = new Set<Blueprint>();
    const cycles: Problem[] = [];
    const trail: Blueprint[] = [];
    const visit = (place: Place): void => {
      const blueprint = this.blueprint(place);
      if (blueprints.has(blueprint)) return;
      if (trail.includes(blueprint)) {
        const cycle = [...trail.slice(trail.indexOf(blueprint)), blueprint];
        const remedy = 'Children are built first, so ${live:…} cannot read what holds it: move one of them out.';
        const at = cycle.flatMap(({ node }) => node.children).find((child) => child.live)?.at;
        cycles.push({
          message: `Objects need one another in a cycle: ${cycle.map(({ path }) => path).join(' -> ')}. ${remedy}`,
          at,
        });
        return;
      }
      trail.push(blueprint);
      needsOf(blueprint).forEach(visit);
      trail.pop();
      blueprints.add(blueprint);
    };
    visit(start);
    return { blueprints: [...blueprints], cycles };
  }
}
