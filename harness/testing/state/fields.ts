// The "name: value" lines of an output.
import { BRIEF, isThenable } from '../matchers/verdict.ts';
import { show } from '../show.ts';

/** A MAC or IPv6 address, a time, or the start of a URL. Their colons separate nothing. */
const WITH_COLONS =
  /(?<!\w)(?:[\da-f]{1,4}::?){2,}[\da-f]{1,4}\b|(?<!\w)(?:[\da-f]{1,4}:)*[\da-f]{0,4}::[\da-f]{0,4}(?!\w)|(?<![a-su-z\d/])\d+(?::\d\d)+(?!\d)|:\/\//gi;
/** A row of dots, which may have spaces in it and a colon at either end, or a colon. */
const SEPARATOR = /:?\.{3,}(?: ?:(?!:))?|\.\.(?::|(?=\s|$))|(?:\. ){2,}\.?\s*:?|(?:(?<= )\. ?)?:/;

/** The `name: value` and `name..... value` pairs of an output. A name that comes again is `name (2)`, and so on. */
export function fields(output: string | { readonly output: string }): Record<string, string> {
  const text: unknown = typeof output === 'string' ? output : output?.output;
  if (typeof text !== 'string') {
    const got = isThenable(output) ? 'a promise: await it' : show(output, BRIEF);
    throw new TypeError(`fields reads a text or a command's result, not ${got}.`);
  }
  const found = new Map<string, string>();
  const times = new Map<string, number>();
  for (const line of text.split(/\r\n?|\n/)) {
    const separator = SEPARATOR.exec(line.replace(WITH_COLONS, (part) => part.replaceAll(':', '_')));
    const name = separator && line.slice(0, separator.index).trim();
    if (!name) continue;
    let key = name;
    while (found.has(key)) {
      times.set(name, (times.get(name) ?? 1) + 1);
      key = `${name} (${times.get(name)})`;
    }
    found.set(key, line.slice(separator.index + separator[0].length).trim());
  }
  return Object.fromEntries(found);
}
