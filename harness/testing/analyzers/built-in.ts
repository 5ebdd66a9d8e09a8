import { cell } from './cell.ts';
import { counter } from './counter.ts';
import { golden } from './golden.ts';
import { json } from './json.ts';
import { contains, count, equals, exitCode, matches, number } from './text.ts';
import { xpath } from './xpath.ts';

/** Each makes an analyzer, for `expect(output).toSatisfy(…)`, `holds` and `analyze`. */
export const analyzers = Object.freeze({
  cell,
  contains,
  count,
  counter,
  equals,
  exitCode,
  golden,
  json,
  matches,
  number,
  xpath,
});
