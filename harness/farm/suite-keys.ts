// Names the top-level suites of a plan so that another host finds the same ones in its copy of the project.

import { createHash } from 'node:crypto';
import { relative } from 'node:path';
import { storedId } from '../plan/ids.ts';
import { type Group, type PlanNode, testsOf } from '../plan/tree.ts';
import type { Position } from '../problems.ts';

export function memberKey({ file, line, column }: Position, root: string): string {
  return `${relative(root, file).replaceAll('\\', '/')}:${line}:${column}`;
}

/** By where each is written, since a name may come from the bench. Rows and repetitions of one element are counted. */
export function membersOf({ children }: Group, root: string): Map<string, PlanNode> {
  const counts = new Map<string, number>();
  return new Map(
    children.map((child) => {
      const key = memberKey(child.at, root);
      counts.set(key, (counts.get(key) ?? 0) + 1);
      return [`${key}#${counts.get(key)}`, child];
    }),
  );
}

/** The group that lies `depth` only children below `root`. */
export function groupAt(root: Group, depth: number): Group | undefined {
  const [only, other] = root.children;
  if (depth === 0) return root;
  return only?.type === 'group' && !other ? groupAt(only, depth - 1) : undefined;
}

const idsOf = (nodes: readonly PlanNode[]): string[] => nodes.flatMap(testsOf).map(({ id }) => id);
const hashOf = (ids: readonly string[]): string =>
  createHash('sha256').update(ids.toSorted().join('\n')).digest('hex').slice(0, 16);

/** Where an id holds a secret, which could be guessed from a hash, it only counts the tests. */
export function digestOf(nodes: readonly PlanNode[]): string {
  const ids = idsOf(nodes);
  return ids.some((id) => storedId(id) !== id) ? String(ids.length) : hashOf(ids);
}

/** The host that made the digest may know other secrets than this one. */
export function fitsDigest(nodes: readonly PlanNode[], digest: string): boolean {
  const ids = idsOf(nodes);
  return digest === String(ids.length) || digest === hashOf(ids);
}
