// Applies the selectors to a plan's tree.

import { messageOf } from '../message-of.ts';
import type { Candidate, Selection, Selector } from '../model/slots.ts';
import { InputError, type Position, type Problem } from '../problems.ts';
import { type Group, type PlanNode, type TestNode, testsOf } from './tree.ts';

export interface Choice {
  readonly test: TestNode;
  readonly selected: boolean;
  readonly reason: string | undefined;
}

/** Drops what has no rank, and sorts siblings by the best rank in each. Returns the group's own. */
function prune(node: PlanNode, ranks: ReadonlyMap<TestNode, number>): number | undefined {
  if (node.type === 'test') return ranks.get(node);
  const kept: { child: PlanNode; rank: number }[] = [];
  for (const child of node.children) {
    const rank = prune(child, ranks);
    if (rank !== undefined) kept.push({ child, rank });
  }
  kept.sort((a, b) => a.rank - b.rank);
  // An empty branch still decides whether the next is taken.
  if (!node.choice) node.children = kept.map(({ child }) => child);
  return kept[0]?.rank;
}

/** Leaves in `root` what the selectors keep and what that depends on. Says of each test, in plan order, why. */
export async function select(
  root: Group,
  selectors: readonly Selector[],
  selection: Selection,
  seed: number,
  problems: Problem[],
): Promise<Choice[]> {
  const nodes = new Map<Candidate, TestNode>();
  for (const test of testsOf(root)) {
    const { id, name, suites, manual, repetition, labels, settings } = test;
    const dependsOn = test.needs?.flatMap(({ tests, always }) => tests.map((each) => ({ id: each.id, always }))) ?? [];
    nodes.set({ id, name, suites, manual, repetition, dependsOn, ...labels, tags: settings.tags }, test);
  }
  const reasons = new Map<TestNode | undefined, string>();
  const warn = (message: string, at?: Position): void => void problems.push({ message, at, warning: true });
  let kept: readonly Candidate[] = [...nodes.keys()];
  for (const selector of selectors) {
    const name = selector.constructor.name;
    const explained = new Set<Candidate>();
    const explain = (candidate: Candidate, reason: string): void => {
      explained.add(candidate);
      reasons.set(nodes.get(candidate), reason);
    };
    let given: readonly Candidate[];
    try {
      given = [...((await selector.select([...kept], { selection, seed, explain, warn })) ?? [])];
    } catch (error) {
      throw error instanceof InputError ? error : new InputError(`The selector ${name} failed: ${messageOf(error)}`);
    }
    // Most selectors have not been asked for anything.
    if (given.length === kept.length && given.every((candidate, n) => candidate === kept[n])) continue;
    const chosen = new Set(given);
    if (given.some((candidate) => !nodes.has(candidate))) {
      throw new InputError(
        `The selector ${name} gave a test that it was not given. It must return the same objects, not copies.`,
      );
    }
    for (const candidate of kept)
      if (!chosen.has(candidate) && !explained.has(candidate)) explain(candidate, `${name} left it out`);
    kept = [...chosen];
  }
  const ranks = new Map<TestNode, number>();
  for (const candidate of kept) ranks.set(nodes.get(candidate) as TestNode, ranks.size);
  // The map grows as it is walked, so this follows chains of dependencies.
  for (const [test, rank] of ranks) {
    if (!test.needs) continue;
    for (const needed of test.needs.flatMap((need) => (need.always ? [] : need.tests))) {
      if (ranks.has(needed)) continue;
      ranks.set(needed, rank - 0.5);
      reasons.set(needed, `"${test.name}" depends on it`);
    }
  }
  prune(root, ranks);
  return [...nodes.values()].map((test) => ({ test, selected: ranks.has(test), reason: reasons.get(test) }));
}
