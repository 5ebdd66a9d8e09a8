// Finds what each `dependsOn` names, and puts the plan in an order in which it can be met.

import { cached } from '../cached.ts';
import { attributeOf, sameName, type XmlElement } from '../model/xml-element.ts';
import { formatPosition, InputError, nearest, type Problem, suggest } from '../problems.ts';
import { tryOrCollect } from '../try-or-collect.ts';
import { ancestorsOf, type Dependency, type Group, nodesOf, type PlanNode, type TestNode, testsOf } from './tree.ts';

function pathOf(node: PlanNode): readonly string[] {
  return node.type === 'test' ? [...node.suites, node.name] : node.suites;
}

function labelOf(node: PlanNode): string {
  return node.name ?? testsOf(node)[0]?.name ?? formatPosition(node.at);
}

/** Every name that `node` answers to: each tail of its id, and its tags. */
function namesOf(node: PlanNode): string[] {
  if (node.name === undefined) return [];
  const tags = node.type === 'test' ? node.settings.tags.map((tag) => `tag:${tag.toLowerCase()}`) : [];
  return [...pathOf(node).map((_, start, path) => path.slice(start).join('/')), ...tags];
}

/** A suite or a tag stands for the tests that are meant to run. */
const isMeant = ({ manual, settings }: TestNode): boolean => !manual && !settings.untaken;

class Names {
  readonly #all = new Map<string, PlanNode[]>();
  /** For each name that was asked for: its bearers within each group. */
  readonly #within = new Map<string, Map<Group, PlanNode[]>>();

  readonly #tests = new Map<PlanNode, TestNode[]>();
  readonly #spoilt: readonly XmlElement[];

  constructor(root: Group, spoilt: readonly XmlElement[]) {
    this.#spoilt = spoilt;
    for (const node of nodesOf(root)) for (const name of namesOf(node)) cached(this.#all, name, () => []).push(node);
  }

  /** The tests that `dependency` means, seen from `test`: those of the nearest group that has any. */
  resolve({ name, at }: Dependency, test: TestNode): { tests: TestNode[]; named: boolean } {
    const isTag = /^tag:/i.test(name);
    const key = isTag ? `tag:${name.slice(4).trim().toLowerCase()}` : name;
    const around = ancestorsOf(test);
    // A tag means all its tests, wherever they are.
    for (const group of isTag ? around.slice(0, 1) : around.toReversed()) {
      const found = (this.#bearers(key).get(group) ?? []).filter(
        (node) => node !== test && !around.includes(node as Group),
      );
      const depth = Math.min(...new Set(found.map((node) => pathOf(node).length)));
      const closest = isTag ? found : found.filter((node) => pathOf(node).length === depth);
      const ids = isTag ? [] : [...new Set(closest.map((node) => `"${pathOf(node).join('/')}"`))];
      if (ids.length > 1)
        throw new InputError(`"${name}" could mean ${ids.slice(0, 5).join(' or ')}. Write one of these.`, at);
      const [only] = closest;
      if (!only) continue;
      const tests =
        closest.length === 1 && !isTag
          ? this.#testsOf(only)
          : closest.flatMap((node) => (isTag && !isMeant(node as TestNode) ? [] : this.#testsOf(node)));
      return { tests, named: !isTag && only.type === 'test' };
    }
    if (this.#all.has(key))
      throw new InputError(`"${test.name}" depends on itself through "${name}". Remove that from "dependsOn".`, at);
    const names = [...this.#all.keys()].filter((each) => each.startsWith('tag:') === isTag);
    if (this.#spoilt.some((element) => mayBeIn(element, name)) && nearest(name, names) === undefined)
      return { tests: [], named: true };
    throw new InputError(
      `"dependsOn" names "${name}", which is no ${isTag ? 'tag' : 'test or suite'} of the plan.${suggest(name, names)}`,
      at,
    );
  }

  /** One array for each suite, however many tests depend on it. */
  #testsOf(node: PlanNode): TestNode[] {
    return cached(this.#tests, node, () => (node.type === 'test' ? [node] : testsOf(node).filter(isMeant)));
  }

  #bearers(name: string): Map<Group, PlanNode[]> {
    return cached(this.#within, name, () => {
      const groups = new Map<Group, PlanNode[]>();
      for (const node of this.#all.get(name) ?? [])
        for (const group of ancestorsOf(node)) cached(groups, group, () => []).push(node);
      return groups;
    });
  }
}

/** Whether `name` could have meant a test of `element`, had that been read. */
function mayBeIn(element: XmlElement, name: string): boolean {
  const own = (attributeOf(element, 'name') ?? attributeOf(element, 'ref'))?.value.trim();
  if (!sameName(element.name, 'test') || own === undefined || own.includes('${') || /^tag:/i.test(name)) return true;
  return name.endsWith(own) || own.endsWith(name);
}

/** Sets each test's `needs`. A name that a `spoilt` element could have is not reported as a second mistake. */
export function resolveDependencies(root: Group, problems: Problem[], spoilt: readonly XmlElement[]): void {
  const dependents = testsOf(root).filter((test) => test.settings.dependsOn.length > 0);
  if (dependents.length === 0) return;
  const names = new Names(root, spoilt);
  for (const test of dependents) {
    test.needs = test.settings.dependsOn.flatMap((dependency) => {
      const { name, at, always } = dependency;
      const found = tryOrCollect(problems, at, () => names.resolve(dependency, test));
      if (found?.tests.length === 0 && !found.named && !always && test.settings.skip === undefined) {
        const message = `"dependsOn" names "${name}", which has no test that runs, so it holds nothing back.`;
        problems.push({ message, at, warning: true });
      }
      return found ? [{ ...found, always }] : [];
    });
  }
}

/** Each child after those that it waits for, and else where it stood. */
function sortChildren(group: Group, problems: Problem[]): void {
  const sorted = new Set<PlanNode>();
  for (const child of group.children) {
    const path = [child];
    const entered = new Set(path);
    for (let node = path.at(-1); node; node = path.at(-1)) {
      const next = [...(node.waitsFor ?? [])].find((each) => !sorted.has(each));
      if (!next) {
        sorted.add(node);
        path.pop();
      } else if (!entered.has(next)) {
        entered.add(next);
        path.push(next);
      } else {
        const cycle = [...path.slice(path.indexOf(next)), next].map(labelOf).join(' -> ');
        problems.push({
          message: `These depend on each other in a cycle: ${cycle}. Remove one "dependsOn", or move the tests into one suite.`,
          at: next.at,
        });
        return;
      }
    }
  }
  group.children = [...sorted];
}

/** A dependency between two tests becomes one between the siblings that hold them, so that suites stay whole. */
export function orderByDependencies(root: Group, problems: Problem[]): void {
  const tests = testsOf(root);
  if (!tests.some((test) => test.needs)) return;
  const selected = new Set(tests);
  const touched = new Set<Group>();
  const gathered = new Map<readonly TestNode[], { chosen: TestNode[]; holder: Group | undefined }>();
  /** Seen from outside the group that holds them all, any one of the tests stands for the rest. */
  const toWaitFor = (needed: readonly TestNode[], own: readonly PlanNode[]): TestNode[] => {
    const known = cached(gathered, needed, () => {
      const chosen = needed.filter((each) => selected.has(each));
      const around = chosen.map(ancestorsOf);
      return { chosen, holder: around[0]?.findLast((group, depth) => around.every((each) => each[depth] === group)) };
    });
    return known.holder && own.includes(known.holder) ? known.chosen : known.chosen.slice(0, 1);
  };
  for (const test of tests) {
    const own = [...ancestorsOf(test), test];
    for (const needed of (test.needs ?? []).flatMap((need) => toWaitFor(need.tests, own))) {
      const other = [...ancestorsOf(needed), needed];
      const fork = own.findIndex((node, depth) => node !== other[depth]);
      const [later, earlier] = [own[fork], other[fork]];
      // Branches rule each other out, and their order decides which is taken.
      if (!later?.parent || !earlier || later.parent.choice) continue;
      later.waitsFor = (later.waitsFor ?? new Set()).add(earlier);
      touched.add(later.parent);
    }
  }
  for (const group of touched) sortChildren(group, problems);
}
