// Matches tests to benches by the names of their objects alone. Whatever lies deeper, the bench judges when it is asked.
import { isLeaf, type SutNode } from '../../model/sut-node.ts';
import { plainSteps } from '../../sut/path.ts';
import { NO_ELEMENTS } from './placeholder-bench.ts';

/** The objects and containers at the top of a SUT file, in lower case. */
export function objectsIn({ children }: SutNode): string[] {
  const holders = children.filter((child) => !isLeaf(child) || child.shares !== undefined);
  return [...new Set(holders.map(({ name }) => name.toLowerCase()))];
}

/** The one of those that a path leads into; undefined if only a SUT file can tell. */
export function objectOf(path: string): string | undefined {
  // An object may itself be called sut.
  if (/^\s*(\.\/)?sut\b/i.test(path)) return undefined;
  return plainSteps(path, NO_ELEMENTS)?.[0]?.name.toLowerCase();
}
