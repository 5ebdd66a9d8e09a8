// Holds the cases that a program reported against its exit code.
import { type CaseFormat, type ExecContext, type Outcome, parseCases } from '../../../harness/plugin-api.ts';
import { type Ending, outcomeOf } from './command.ts';

/** The exit code of a kselftest, and of a test under Automake, that skips itself. */
const SKIP_CODES = [4, 77];

/** `exit` is what the exit code alone means. The core fails the test for a case that failed. */
export function judgeCases(
  cases: readonly Outcome[],
  faults: readonly string[],
  ending: Ending,
  exit: Outcome,
): Outcome {
  // The plan says that this exit code means that nothing could be tested.
  if (exit.status === 'skipped' || exit.status === 'blocked') return exit;
  if (faults.length > 0) return outcomeOf('error', [...faults, exit.message ?? ''].join(' ').trim(), ending.tail);
  if (exit.status === 'error') return exit;
  if (cases.some(({ status }) => status === 'failed' || status === 'error')) return { status: 'passed' };
  if (exit.status === 'failed') return outcomeOf('error', `${exit.message} Yet none of its cases failed.`, ending.tail);
  const idle = cases.every(({ status }) => status === 'skipped');
  return idle ? { status: 'skipped', message: 'All its cases were skipped.' } : exit;
}

/** What a program wrote to its standard output. */
export interface Printed {
  text: string;
  /** There was more than is kept. */
  cut: boolean;
}

export function reportPrinted(
  printed: Printed,
  format: CaseFormat,
  ending: Ending,
  exit: Outcome,
  context: ExecContext,
): Outcome {
  const { cases, fault, skipped } = parseCases(printed.text, format);
  for (const each of cases) context.reportCase(each);
  const faults = printed.cut
    ? ['It printed more than is kept, so cases may be lost. Split the test.']
    : fault
      ? [fault]
      : [];
  const saysSkipped = exit.status === 'passed' || (exit.status === 'failed' && SKIP_CODES.includes(ending.code ?? 0));
  if (skipped !== undefined && saysSkipped && faults.length === 0) return { status: 'skipped', message: skipped };
  return judgeCases(cases, faults, ending, exit);
}
