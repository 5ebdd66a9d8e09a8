// Matches the shapes of a plan, from the outside in. A suite's roles and those of its hooks are matched once, for all its
// tests. Each test is then matched around them, together with its fixtures and monitors.

import { cached } from '../cached.ts';
import { type Assignments, isMatched, type MatchResult, type RoleNeed, roleIn, type Shape } from '../model/shape.ts';
import type { CheckedCall } from '../model/worker-protocol.ts';
import { ancestorsOf, type Group, hooksAndMonitorsOfGroup, type Runnable, type TestNode } from '../plan/tree.ts';
import type { WorkerLink } from './worker-link/worker-link.ts';

type Checks = ReadonlyMap<Runnable, CheckedCall>;

const needsFrom = (type: 'bind' | 'suite', paths: readonly (readonly [string, string])[]): RoleNeed[] =>
  paths.map(([role, path]) => ({ role, type, path }));

/** With each need once, and only the binds that are about its roles, so that equal shapes have equal texts. */
function tidy(needs: Shape): Shape {
  const roles = new Set(needs.flatMap(({ type, role }) => (type === 'bind' || type === 'step' ? [] : role)));
  return [...new Set(needs)].filter(({ type, role }) => type !== 'step' && roles.has(role));
}

class PlanMatcher {
  readonly results = new Map<Runnable, MatchResult>();
  readonly #link: WorkerLink;
  readonly #checked: Checks;
  readonly #earlier: Checks;
  readonly #answers = new Map<string, Promise<MatchResult>>();

  constructor(link: WorkerLink, checked: Checks, earlier: Checks) {
    this.#link = link;
    this.#checked = checked;
    this.#earlier = earlier;
  }

  #needsOf(runnables: readonly Runnable[]): RoleNeed[] {
    return runnables.flatMap((runnable) => {
      const { shape, bind } = runnable.settings;
      return [...shape, ...(this.#checked.get(runnable)?.needs ?? []), ...needsFrom('bind', Object.entries(bind))];
    });
  }

  #ask(shape: Shape, tests: readonly Shape[] = []): Promise<MatchResult> {
    return cached(this.#answers, JSON.stringify([shape, tests]), () =>
      this.#link.query({ ask: 'match', shape, tests }),
    );
  }

  #ownNeeds(group: Group): RoleNeed[] {
    const { shape, bind } = group.settings;
    return [...shape, ...needsFrom('bind', Object.entries(bind)), ...this.#needsOf(hooksAndMonitorsOfGroup(group))];
  }

  /** `tests` are the live tests in the group at `depth` of their ancestors, and `outer` what the groups around it need. */
  async matchGroup(group: Group, depth: number, tests: readonly TestNode[], outer: Shape): Promise<void> {
    const hooks = hooksAndMonitorsOfGroup(group);
    let shape = outer;
    if (hooks.length > 0 || group.settings.shape.some((need) => !outer.includes(need))) {
      const ofGroups = new Map<Group, Shape>();
      const inner = tests.map((test) => [
        ...ancestorsOf(test)
          .slice(depth + 1)
          .flatMap((each) => cached(ofGroups, each, () => this.#ownNeeds(each))),
        ...this.#needsOf([test, ...test.monitors]),
      ]);
      const own = [...outer, ...this.#ownNeeds(group)];
      // A hook that only names a role gets it as the first test describes it.
      const named = own.flatMap(({ type, role, path }) =>
        type === 'step' || type === 'named' ? roleIn(path ?? role) : [],
      );
      for (const role of new Set(named)) {
        const isAbout = (need: RoleNeed): boolean => need.role === role && isMatched(need);
        const needs = own.some(isAbout) ? [] : (inner.find((each) => each.some(isAbout)) ?? []);
        const roles = [role, ...(needs.find(isAbout)?.ends ?? [])];
        own.push(...needs.filter((need) => roles.includes(need.role) && need.type !== 'bind'));
      }
      // On a farm the suites of a plan come one by one, and its hooks have run for the first.
      for (const hook of hooks) own.push(...this.#fixed(this.#earlier.get(hook)?.assigned));
      shape = tidy(own);
      if (shape.some(isMatched)) {
        const shapes = inner.map((needs) => tidy([...shape, ...needs]));
        const result = await this.#ask(shape, [
          ...new Map(shapes.map((each) => [JSON.stringify(each), each])).values(),
        ]);
        for (const hook of hooks) this.results.set(hook, result);
        if (!('assigned' in result)) {
          const parents = new Set(tests.flatMap((test) => ancestorsOf(test).slice(depth + 1)));
          const inside = [
            ...tests,
            ...tests.flatMap((test) => test.monitors),
            ...[...parents].flatMap(hooksAndMonitorsOfGroup),
          ];
          for (const each of inside) this.results.set(each, result);
          return;
        }
        shape = [...shape, ...this.#fixed(result.assigned)];
      }
    }
    const members = new Map<Group, TestNode[]>();
    for (const test of tests) {
      const child = test.parent === group ? undefined : ancestorsOf(test)[depth + 1];
      if (child) cached(members, child, () => []).push(test);
      else {
        const own = tidy([...shape, ...this.#needsOf([test, ...test.monitors])]);
        if (!own.some(isMatched)) continue;
        const result = await this.#ask(own);
        for (const each of [test, ...test.monitors]) this.results.set(each, result);
      }
    }
    for (const [child, inside] of members) await this.matchGroup(child, depth + 1, inside, shape);
  }

  #fixed(assigned: Assignments = {}): RoleNeed[] {
    return needsFrom(
      'suite',
      Object.entries(assigned).map(([role, { path }]) => [role, path]),
    );
  }
}

/** The result for each test, hook and monitor that has a shape. `earlier` holds the hooks that already have their match. */
export async function matchShapes(
  tests: readonly TestNode[],
  link: WorkerLink,
  checked: Checks,
  earlier: Checks,
): Promise<ReadonlyMap<Runnable, MatchResult>> {
  const matcher = new PlanMatcher(link, checked, earlier);
  const [root] = tests[0] ? ancestorsOf(tests[0]) : [];
  const isAsked =
    tests.some(({ settings }) => settings.shape.length > 0) ||
    [...checked].some(([{ settings }, { needs }]) => settings.shape.length > 0 || needs?.some(isMatched));
  if (root && isAsked) await matcher.matchGroup(root, 0, tests, []);
  return matcher.results;
}
