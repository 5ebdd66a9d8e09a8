// What `check` says about guessable secrets.
import type { Position, Problem } from '../problems.ts';
import { firstFew } from '../wording.ts';

/** One warning for all the `holders`, or none. */
export function guessableWarning(holders: readonly string[], at?: Position): Problem[] {
  const names = [...new Set(holders)].map((name) => `"${name}"`);
  if (names.length === 0) return [];
  const message =
    `The secret in ${firstFew(names, 5)} is guessable: a factory default, or equal to a value that is no secret. ` +
    'It is masked only in its own setting, where labrig types or substitutes it, and behind a word such as "password". ' +
    'Choose another to have it masked everywhere.';
  return [{ message, at, warning: true }];
}
