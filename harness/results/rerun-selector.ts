import { groupBy } from '../group-by.ts';
import type { Rerun } from '../model/request.ts';
import type { Selector } from '../model/slots.ts';
import { maskedIdTest, storedId } from '../plan/ids.ts';
import type { Choice } from '../plan/select.ts';
import type { Problem } from '../problems.ts';
import { maskAll } from '../secrets/secrets.ts';
import { firstFew } from '../wording.ts';

const isFor = (bench: string | undefined) => (each: { readonly bench?: string }) => (each.bench ?? bench) === bench;

/** The ids of the plan that each stored one stands for. A secret in it may have changed, or be not yet known. */
function matches(stored: Rerun['tests'], planned: readonly { readonly id: string }[]): Map<string, readonly string[]> {
  const ids = planned.map(({ id }) => id);
  const [byStored, byOld] = [groupBy(ids, storedId), groupBy(ids, maskAll)];
  const plain = new Set(ids);
  const find = (id: string): readonly string[] => {
    const same = byStored.get(id) ?? byOld.get(id) ?? (plain.has(id) ? [id] : undefined);
    const fits = maskedIdTest(id);
    return same ?? (fits ? ids.filter(fits) : []);
  };
  return new Map(stored.map(({ id }) => [id, find(id)]));
}

/** Keeps the tests that are to be run again on `bench`. */
export function rerunSelector({ tests }: Rerun, bench: string | undefined): Selector {
  return {
    select(candidates) {
      const found = matches(tests.filter(isFor(bench)), candidates);
      const ids = new Set([...found.values()].flat());
      return candidates.filter(({ id }) => ids.has(id));
    },
  };
}

/** A warning of what went wrong and is not in the plan any more, since the rest may pass without it. */
export function goneFromPlan(rerun: Rerun, choices: readonly Choice[]): Problem[] {
  const found = matches(
    rerun.tests,
    choices.map(({ test }) => test),
  );
  const gone = [...found].flatMap(([id, ids]) => (ids.length > 0 ? [] : `"${id}"`));
  const message = `Not run again, since the plan no longer has it: ${firstFew(gone, 10)}. If it has a new name, run it with --name.`;
  return gone.length > 0 ? [{ message, warning: true }] : [];
}

/** The run properties that the tests which are not run again had set on `bench`. */
export function inheritedProperties(rerun: Rerun | undefined, bench: string | undefined): Record<string, string> {
  return Object.fromEntries((rerun?.properties ?? []).filter(isFor(bench)).map(({ name, value }) => [name, value]));
}
