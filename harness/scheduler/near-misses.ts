// A name that the plan gives and nothing takes, next to one of almost that name: the test runs without what was meant.

import type { Checked } from '../model/worker-protocol.ts';
import { isSameName, isSimilarName } from '../plan/similar-names.ts';
import { ancestorsOf, type Runnable, type TestNode } from '../plan/tree.ts';
import { looseName, type Value } from '../plan/value.ts';
import { nearest, type Problem } from '../problems.ts';

/** Each call, with its fixtures and monitors. */
type Calls = readonly (readonly [Runnable, readonly Checked[]])[];

/** How near `value` must be to count as meant for a parameter that has `own`; undefined if it was not. */
function comparisonFor(value: Value, own: Value | undefined): typeof isSameName | undefined {
  // The variable of a round is in its tests' names, whether or not it reaches their code.
  if (value.used) return value.ofRound && !own ? isSameName : undefined;
  if (value.ofRound) return own?.ofRound ? undefined : isSimilarName;
  // A property, which has no place, may be meant to override what the plan gives.
  return !own || (value.at === undefined && own.at !== undefined) ? isSlip : undefined;
}

const isSlip = (parameter: string, written: string): boolean =>
  nearest(parameter, [written]) !== undefined || isSameName(parameter, written);

function ofValues(calls: Calls): Problem[] {
  const read = new Set(calls.flatMap(([, parts]) => parts.flatMap(({ reads }) => reads)));
  const readLoosely = new Set([...read].map(looseName));
  // Each pair is compared, and reported, once for a column and not once for each of its cells.
  const compared = new Set<string>();
  const problems: Problem[] = [];
  for (const [{ values, given }, parts] of calls) {
    const names = parts.flatMap(({ reads, saves }) => reads.filter((name) => !saves?.includes(name)));
    for (const [other, value] of names.length > 0 ? values : []) {
      if (read.has(other) || (value.ofData && readLoosely.has(looseName(other)))) continue;
      for (const name of given.some((each) => each.name === other) ? [] : names) {
        const isNear = comparisonFor(value, values.get(name));
        const pair = [name, other, value.at?.file, isNear?.name].join('\0');
        if (!isNear || compared.has(pair)) continue;
        compared.add(pair);
        const message = `No test has a parameter "${other}". Did you mean "${name}"?`;
        if (isNear(name, other)) problems.push({ message, at: value.at, warning: true });
      }
    }
  }
  return problems;
}

/** With a slip in a suite's `<bind>`, its tests would run on another object. */
function ofRoles(calls: Calls): Problem[] {
  const known = new Set(calls.flatMap(([, parts]) => parts.flatMap(({ roles }) => roles)));
  return calls.flatMap(([runnable, parts]) => {
    const { bind } = runnable.settings;
    return Object.keys(bind).flatMap((role) => {
      if (known.has(role) || !('parent' in runnable) || runnable.given.some(({ name }) => name === role)) return [];
      // A step's role is its whole path until it is bound.
      const roles = parts.flatMap((part) => part.roles).flatMap((each) => [each, each.replace(/\/.*/, '')]);
      const meant = roles.find((each) => !Object.hasOwn(bind, each) && isSlip(each, role));
      const { at } = ancestorsOf(runnable as TestNode).find(({ settings }) => role in settings.bind) ?? runnable;
      return meant ? [{ message: `No test has the role "${role}". Did you mean "${meant}"?`, at, warning: true }] : [];
    });
  });
}

export function nearMisses(calls: Calls): Problem[] {
  return [...ofValues(calls), ...ofRoles(calls)];
}
