// What the plan gives a piece of code, made ready for a worker at the moment when it runs.

import { withLineText } from '../loading/stack.ts';
import { type Outcome, outcomeOfFailures } from '../model/outcome.ts';
import type { Call, Checked, Code, GivenValue } from '../model/worker-protocol.ts';
import type { Runnable } from '../plan/tree.ts';
import { currentText, type Lookup, presentText } from '../plan/value.ts';
import { InputError } from '../problems.ts';

/** `code` is the runnable's own, or a fixture or monitor of it. Throws if a run property has not been set. */
export function callOf(
  { values, settings, at }: Runnable,
  code: Code,
  { reads, assigned }: Checked,
  lookUp: Lookup,
): Call {
  const given: Record<string, GivenValue> = {};
  for (const name of reads) {
    const value = values.get(name);
    if (value) given[name] = { text: currentText(value, lookUp), at: value.at };
  }
  return { code, values: given, bind: settings.bind, assigned, at };
}

/** All the values that are known now. */
export function valuesOf({ values }: Runnable, lookUp: Lookup): Record<string, string> {
  const texts = [...values].map(([name, value]) => [name, presentText(value, lookUp)]);
  return Object.fromEntries(texts.filter(([, text]) => text !== undefined));
}

/** A mistake in the plan that only showed at run time. Any other error is thrown on. */
export function outcomeOfMistake(error: unknown): Outcome {
  if (!(error instanceof InputError)) throw error;
  const at = error.problems[0]?.at;
  return outcomeOfFailures([{ status: 'error', message: error.message, source: at && withLineText(at) }]);
}
