// Resolves each `ref`: the written tree to one in which every element holds all that it inherits.

import { cached } from '../cached.ts';
import { attribute, childPath, childrenAt, flag, isLeaf, type SutNode } from '../model/sut-node.ts';
import { InputError, problemsOf } from '../problems.ts';
import { expand } from '../values/expand.ts';
import { formatCount } from '../wording.ts';
import { LIMITS } from '../xml/limits.ts';
import { overlay, startsAfresh } from './overlay.ts';
import { ambiguous, explainMissing, type Place, plainSteps, type Step } from './path.ts';
import { selectByXPath } from './xpath.ts';

export interface Resolved {
  readonly root: SutNode;
  /** The paths that serve as the definition of another instance, and so need not be complete. */
  readonly templates: readonly string[];
}

/**
 * The written elements that make up one path, lowest first. Only the first can have a ref. Paths are followed
 * through these, since a ref may lead into an object that is still being resolved: to its own sibling, say.
 */
interface Layers {
  readonly path: string;
  readonly nodes: readonly SutNode[];
}

/** What a copy does not take from its target. */
const NOT_INHERITED = /^(ref|new|index|replace)$/i;
/** A near match costs a pass over all the names, so a file with thousands of mistakes gets only some. */
const MOST_SUGGESTIONS = 100;

/** Spoils the whole file, so no `catch` for one element's mistakes may take it. */
class LimitError extends InputError {}

export function resolveRefs(written: SutNode, props: Readonly<Record<string, string>>): Resolved {
  const resolver = new Resolver(written, props);
  return { root: resolver.resolve(written), templates: [...resolver.templates] };
}

class Resolver {
  readonly templates = new Set<string>();
  readonly #root: SutNode;
  readonly #props: Readonly<Record<string, string>>;
  readonly #resolved = new Map<SutNode, SutNode>();
  readonly #targets = new Map<SutNode, Layers>();
  readonly #sizes = new WeakMap<readonly SutNode[], { count: number; height: number }>();
  /** The refs being followed now. The same one may be met again for another purpose, which is no cycle. */
  readonly #following: { node: SutNode; purpose: string }[] = [];
  #suggestions = 0;
  #depth = 0;
  #work = 0;

  constructor(root: SutNode, props: Readonly<Record<string, string>>) {
    this.#root = root;
    this.#props = props;
  }

  resolve(node: SutNode): SutNode {
    const ref = attribute(node, 'ref');
    if (!ref && isLeaf(node)) return node;
    let resolved = this.#resolved.get(node);
    if (resolved) return resolved;
    if (++this.#depth > LIMITS.depth + LIMITS.chain * 2) throw this.#tooDeep(node);
    try {
      resolved = ref ? this.#follow(node, 'resolve', () => this.#resolveRef(node)) : this.#resolveChildren(node);
    } finally {
      this.#depth--;
    }
    this.#checkSize(resolved);
    this.#resolved.set(node, resolved);
    return resolved;
  }

  #resolveChildren(node: SutNode): SutNode {
    const children = node.children.map((child) => this.resolve(child));
    return children.every((child, index) => child === node.children[index]) ? node : { ...node, children };
  }

  #resolveRef(node: SutNode): SutNode {
    let target: Layers;
    let base: SutNode;
    try {
      target = this.#target(node);
      base = target.nodes.map((layer) => this.resolve(layer)).reduce(overlay);
    } catch (error) {
      if (error instanceof LimitError) throw error;
      const problems = [...node.problems, ...problemsOf(error, attribute(node, 'ref')?.at)];
      // Its children are left out: they could lead back into the cycle.
      return { ...node, children: [], problems };
    }
    base = { ...base, attributes: base.attributes.filter(({ name }) => !NOT_INHERITED.test(name)) };
    if (flag(node, 'new') !== false || isLeaf(base)) {
      this.templates.add(target.path);
      const own = this.#resolveChildren(node);
      this.#work += isLeaf(own) ? 0 : base.children.length;
      if (this.#work > LIMITS.resolvedElements) throw this.#tooMany(node);
      return overlay(base, own);
    }
    const shared = { ...overlay(base, { ...node, children: [] }), shares: base.shares ?? target.path };
    const override =
      node.children[0] ?? attribute(node, 'lifetime') ?? attribute(node, 'shared') ?? attribute(node, 'lab');
    if (!override) return shared;
    const message = `<${node.name}> shares the instance of ${target.path}, so it takes no overrides. Move "${override.name}" there, or delete new="false".`;
    return { ...shared, problems: [...shared.problems, { message, at: override.at, warning: isLeaf(node) }] };
  }

  #follow<T>(node: SutNode, purpose: string, work: () => T): T {
    const start = this.#following.findIndex((entry) => entry.node === node && entry.purpose === purpose);
    if (start >= 0) throw this.#cycle(this.#following.slice(start).map((entry) => entry.node));
    if (this.#following.length > LIMITS.chain) throw this.#tooDeep(node);
    this.#following.push({ node, purpose });
    try {
      return work();
    } finally {
      this.#following.pop();
    }
  }

  #target(node: SutNode): Layers {
    const { value = '', at } = attribute(node, 'ref') ?? {};
    const find = (): Layers => {
      try {
        return this.#find(expand(value, { at, props: this.#props }));
      } catch (error) {
        throw error instanceof LimitError ? error : new InputError(problemsOf(error, at));
      }
    };
    return cached(this.#targets, node, () => this.#follow(node, 'find', find));
  }

  #find(path: string): Layers {
    const steps = plainSteps(path, this.#root) ?? this.#stepsByXPath(path);
    if (steps.length === 0)
      throw new InputError(`ref="${path}" names no element. Give the path of one, such as connections/ssh.`);
    let layers: Layers = { path: '', nodes: [this.#root] };
    for (const step of steps) {
      const found = this.#child(layers.nodes, step, layers.path, path);
      const top = found.at(-1);
      if (!top) {
        const wanted = this.#suggestions++ < MOST_SUGGESTIONS;
        const reason = wanted ? explainMissing(layers.path, step, this.#children(layers.nodes)) : 'correct the path.';
        throw new InputError(`ref="${path}" leads nowhere: ${reason}`);
      }
      layers = { path: childPath(layers.path, top), nodes: found };
    }
    return layers;
  }

  #stepsByXPath(path: string): Step[] {
    const places = selectByXPath(this.#root, path).flatMap((match) => (match.value === undefined ? [match.place] : []));
    if (places.length > 1) throw ambiguous(path, places);
    if (places.length === 0)
      throw new InputError(`ref="${path}" leads nowhere: no element matches it. Correct the path.`);
    const steps: Step[] = [];
    for (let place: Place | undefined = places[0]; place?.parent; place = place.parent) steps.unshift(place.node);
    return steps;
  }

  /** The layers of one child of `nodes`. */
  #child(nodes: readonly SutNode[], step: Step, parent: string, path: string): SutNode[] {
    let found: SutNode[] = [];
    for (const node of nodes.toReversed()) {
      const matches = childrenAt(node, step.name, step.index);
      const [match] = matches;
      if (matches.length > 1 || (match && found[0] && match.key !== found[0].key))
        throw ambiguous(
          path,
          [...matches, ...found].map((each) => ({ node: each, path: childPath(parent, each) })),
        );
      if (match) found = [match, ...found];
      if (match && (startsAfresh(match) || match.text.trim() !== '')) return found;
    }
    const [lowest] = nodes;
    if (!lowest || !attribute(lowest, 'ref')) return found;
    const { nodes: inherited } = this.#target(lowest);
    return [...this.#follow(lowest, `${path} ${parent}`, () => this.#child(inherited, step, parent, path)), ...found];
  }

  #children(nodes: readonly SutNode[]): readonly SutNode[] {
    const inherited = nodes[0] && this.#targets.get(nodes[0]);
    return [...nodes.flatMap((node) => node.children), ...(inherited ? this.#children(inherited.nodes) : [])];
  }

  #cycle(members: readonly SutNode[]): InputError {
    const refs = [...new Set(members)];
    const hops = refs.map((node) => `<${node.name}> (line ${node.at.line}) -> ${attribute(node, 'ref')?.value}`);
    const remedy = 'An object cannot be made from itself, or from what holds it: remove one of these refs.';
    return new InputError(`Refs form a cycle: ${hops.join(', ')}. ${remedy}`, refs[0] && attribute(refs[0], 'ref')?.at);
  }

  /** Copies share their nodes, so an explosion is measured without being built. */
  #sizeOf({ children }: SutNode): { count: number; height: number } {
    if (children.length === 0) return { count: 1, height: 1 };
    return cached(this.#sizes, children, () => {
      const size = { count: 1, height: 1 };
      for (const child of children) {
        const inner = this.#sizeOf(child);
        size.count += inner.count;
        size.height = Math.max(size.height, inner.height + 1);
      }
      return size;
    });
  }

  #checkSize(node: SutNode): void {
    const { count, height } = this.#sizeOf(node);
    if (count > LIMITS.resolvedElements) throw this.#tooMany(node);
    if (height > LIMITS.depth) throw this.#tooDeep(node);
  }

  #tooMany(node: SutNode): LimitError {
    const limit = formatCount(LIMITS.resolvedElements);
    return new LimitError(
      `Refs expand to more elements than the limit of ${limit}. Copy less, or split the bench.`,
      node.at,
    );
  }

  #tooDeep(node: SutNode): LimitError {
    return new LimitError(
      `Refs nest or chain deeper than the limit of ${LIMITS.chain}. Point them at the definition itself.`,
      node.at,
    );
  }
}
