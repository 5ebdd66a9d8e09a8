// The failures that a test may have and still pass: an expected error, and a tolerated share of failed checks.

import { isLabFault, isUnanswered } from '../model/outcome.ts';
import type { BodyOptions } from '../model/worker-protocol.ts';
import { recordCheck } from '../testing/checks.ts';
import type { TestOptions } from '../testing/definitions.ts';
import { SkipSignal } from '../testing/errors.ts';
import { failureOf } from '../testing/failure.ts';
import type { Task } from './task.ts';

type Expected = NonNullable<TestOptions['expectError']>;

function matches(error: unknown, expected: Expected): boolean {
  if (!(error instanceof Error) || error instanceof SkipSignal) return false;
  if ((error as NodeJS.ErrnoException).code === expected) return true;
  // A fault of the lab is never the expected error, and a failed link is not expected by its class alone.
  const failure = failureOf(error);
  if (isLabFault(failure) || failure.status === 'interrupted') return false;
  const isGeneral = typeof expected === 'function' || error.name === expected;
  if (isGeneral && isUnanswered(failure)) return false;
  if (typeof expected === 'function') return error instanceof expected;
  if (error.name === expected) return true;
  // A failed check quotes what it looked for and did not find, and a mistake in the plan quotes the plan.
  if (error.name === 'AssertionError' || error.name === 'InputError') return false;
  return typeof expected === 'string' ? error.message.includes(expected) : error.message.search(expected) >= 0;
}

/** Runs a body that must throw. Any other error passes through. */
export async function expectingError(expected: Expected, signal: AbortSignal, body: () => unknown): Promise<void> {
  const shown = typeof expected === 'function' ? expected.name : String(expected);
  const facts = { title: `throws ${shown}`, expected: shown };
  try {
    await body();
  } catch (error) {
    if (signal.aborted || !matches(error, expected)) throw error;
    return recordCheck(true, { ...facts, actual: String(error) });
  }
  recordCheck(false, {
    ...facts,
    actual: 'no error',
    message: `It was expected to throw ${shown}, and threw nothing.`,
  });
}

/** Turns failed checks into a warning, where they are the task's only failures and few enough. */
export function applyTolerance(task: Task, tolerance: NonNullable<BodyOptions['tolerance']>): void {
  const { failures, soft } = task;
  if (failures.length === 0 || !failures.every((failure) => soft.has(failure) && failure.status === 'failed')) return;
  const total = Math.max(task.checks, failures.length);
  const allowed = 'count' in tolerance ? tolerance.count : Math.floor(tolerance.share * total + 1e-9);
  if (failures.length > allowed) return;
  task.warn(`${failures.length} of ${total} checks failed, and ${allowed} may. The first: ${failures[0]?.message}`);
  failures.length = 0;
}
