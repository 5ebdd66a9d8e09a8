// Which top-level suites of a plan must run on one bench: those connected by a dependency or a run property.

import { cached } from '../cached.ts';
import type { CheckedCall } from '../model/worker-protocol.ts';
import { ANY, type PropertyUsage, propertyUsageOfFile } from '../plan/property-usage.ts';
import {
  flowValuesOf,
  type Group,
  hooksAndMonitorsOfGroup,
  nodesOf,
  type PlanNode,
  type Runnable,
} from '../plan/tree.ts';
import { lateParts, type Value } from '../plan/value.ts';
import { partsOf } from './preflight.ts';

/** The group whose children are distributed: the plan itself, or the one folder or repetition that it consists of. */
export function topOf(root: Group): Group {
  const [only, other] = root.children;
  const wraps = only?.type === 'group' && !other && !only.choice && !only.loop && only.passRate === undefined;
  const isLastSuite = wraps && only.name !== undefined && only.children.every(({ type }) => type === 'test');
  return wraps && !isLastSuite ? topOf(only) : root;
}

function propertyUsageOf(
  unit: PlanNode,
  checked: ReadonlyMap<Runnable, CheckedCall>,
  files: Map<string, PropertyUsage>,
): PropertyUsage {
  const [sets, gets, sources] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const read = (value: Value | undefined): void => {
    for (const { name, ofLoop } of value ? lateParts(value) : []) if (!ofLoop) gets.add(name);
  };
  for (const node of nodesOf(unit)) {
    if (node.type === 'group') flowValuesOf(node).forEach(read);
    for (const runnable of node.type === 'test' ? [node, ...node.monitors] : hooksAndMonitorsOfGroup(node)) {
      const call = checked.get(runnable);
      if (runnable.code.kind === 'module') sources.add(runnable.code.ref.file);
      for (const { ref } of call?.fixtures ?? []) sources.add(ref.file);
      for (const name of call?.saves ?? []) sets.add(name);
      for (const { name } of call?.awaits ?? []) gets.add(name);
      for (const { reads } of call ? partsOf(call) : []) for (const name of reads) read(runnable.values.get(name));
    }
  }
  for (const file of sources) {
    const traffic = cached(files, file, () => propertyUsageOfFile(file));
    for (const name of traffic.sets) sets.add(name);
    for (const name of traffic.gets) gets.add(name);
  }
  return { sets, gets };
}

/** For each child of `top`, a number that it shares with those that must run on the same bench. */
export function affinityGroupsOf({ children }: Group, checked: ReadonlyMap<Runnable, CheckedCall>): number[] {
  const leaders = children.map((_, index) => index);
  const leaderOf = (index: number): number => {
    let leader = index;
    while (leaders[leader] !== leader) leader = leaders[leader] as number;
    leaders[index] = leader;
    return leader;
  };
  const tie = (later: number, earlier: number): void => {
    leaders[leaderOf(later)] = leaderOf(earlier);
  };
  const places = new Map(children.map((child, index) => [child, index]));
  const files = new Map<string, PropertyUsage>();
  const setters = new Map<string, number[]>();
  for (const [index, child] of children.entries()) {
    for (const needed of child.waitsFor ?? []) tie(index, places.get(needed) ?? index);
    const { sets, gets } = propertyUsageOf(child, checked, files);
    for (const [name, earlier] of setters) {
      if (!(gets.has(name) || gets.has(ANY) || (name === ANY && gets.size > 0))) continue;
      for (const setter of earlier) tie(index, setter);
      // They are one group now.
      earlier.length = 1;
    }
    for (const name of sets) cached(setters, name, () => []).push(index);
  }
  return children.map((_, index) => leaderOf(index));
}
