// Each test's results and measurements over a plan's runs.

import { type RunSummary, type TestSummary, testKey } from '../../model/run-summary.ts';
import { isFailure, isPass } from '../../model/status.ts';
import { markOf } from '../../results/history/compare.ts';
import type { TestTrend } from '../api.ts';

/** `labrig history` marked its latest failure so, or that one stands alone between passes. */
function isFlaky(results: readonly TestSummary[]): boolean {
  const decisive = results.filter(({ status }) => isFailure(status) || isPass(status));
  const latest = decisive.findIndex(({ status, mixed }) => mixed || isFailure(status));
  if (latest < 0) return false;
  const mark = markOf(decisive.slice(latest));
  return mark === 'flaky' || (mark === 'new' && latest > 0 && latest < decisive.length - 1);
}

/** `runs` come the latest first. */
export function trendsOf(runs: readonly RunSummary[]): TestTrend[] {
  const byRun = runs.map(({ tests }) => new Map(tests.map((test) => [testKey(test), test])));
  const all = new Map(byRun.flatMap((tests) => [...tests]));
  return [...all].map(([key, { id, bench }]) => {
    const results = byRun.map((tests) => tests.get(key));
    const series = new Map(
      results.flatMap((result) => result?.measurements ?? []).map((each) => [`${each.name}\0${each.unit}`, each]),
    );
    return {
      id,
      bench,
      statuses: results.map((result) => result?.status ?? null),
      flaky: isFlaky(results.flatMap((result) => result ?? [])),
      measurements: [...series.values()].map(({ name, unit }) => ({
        name,
        unit,
        values: results.map(
          (result) => result?.measurements?.find((each) => each.name === name && each.unit === unit)?.value ?? null,
        ),
      })),
    };
  });
}
