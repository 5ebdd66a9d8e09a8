// Matches the tests of an earlier run whose ids had masks where today's have none.
import type { RunSummary, TestSummary } from '../../model/run-summary.ts';
import { maskedIdTest } from '../../plan/ids.ts';
import { MASK } from '../../secrets/secrets.ts';

/** Gives a function that renames the tests of an earlier run to the ids that they have in `current`. */
export function withIdsOf(current: RunSummary): (run: RunSummary) => RunSummary {
  let ids: ReadonlySet<string> | undefined;
  const fitting = new Map<string, readonly string[]>();
  const candidatesFor = (stored: string): readonly string[] => {
    const fits = maskedIdTest(stored);
    if (!fits) return [];
    ids ??= new Set(current.tests.map(({ id }) => id));
    if (!fitting.has(stored)) fitting.set(stored, ids.has(stored) ? [] : [...ids].filter(fits));
    return fitting.get(stored) ?? [];
  };
  return (run) => {
    if (!run.tests.some(({ id }) => id.includes(MASK) && candidatesFor(id).length > 0)) return run;
    const own = new Set(run.tests.map(({ id }) => id));
    const renamed = (test: TestSummary): TestSummary[] => {
      const meant = candidatesFor(test.id).filter((id) => !own.has(id));
      if (meant.length <= 1) return [{ ...test, id: meant[0] ?? test.id }];
      // Several tests shared one summary. It does not say which of them failed, or what each measured.
      return test.mixed ? [] : meant.map((id) => ({ ...test, id, measurements: undefined }));
    };
    return { ...run, tests: run.tests.flatMap(renamed) };
  };
}
