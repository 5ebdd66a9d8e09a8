// The statuses of tests, and the exit status that follows from them.

export const STATUSES = [
  'passed',
  'warning',
  'failed',
  'error',
  'blocked',
  'skipped',
  'known-issue',
  'interrupted',
  'not-run',
] as const;

export type Status = (typeof STATUSES)[number];

export type StatusCounts = Readonly<Record<Status, number>>;

export const EXIT = { passed: 0, failed: 1, badInput: 2, incomplete: 3, broken: 4 } as const;

export function isPass(status: Status): boolean {
  return status === 'passed' || status === 'warning';
}

export function isFailure(status: Status): boolean {
  return status === 'failed' || status === 'error';
}

export function countStatuses(results: Iterable<{ readonly status: Status }>): StatusCounts {
  const counts = Object.fromEntries(STATUSES.map((status) => [status, 0])) as Record<Status, number>;
  for (const { status } of results) counts[status]++;
  return counts;
}

/** The exit status for these results. `failOn` names more statuses that count as failures. */
export function exitStatusOf(counts: StatusCounts, failOn: readonly Status[] = []): number {
  if (counts.failed + counts.error > 0 || failOn.some((status) => counts[status] > 0)) return EXIT.failed;
  return counts.blocked + counts.interrupted + counts['not-run'] > 0 ? EXIT.incomplete : EXIT.passed;
}
