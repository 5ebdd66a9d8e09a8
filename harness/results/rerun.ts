// Which tests of a stored run are to be run again, as a new run.

import type { RunRecord, TestResult } from '../model/record.ts';
import type { Rerun } from '../model/request.ts';
import { isPass } from '../model/status.ts';
import type { ResumeState } from './resume-state.ts';
import { requestIn } from './stored-run.ts';

function wentWrong({ status, unmet, attempts }: TestResult, { start }: RunRecord): boolean {
  if (start.failOn?.includes(status)) return true;
  // A test that was skipped for another's failure has no verdict yet.
  if (status === 'skipped') return attempts.length === 0 && unmet !== undefined && unmet.status !== 'known-issue';
  return !isPass(status) && status !== 'known-issue';
}

/** The tests for which a fixture, a hook or a monitor runs. */
export function testsBehind(nonTest: TestResult, tests: readonly TestResult[]): TestResult[] {
  const near = tests.filter(
    ({ bench, suites }) => bench === nonTest.bench && nonTest.suites.every((s, i) => s === suites[i]),
  );
  return nonTest.role === 'fixture' ? near.filter(({ order }) => order === nonTest.order) : near;
}

/** Undefined if nothing went wrong. `anyBench` where the tests need not meet the bench that they failed on. */
export function rerunOf({ record, properties, provisional }: ResumeState, anyBench: boolean): Rerun | undefined {
  const results = record.tests().filter(({ caseOf }) => caseOf === undefined);
  const tests = results.filter(({ role }) => !role);
  const wrong = results.filter((each) => wentWrong(each, record) || provisional.has(each.key));
  const again = new Set(wrong.flatMap((each) => (each.role ? testsBehind(each, tests) : [each])));
  if (again.size === 0) return undefined;
  const benchOf = ({ bench }: { readonly bench?: string }): string | undefined => (anyBench ? undefined : bench);
  const named = [...again].map((test) => ({ id: test.id, bench: benchOf(test) }));
  const kept = properties.filter(
    ({ test, secret, summary }) => !secret && !summary && !again.has(record.test(test ?? 0) as TestResult),
  );
  const inherited = requestIn(record.start).rerun?.properties;
  return {
    of: record.start.id,
    tests: [...new Map(named.map((each) => [`${each.bench}\0${each.id}`, each])).values()],
    properties: [...(inherited ?? []), ...kept].map((each) => ({
      name: each.name,
      value: each.value,
      bench: benchOf(each),
    })),
  };
}
