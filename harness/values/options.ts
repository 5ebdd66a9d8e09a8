// Tests run with no type check, so a misspelt option must not be passed over: a lost `require` is a false pass.
import { suggest } from '../problems.ts';

/** What is wrong with the names in `options`, if anything. `what` is the call, as a user would write it. */
export function faultOfOptions(what: string, options: unknown, known: readonly string[]): string | undefined {
  if (options === undefined) return undefined;
  if (typeof options !== 'object' || options === null || Array.isArray(options) || options instanceof RegExp)
    return `${what} takes its options as an object: { ${known.slice(0, 4).join(', ')} }.`;
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  return unknown === undefined ? undefined : `${what} has no option "${unknown}".${suggest(unknown, known)}`;
}

/** Throws a TypeError where `options` has a name that is not `known`. */
export function checkOptions<Options extends object>(
  what: string,
  options: Options | undefined,
  known: readonly NoInfer<keyof Options & string>[],
): void {
  const fault = faultOfOptions(what, options, known);
  if (fault) throw new TypeError(fault);
}
