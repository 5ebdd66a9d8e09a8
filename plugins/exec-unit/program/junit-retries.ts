// Makes one result of the attempts that a runner wrote as separate cases.
import { groupBy } from '../../../harness/group-by.ts';
import type { CaseResult, Entry } from '../../../harness/plugin-api.ts';

export interface Case extends CaseResult {
  /** How many failed attempts it shows that its runner passes, and may still have counted as failures. */
  readonly tolerated?: number;
}

export const hasFailed = ({ status }: CaseResult): boolean => status === 'failed' || status === 'error';

const hasPassed = ({ status }: CaseResult): boolean => status === 'passed' || status === 'warning';

const keyOf = ({ suites, name }: Case): string => JSON.stringify([suites, name]);

/** A case that carries failures fails its test, so those that are tolerated are kept as its log. */
export function failureLog({ failures = [] }: Pick<CaseResult, 'failures'>): Entry[] {
  return failures.map(({ message, detail }) => ({
    type: 'log',
    level: 'warn',
    message: detail?.includes(message) ? detail : `${message}\n${detail ?? ''}`.trim(),
  }));
}

/** `last` has passed, after these attempts had failed. */
export function passedOnRetry(failed: readonly Case[], last: Case): Case {
  return {
    ...last,
    status: 'warning',
    message: `It passed when run again: ${failed[0]?.message}`,
    tolerated: failed.length + (last.tolerated ?? 0),
    durationMs: [...failed, last].reduce((sum, { durationMs = 0 }) => sum + durationMs, 0),
    entries: [...failed.flatMap((each) => [...(each.entries ?? []), ...failureLog(each)]), ...(last.entries ?? [])],
  };
}

/** Joins failed cases with the next passing one of the same class and name. */
export function mergeRetries(cases: readonly Case[]): Case[] {
  const failed = new Map<string, Case[]>();
  const merged = new Set<Case>();
  for (const each of cases) {
    const key = keyOf(each);
    const earlier = failed.get(key) ?? [];
    if (hasFailed(each)) failed.set(key, [...earlier, each]);
    if (earlier.length > 0 && hasPassed(each)) {
      for (const attempt of earlier) merged.delete(attempt);
      failed.delete(key);
      merged.add(passedOnRetry(earlier, each));
    } else merged.add(each);
  }
  return [...merged];
}

/** The cases of a whole file's last attempt, with the failures of its earlier attempts as warnings. */
export function withEarlierAttempts(earlier: readonly Case[], last: readonly Case[]): Case[] {
  const failed = groupBy(earlier.filter(hasFailed), keyOf);
  const cases = last.map((each) => {
    const attempts = failed.get(keyOf(each));
    failed.delete(keyOf(each));
    return attempts && hasPassed(each) ? passedOnRetry(attempts, each) : each;
  });
  if (!cases.some(hasPassed) || cases.some(hasFailed)) return cases;
  // An attempt that crashed is reported under the name of its program, which no case of a later one has.
  const crashes = [...failed.values()].map((attempts) =>
    passedOnRetry(attempts, { name: attempts[0].name, suites: attempts[0].suites, status: 'passed' }),
  );
  return [...cases, ...crashes];
}
