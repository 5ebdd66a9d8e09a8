// An id names one test. Where that runs more than once, a repetition tells its results apart.
import { displayPath, formatPosition, type Problem } from '../problems.ts';
import { mask } from '../secrets/secrets.ts';
import { type Group, type PlanNode, type TestNode, testsOf } from './tree.ts';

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
    const id = mask(test.id);
    const before = latest.get(id);
    latest.set(id, test);
    if (before) before.repetition ??= 1;
    if (before || isLooped(test)) test.repetition = (before?.repetition ?? 0) + 1;
  }
}

/** Checking a plan brings more secrets to light. `choices` has every test of it, so that all shards count alike. */
export function renumberMasked(choices: readonly { readonly test: TestNode }[]): void {
  if (choices.some(({ test }) => mask(test.id) !== test.id)) numberRepetitions(choices.map(({ test }) => test));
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
