import { type Position, type Problem, problemsOf } from './problems.ts';

/** What `work` gives; undefined if it throws an `InputError`, whose problems are added to `problems`. */
export function tryOrCollect<T>(problems: Problem[], at: Position | undefined, work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    problems.push(...problemsOf(error, at));
    return undefined;
  }
}
