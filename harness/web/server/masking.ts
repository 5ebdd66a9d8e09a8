// The last sieve before an answer leaves a process.
import { mask } from '../../secrets/secrets.ts';

/** These name files and kinds, which the page sends back or acts on. A password such as "lab" must not spoil them. */
const NAMES = new Set(
  'file folder path ref repository class parent type kind state status statuses mark version defaultPlan defaultBenches devices'.split(
    ' ',
  ),
);

export function maskedJson<T>(value: T, also: readonly string[] = []): T {
  const keeps = (key: string): boolean => NAMES.has(key) || also.includes(key);
  const visit = (each: unknown, key: string): unknown => {
    if (typeof each === 'string') return keeps(key) ? each : mask(each);
    if (Array.isArray(each)) return each.map((item) => visit(item, key));
    if (typeof each !== 'object' || each === null) return each;
    return Object.fromEntries(Object.entries(each).map(([name, item]) => [name, visit(item, name)]));
  };
  return visit(value, '') as T;
}
