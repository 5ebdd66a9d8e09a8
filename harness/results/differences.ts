// What changed between two runs. `report --compare --json` prints it as it is: add fields, and change none.

import type { RunRecord } from '../model/record.ts';
import { summarize, type TestSummary } from '../model/run-summary.ts';
import { isFailure, isPass, type Status } from '../model/status.ts';

interface Change<T> {
  readonly bench?: string;
  /** Absent on the side that lacks it. */
  readonly before?: T;
  readonly after?: T;
}

export type ResultChange = Change<Status> & { readonly id: string; readonly message?: string };

export interface Differences {
  readonly format: 1;
  /** The runs' ids. */
  readonly before: string;
  readonly after: string;
  /** The ids of those that were replays. */
  readonly replays: readonly string[];
  /** A test that was added and fails is here as well as in `added`. */
  readonly newFailures: readonly ResultChange[];
  readonly stillFailing: readonly ResultChange[];
  readonly fixed: readonly ResultChange[];
  /** Any other change of status: a failure that is now blocked is not fixed. */
  readonly changed: readonly ResultChange[];
  readonly added: readonly ResultChange[];
  readonly removed: readonly ResultChange[];
  /** The means, of tests that both runs have. */
  readonly measurements: readonly (Change<number> & {
    readonly id: string;
    readonly name: string;
    readonly unit?: string;
  })[];
  readonly properties: readonly (Change<string> & { readonly name: string })[];
}

/** Each item with its counterpart, in the order of `after`, and then what only `before` has. */
function paired<T>(
  before: readonly T[],
  after: readonly T[],
  keyOf: (item: T) => string,
): { either: T; was?: T; is?: T }[] {
  const [old, now] = [new Map(before.map((each) => [keyOf(each), each])), new Set(after.map(keyOf))];
  return [
    ...after.map((is) => ({ either: is, was: old.get(keyOf(is)), is })),
    ...before.filter((each) => !now.has(keyOf(each))).map((was) => ({ either: was, was })),
  ];
}

const fails = (status: Status | undefined): boolean => status !== undefined && isFailure(status);
const differs = ({ before, after }: Change<unknown>): boolean => before !== after;

/** A test's repetitions count as one result, as in history. Runs on one bench each are compared whatever its name. */
export function differencesBetween(earlier: RunRecord, later: RunRecord): Differences {
  const [before, after] = [summarize(earlier, ''), summarize(later, '')];
  const several = before.benches.length > 1 || after.benches.length > 1;
  const benchOf = ({ bench }: { readonly bench?: string }): string | undefined => (several ? bench : undefined);
  const keyOf = (test: Pick<TestSummary, 'id' | 'bench'>): string => `${benchOf(test)}\0${test.id}`;
  const messages = new Map(later.tests().flatMap((test) => (fails(test.status) ? [[keyOf(test), test.message]] : [])));
  const tests = paired(before.tests, after.tests, keyOf);
  const results = tests.map(
    ({ either, was, is }): ResultChange => ({
      id: either.id,
      bench: benchOf(either),
      before: was?.status,
      after: is?.status,
      message: messages.get(keyOf(either)),
    }),
  );
  const isFixed = ({ before, after }: ResultChange): boolean =>
    (fails(before) || before === 'known-issue') && after !== undefined && isPass(after);
  return {
    format: 1,
    before: before.id,
    after: after.id,
    replays: [earlier, later].flatMap(({ start }) => (start.replay === undefined ? [] : [start.id])),
    newFailures: results.filter((each) => fails(each.after) && !fails(each.before)),
    stillFailing: results.filter((each) => fails(each.after) && fails(each.before)),
    fixed: results.filter(isFixed),
    changed: results.filter(
      (each) => each.before && each.after && differs(each) && !fails(each.after) && !isFixed(each),
    ),
    added: results.filter((each) => !each.before),
    removed: results.filter((each) => !each.after),
    measurements: tests
      .flatMap(({ either: test, was, is }) =>
        was && is
          ? paired(was.measurements ?? [], is.measurements ?? [], ({ name, unit }) => `${name}\0${unit}`).map(
              (pair) => ({
                id: test.id,
                bench: benchOf(test),
                name: pair.either.name,
                unit: pair.either.unit,
                before: pair.was?.value,
                after: pair.is?.value,
              }),
            )
          : [],
      )
      .filter(differs),
    properties: paired(before.properties, after.properties, (each) => `${benchOf(each)}\0${each.name}`)
      .map(({ either, was, is }) => ({
        name: either.name,
        bench: benchOf(either),
        before: was?.value,
        after: is?.value,
      }))
      .filter(differs),
  };
}
