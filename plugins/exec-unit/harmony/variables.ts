// Harmony's `$Variables`.
import { readdirSync, statSync } from 'node:fs';
import { delimiter, join, sep } from 'node:path';
import { InputError, suggest } from '../../../harness/plugin-api.ts';

export interface Sources {
  /** From cfg_env.xml, with properties and parameters laid over them. */
  readonly given: Readonly<Record<string, string>>;
  readonly testFolder: string;
  /** A run property. */
  property(name: string): string | undefined;
  /** For a suite that names no TempStorage. */
  freshFolder(): string;
}

const ROOTS = {
  TestSuiteTestRoot: 'src/test',
  TestSuiteClassRoot: 'bin/classes',
  TestSuiteConfigRoot: 'config',
  TestSuiteLibRoot: 'bin/lib',
};
const DEEPEST = 10;

function jarsIn(folder: string): string[] {
  const names = statSync(folder, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(folder).sort() : [];
  return names.filter((name) => name.endsWith('.jar')).map((name) => join(folder, name));
}

/** Returns the function that fills them in. */
export function expander({ given, testFolder, property, freshFolder }: Sources): (text: string) => string {
  let temporary: string | undefined;
  const known = new Map<string, (depth: number) => string>([['TempStorage', () => (temporary ??= freshFolder())]]);
  const at = (name: string, depth: number): string | undefined => known.get(name)?.(depth + 1);
  for (const [name, path] of given.TestSuiteRoot === undefined ? [] : Object.entries(ROOTS))
    known.set(name, (depth) => join(at('TestSuiteRoot', depth) ?? '', path));
  for (const [name, value] of Object.entries(given)) known.set(name, (depth) => expand(value, depth + 1, name));
  known.set('TestDirectory', () => testFolder);
  known.set('FileSeparator', () => sep);
  known.set('PathSeparator', () => delimiter);
  known.set('CP', (depth) => {
    const jars = jarsIn(at('TestSuiteLibRoot', depth) ?? '');
    return [at('TestSuiteClassRoot', depth), at('TempStorage', depth), ...jars].filter(Boolean).join(delimiter);
  });

  /** `within` is the variable whose value this is. */
  function expand(text: string, depth: number, within?: string): string {
    if (depth > DEEPEST) throw new InputError(`$${within} is made of itself. Remove the circle.`);
    return text.replace(/\$(?:\{([\w.-]+)\}|([a-z_][\w.-]*))/gi, (written, braced?: string, bare = '') => {
      const word: string = braced ?? /^\w+/.exec(bare)?.[0] ?? '';
      const rest = (name: string): string => (braced ? '' : bare.slice(name.length));
      // A name has no end mark: `$FileSeparatorrun.sh`. The longest that fits is meant.
      const [longest = ''] = [...known.keys()]
        .filter((name) => (braced ? name === braced : bare.startsWith(name)))
        .sort((a, b) => b.length - a.length);
      const whole = longest.length < word.length ? (property(word) ?? process.env[word]) : undefined;
      if (whole !== undefined) return whole + rest(word);
      if (longest !== '' && (longest.length >= word.length || /^[A-Z][a-z]/.test(longest)))
        return at(longest, depth) + rest(longest);
      // What is not spelt like Harmony's is a shell's own, or a part of a password.
      if (within !== undefined || !/^[A-Z][a-z]/.test(word)) return written;
      const near = suggest(word, known.keys());
      const remedy = near.includes('Did you mean') ? near : ` Add it to cfg_env.xml, or pass -D ${word}=….`;
      throw new InputError(`$${word} is not set.${remedy}`);
    });
  }
  return (text) => expand(text, 0);
}
