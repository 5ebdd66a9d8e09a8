// Paths into a SUT tree. Names and indexes are served here; any other XPath goes to the library.

import { childPath, childrenAt, type SutNode } from '../model/sut-node.ts';
import { InputError, suggest } from '../problems.ts';

export interface Step {
  readonly name: string;
  readonly index?: number;
}

/** A node, and the way to it. */
export interface Place {
  readonly node: SutNode;
  /** Canonical: `dut/ports[@index='1']`. The root's is empty. */
  readonly path: string;
  readonly parent?: Place;
}

export function childPlace(parent: Place, node: SutNode): Place {
  return { node, parent, path: childPath(parent.path, node) };
}

const STEP = /^\s*([\p{L}_][\p{L}\p{M}\p{N}_.-]*)\s*(?:\[\s*@index\s*=\s*(["']?)(\d+)\2\s*\])?\s*$/iu;

/** The steps of a path of names and indexes, from `root`; undefined for any other XPath. */
export function plainSteps(path: string, root: SutNode): Step[] | undefined {
  const written = path.trim().replaceAll('\\', '/');
  if (written.startsWith('//')) return undefined;
  const inner = written.replace(/^\.?\//, '').replace(/\/(text\(\))?$/, '');
  const steps: Step[] = [];
  for (const text of inner === '' ? [] : inner.split('/')) {
    const [, name, , index] = STEP.exec(text) ?? [];
    if (name === undefined) return undefined;
    steps.push(index === undefined ? { name } : { name, index: Number(index) });
  }
  if (steps[0]?.name.toLowerCase() !== 'sut') return steps;
  // An object may itself be called sut.
  const isObject = childrenAt(root, 'sut').length > 0 && (!written.startsWith('/') || steps.length === 1);
  return isObject ? steps : steps.slice(1);
}

/** Why `step` is not among `children`, the children of `parent`, with a near match. */
export function explainMissing(parent: string, step: Step, children: readonly SutNode[]): string {
  const items = children.filter((child) => child.name.toLowerCase() === step.name.toLowerCase());
  const owner = parent || 'the SUT file';
  const [first] = items;
  if (!first)
    return `${owner} has no "${step.name}".${
      suggest(
        step.name,
        children.map((child) => child.name),
      ) || ' Add it.'
    }`;
  if (first.index === undefined) return `${childPath(parent, first)} is not an array. Leave out the index.`;
  const indexes = items.slice(0, 12).map((item) => item.index);
  return `${owner} has no ${step.name} with index ${step.index}. It has ${indexes.join(', ')}${items.length > 12 ? ', …' : '.'}`;
}

export function ambiguous(path: string, matches: readonly Pick<Place, 'node' | 'path'>[]): InputError {
  const [first, second] = matches;
  const remedy =
    first?.path.toLowerCase() === second?.path.toLowerCase()
      ? `It is given at lines ${matches
          .slice(0, 5)
          .map(({ node }) => node.at.line)
          .join(', ')}. Keep one, or give each an index.`
      : `Name one, such as ${first?.path}.`;
  return new InputError(`"${path}" is ambiguous: it matches ${matches.length} elements. ${remedy}`);
}
