// Patterns for tests, from the command line and from list files.
import { type Candidate, InputError, type Position, readText } from '../../harness/plugin-api.ts';

export interface Pattern {
  readonly text: string;
  /** Absent for one from the command line. */
  readonly at?: Position;
}

/** What names this very test. */
const ownNames = ({ id, name, ids = [] }: Candidate): string[] => [id, name, ...ids];

/** Those, and each stretch of its id: `a`, `a/b`, `b/c`. */
function allNames(test: Candidate): string[] {
  const path = [...test.suites, test.name];
  const stretches = path.flatMap((_, start) =>
    path.slice(start).map((__, more) => path.slice(start, start + more + 1).join('/')),
  );
  return [...(test.ids ?? []), ...stretches];
}

/** `vlan.ts#createsVlan` and `routing\bgp.ts` mean the same as with a slash. */
const keyOf = (name: string): string =>
  name.normalize().toLowerCase().replace(/[\\#]/g, '/').replace(/\s+/g, ' ').trim();

function expressionOf({ text, at }: Pattern): RegExp | undefined {
  const [, source] = /^\/(.+)\/$/.exec(text) ?? [];
  try {
    if (source !== undefined) return new RegExp(source, 'i');
  } catch {
    throw new InputError(`${text} is not a regular expression. Correct it, or use * for any letters.`, at);
  }
  const parts = keyOf(text).split(/\*+/);
  return parts.length > 1
    ? new RegExp(`^${parts.map((part) => part.replace(/[^\w]/g, '\\$&')).join('.*')}$`)
    : undefined;
}

/** Finds tests by pattern. Indexed, since a list may name each of 10,000 tests. */
export class TestIndex {
  readonly #byName = new Map<string, Candidate[]>();

  constructor(tests: readonly Candidate[]) {
    for (const test of tests) {
      for (const key of new Set(allNames(test).map(keyOf))) {
        const bearers = this.#byName.get(key) ?? [];
        bearers.push(test);
        this.#byName.set(key, bearers);
      }
    }
  }

  matching(pattern: Pattern): Candidate[] {
    const exact = this.#byName.get(keyOf(pattern.text));
    const expression = exact ? undefined : expressionOf(pattern);
    if (!expression) return exact ?? [];
    return [...this.#byName].flatMap(([name, tests]) => (expression.test(name) ? tests : []));
  }
}

/** Whether the pattern is the test's own name, as against a wildcard or its suite's. */
export function names({ text }: Pattern, test: Candidate): boolean {
  return ownNames(test).some((name) => keyOf(name) === keyOf(text) || keyOf(name).endsWith(`/${keyOf(text)}`));
}

/** One pattern a line; `#` starts a comment at the start of a line. */
export function patternsIn(file: string): Pattern[] {
  return readText(file)
    .split(/\r\n?|\n/)
    .flatMap((line, index) => {
      // A spreadsheet puts quotes around a name that holds a comma.
      const text = line.trim().replace(/^"(.*)"$/, (_, inner: string) => inner.replaceAll('""', '"'));
      return /^(#|\x1a?$)/.test(text) ? [] : [{ text, at: { file, line: index + 1, column: line.search(/\S/) + 1 } }];
    });
}
