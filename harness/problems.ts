// Mistakes in users' files and arguments: each says where, what, and what to do.
import { relative } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { leadsOut } from './paths.ts';

/** A place in a file. `file` is absolute; lines and columns count from 1. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

export interface Problem {
  readonly message: string;
  readonly at?: Position;
  /** A warning is shown but stops nothing. */
  readonly warning?: boolean;
}

/** Bad input. The command line prints its problems with no stack trace, and exits with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problems: readonly Problem[];

  constructor(problems: string | readonly Problem[], at?: Position) {
    const all = typeof problems === 'string' ? [{ message: problems, at }] : distinct(problems);
    super(all.map(formatProblem).join('\n'));
    this.problems = all;
  }
}

/** The problems without repeats: one mistake in a shared definition is met once for each use. */
export function distinct(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [formatProblem(problem), problem])).values()];
}

/** File by file and from the top down, as a person would correct them. */
export function inReadingOrder(problems: readonly Problem[]): Problem[] {
  const files = [...new Set(problems.map(({ at }) => at?.file))];
  return problems.toSorted(
    ({ at: a }, { at: b }) =>
      files.indexOf(a?.file) - files.indexOf(b?.file) ||
      (a?.line ?? 0) - (b?.line ?? 0) ||
      (a?.column ?? 0) - (b?.column ?? 0),
  );
}

/** Throws all the problems at once, if any is more than a warning. */
export function throwIfErrors(problems: readonly Problem[]): void {
  if (problems.some((problem) => !problem.warning)) throw new InputError(problems);
}

/** The problems that `error` holds, placed at `at` where they have no place. Any other error is thrown on. */
export function problemsOf(error: unknown, at?: Position): Problem[] {
  if (!(error instanceof InputError)) throw error;
  return error.problems.map((problem) => ({ ...problem, at: problem.at ?? at }));
}

/** Whether `written` is `word`, or that with two letters swapped or, unless it is very short, with one wrong. */
export function isSlipOf(word: string, written: string): boolean {
  const [wanted, given] = [word.toLowerCase(), written.toLowerCase()];
  const sorted = (text: string): string => [...text].sort().join('');
  return distance(wanted, given) <= (sorted(wanted) === sorted(given) ? 2 : Number(wanted.length > 3));
}

/** A path as the user would type it: relative where it is below the working folder. */
export function displayPath(file: string): string {
  const path = relative(process.cwd(), file);
  return leadsOut(path) ? file : path || '.';
}

export function formatPosition({ file, line, column }: Position): string {
  return `${displayPath(file)}:${line}:${column}`;
}

export function formatProblem({ at, message, warning }: Problem): string {
  return `${at ? `${formatPosition(at)}: ` : ''}${warning ? 'warning: ' : ''}${message}`;
}

/** The candidate that `word` is most likely a mistake for. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  // One letter is near every other, so only its other case counts.
  let limit = (word.length < 2 ? 0 : Math.min(3, Math.ceil(word.length / 3))) + 1;
  const letters = (text: string): string => [...text.toLowerCase()].sort().join('');
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= limit) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    // Two swapped letters are one slip of the fingers.
    const slips = edits === 2 && letters(word) === letters(candidate) ? 1 : edits;
    if (slips < limit) [best, limit] = [candidate, slips];
  }
  return best;
}

const MOST_CHOICES = 12;

/** A remedy for an unknown word, to append to a sentence: the near match, else the choices, else nothing. */
export function suggest(word: string, candidates: Iterable<string>): string {
  const choices = [...new Set(candidates)];
  const near = nearest(word, choices);
  if (near !== undefined) return ` Did you mean "${near}"?`;
  if (choices.length === 0) return '';
  return ` Use one of: ${choices.slice(0, MOST_CHOICES).join(', ')}${choices.length > MOST_CHOICES ? ', …' : '.'}`;
}
