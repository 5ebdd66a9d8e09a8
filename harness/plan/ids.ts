// An id names one test. Where that runs more than once, a repetition tells its results apart.
// This module alone decides how an id is stored, and which test a stored one stands for.
import { escapeRegExp } from '../escape-regexp.ts';
import { displayPath, formatPosition, type Problem } from '../problems.ts';
import { MASK, maskAll, maskName } from '../secrets/secrets.ts';
import { type Group, type PlanNode, type TestNode, testsOf } from './tree.ts';

/** The ids that a resumed run keeps as an earlier release has stored them, with guessable secrets masked too. */
const keptIds = new Map<string, string>();

/** The id in events, results, recordings and history. */
export const storedId = (id: string): string => keptIds.get(id) ?? maskName(id);

/** Tests whether a stored id that has masks may stand for an id. Its secret may have changed since, or be unknown here. */
export function maskedIdTest(stored: string): ((id: string) => boolean) | undefined {
  if (!stored.includes(MASK)) return undefined;
  const pattern = new RegExp(`^${stored.split(MASK).map(escapeRegExp).join('.+')}$`, 's');
  return (id) => pattern.test(id);
}

/** Where the two rows of `<data>` are that made these tests; empty where they come from none. */
function rowsOf(...tests: readonly TestNode[]): string {
  const places = tests.flatMap(({ values }) => [...values.values()].findLast((value) => value.ofData)?.at ?? []);
  const [first, second] = places.map(({ file, line }) => `${displayPath(file)}:${line}`);
  return second && first !== second ? `They come from the rows at ${first} and ${second}. ` : '';
}

const isLooped = ({ parent }: PlanNode): boolean => parent !== undefined && (!!parent.loop || isLooped(parent));

/** By ids as they are stored: two that differ only in a secret are one there. */
function numberRepetitions(tests: readonly TestNode[]): void {
  const latest = new Map<string, TestNode>();
  for (const test of tests) {
    const id = storedId(test.id);
    const before = latest.get(id);
    latest.set(id, test);
    if (before) before.repetition ??= 1;
    if (before || isLooped(test)) test.repetition = (before?.repetition ?? 0) + 1;
  }
}

/**
 * Checking a plan reveals more secrets, so its ids are final only after that. `choices` has every test of it, so that all
 * shards count alike. `earlier` are the results of the run that is being resumed.
 */
export function renumberMasked(
  choices: readonly { readonly test: TestNode }[],
  earlier: readonly { readonly id: string }[] = [],
): void {
  const tests = choices.map(({ test }) => test);
  const affected = tests.filter(({ id }) => maskAll(id) !== id);
  if (affected.length === 0) return;
  const had = new Set(earlier.map(({ id }) => id));
  const isOld = affected.some(({ id }) => had.has(maskAll(id)) && !had.has(maskName(id)));
  for (const { id } of affected) {
    if (isOld) keptIds.set(id, maskAll(id));
    else keptIds.delete(id);
  }
  for (const test of tests) test.repetition = undefined;
  numberRepetitions(tests);
}

/** Reports each id that two tests have, and numbers the repetitions. */
export function settleIds(root: Group, problems: Problem[]): void {
  const seen = new Map<string, TestNode>();
  const tests = testsOf(root);
  numberRepetitions(tests);
  for (const test of tests) {
    const key = test.round === '' ? test.id : `${test.round}\0${test.id}`;
    const first = seen.get(key);
    if (!first) {
      seen.set(key, test);
      continue;
    }
    const remedy =
      formatPosition(first.at) === formatPosition(test.at)
        ? `${rowsOf(first, test)}Put what differs into its name or its suite's, as in name="vlan \${vlan}".`
        : `The other is at ${formatPosition(first.at)}. Give one a name of its own.`;
    problems.push({ message: `Two tests have the id "${test.id}". ${remedy}`, at: test.at });
  }
}
