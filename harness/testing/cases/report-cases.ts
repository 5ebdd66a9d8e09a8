// `report.cases`: the cases in a text become results of the running test.
import { sourceOf } from '../../loading/stack.ts';
import { failureOfCases } from '../../model/outcome.ts';
import { plural } from '../../wording.ts';
import { recordCheck, recordFailure } from '../checks.ts';
import { currentScope, ifReported } from '../scope.ts';
import { show } from '../show.ts';
import { type CaseFormat, parseCases } from './parse-cases.ts';

type CaseSource = string | { readonly output: string; readonly exitCode?: number };

/** The exit code of a kselftest, and of a test under Automake, that skips itself. */
const SKIP_CODES = [4, 77];

export function reportCases(source: CaseSource, format: CaseFormat): void {
  const { output, exitCode = 0 } = typeof source === 'string' ? { output: source } : (source ?? {});
  if (typeof output !== 'string')
    throw new TypeError(
      `report.cases takes text or a command's result, not ${show(source, 100)}. Is an "await" missing?`,
    );
  const { cases, fault, skipped } = parseCases(output, format);
  const recorder = currentScope()?.recorder;
  ifReported(() => recorder?.cases?.({ cases, skipped }));
  const failure = failureOfCases(cases);
  const explained = exitCode === 0 || failure || (skipped !== undefined && SKIP_CODES.includes(exitCode));
  const error =
    fault ?? (explained ? undefined : `The command exited with code ${exitCode}. Yet none of its cases failed.`);
  if (error) recordFailure({ status: 'error', message: error, source: sourceOf() });
  if (failure) recordFailure({ ...failure, source: sourceOf() });
  if (!error && !failure) recordCheck(true, { title: `no failure in ${plural(cases.length, 'case')}` });
}
