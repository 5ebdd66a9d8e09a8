// Turns the JUnit files that a program wrote into results, and holds them against its exit code.
import { type Entry, type ExecContext, InputError, type Outcome } from '../../../harness/plugin-api.ts';
import { judgeCases } from './cases.ts';
import type { Ending } from './command.ts';
import type { Report, ReportFile } from './junit-files.ts';
import { type Case, withEarlierAttempts } from './junit-retries.ts';

export interface Reported {
  /** The report's path, as the plan gave it. */
  readonly path: string;
  readonly reports: readonly Report[];
  readonly ending: Ending;
  /** What the exit code alone means. */
  readonly exit: Outcome;
}

/** The core fails the test for a case that failed. */
export async function reportCases({ path, reports, ending, exit }: Reported, context: ExecContext): Promise<Outcome> {
  const { readCases } = await import('./junit-cases.ts');
  const faults: string[] = [];
  const onOutput = (suite: string, output: readonly Entry[]): void => {
    context.emit({ type: 'log', level: 'info', message: `The output of ${suite}:` });
    for (const entry of output) context.emit(entry);
  };
  const read = ({ file, name, text }: ReportFile, unreadable: (fault: string) => Case[]): Case[] => {
    context.attach(name, text, 'application/xml');
    try {
      // Cases of one name may also be different tests. Only the exit code says that the runner passed them.
      return readCases(text, file, { retries: ending.code === 0, onOutput });
    } catch (error) {
      return unreadable(
        error instanceof InputError ? error.message : `The JUnit file ${file} cannot be read: ${error}`,
      );
    }
  };
  const cases = reports.flatMap(({ earlier = [], ...last }) =>
    withEarlierAttempts(
      earlier.flatMap((each) => read(each, (message) => [{ name: each.name, status: 'error', message }])),
      read(last, (fault) => {
        faults.push(fault);
        return [];
      }),
    ),
  );
  for (const { tolerated: _, ...result } of cases) context.reportCase(result);
  if (reports.length === 0) faults.push(`It wrote no JUnit file at ${path}. One from an earlier run does not count.`);
  else if (cases.length === 0 && faults.length === 0) faults.push(`The JUnit file ${path} holds no case.`);
  return judgeCases(cases, faults, ending, exit);
}
