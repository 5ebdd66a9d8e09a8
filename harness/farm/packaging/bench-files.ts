// Finds all files that belong to a bench, starting from the XML files of a project: SUT files, what they include and read,
// their keys, and the secrets in them. No SUT file is loaded, so nothing here changes what this process masks.
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname } from 'node:path';
import { realPath } from '../../paths.ts';
import { displayPath, type Position } from '../../problems.ts';
import { isSecretName } from '../../secrets/secrets.ts';
import { ASKS_FOR_SECRET } from '../../sut/secret-nodes.ts';
import { localFile } from '../../xml/local-file.ts';
import { filesReadBy, isInclude, readLoosely, rootOf, type Value, valuesOf } from './xml-scan.ts';

export interface BenchFiles {
  /** By real path. `what` follows the file's name in a sentence; `plainly` means that nobody expects it to be sent. */
  readonly files: Map<string, { readonly what: string; readonly plainly: boolean }>;
  readonly secrets: Set<string>;
  /** What they give as `<class>` or `<dialect>`, or as a PDU's `<model>`. */
  readonly classes: { readonly text: string; readonly file: string }[];
}

const SUT_FILE = 'is a SUT file';

/** `<passwordPrompt>` and `<tokenFile>` are about a secret, and hold none. */
const ABOUT = /(prompt|pattern|file|path|dir|folder|url|header|name|type|count|retries|length|timeout|ttl)$/;
const NAMES_KEY = /key|identity|credential/;
const NO_BENCH = /^(plan|labrig|dialect|plugins|suite|html|xs:schema)$/;

function isSecretValue({ name, element, attributes, text }: Value): boolean {
  if (text.includes('${') || /^(true|false|yes|no|on|off|&\w+;|\**)$/i.test(text)) return false;
  if (name === element && /\bsecret\s*=\s*["']\s*(true|yes|on|1)/i.test(attributes)) return true;
  if (name === element && /\bsecret\s*=\s*["']\s*(false|no|off|0)/i.test(attributes)) return false;
  return isSecretName(name) && !ABOUT.test(name);
}

/** A part that only a SUT file on another host includes shows by its objects with passwords, or by its folder. */
function looksLikeFragment(file: string, text: string): boolean {
  if (NO_BENCH.test(rootOf(text) ?? '')) return false;
  const inSutFolder = /^(suts?|benches)$/i.test(basename(dirname(file)));
  return (inSutFolder || /<class\s*>/i.test(text)) && [...valuesOf(text)].some(isSecretValue);
}

/** The file that a value names, on this host. */
export function fileNamed(text: string, file: string): string | undefined {
  if (text.length > 1024 || text.includes('\n')) return undefined;
  const at: Position = { file, line: 1, column: 1 };
  try {
    const path = localFile(text.replace(/^~(?=[/\\])/, homedir), at);
    return statSync(path, { throwIfNoEntry: false })?.isFile() ? path : undefined;
  } catch {
    return undefined;
  }
}

/** What a text may come to: with this host's variables, and with their defaults. */
function readingsOf(text: string, props: Readonly<Record<string, string>>): string[] {
  const variable = /\$\{\s*(env|prop):([^{}]*?)(?::-([^{}]*))?\}/gi;
  const here = text.replace(variable, (_, source: string, name: string, fallback = '') =>
    String((source.toLowerCase() === 'env' ? process.env : props)[name.trim()] ?? fallback),
  );
  return [...new Set([here, text.replace(variable, '$3')])];
}

/** `markup` gives the text of each XML file found. `named` are SUT files whatever they hold. */
export function findBenchFiles(
  markup: ReadonlyMap<string, string>,
  named: readonly string[],
  props: Readonly<Record<string, string>>,
): BenchFiles {
  const found: BenchFiles = { files: new Map(), secrets: new Set(), classes: [] };
  /** By the path as named, since what a file names is relative to that, and not to where a link leads. */
  const toRead = new Set<string>();
  const keep = (file: string, what: string, plainly: boolean): void => {
    if (!found.files.has(realPath(file))) found.files.set(realPath(file), { what, plainly });
  };
  const follow = (file: string | undefined, what: string, plainly = true): void => {
    if (file === undefined) return;
    keep(file, what, plainly);
    // Links can give one file names without end.
    if (toRead.size > 100_000) return;
    toRead.add(file);
  };
  const keepRead = (file: string | undefined, what: string, isSecret: boolean, plainly = false): void => {
    if (file === undefined) return;
    const holdsSecret = isSecret || isSecretName(basename(file));
    keep(file, what, holdsSecret || plainly);
    if (holdsSecret) found.secrets.add(readLoosely(file) ?? '');
  };

  for (const file of named) follow(file, SUT_FILE);
  for (const [file, text] of markup) if (rootOf(text) === 'sut') follow(file, SUT_FILE);
  const read = (file: string): void => {
    const owner = displayPath(file);
    // Comments are read too: an old password is often still valid somewhere.
    const text = markup.get(file) ?? readLoosely(file) ?? '';
    for (const value of valuesOf(text)) {
      const { name, element } = value;
      const isSecret = isSecretName(name) || /\bsecret\s*=/i.test(value.attributes);
      const asked = name === 'sendstring' && ASKS_FOR_SECRET.test(text.slice(value.offset).split('</', 1)[0] ?? '');
      if (isSecretValue(value) || asked) found.secrets.add(value.text);
      for (const [, password = ''] of value.text.matchAll(/:\/\/[^\s/:@]*:([^\s/${]+)@/g)) found.secrets.add(password);
      for (const { path } of filesReadBy(value)) keepRead(fileNamed(path, file), `is read by ${owner}`, isSecret);
      for (const reading of readingsOf(value.text, props)) {
        if (isInclude(value) || (name === 'extends' && element === 'sut'))
          follow(fileNamed(reading, file), `is part of ${owner}`);
        else if (name === 'class' || name === 'dialect' || (name === 'protocol' && reading.includes('#')))
          found.classes.push({ text: reading, file });
        else if (name === 'model' && /\.xml$/i.test(reading)) found.classes.push({ text: reading, file });
        else if (name === 'sshconfig') keepRead(fileNamed(reading, file), `is read by ${owner}`, false, true);
        else if (isSecret || NAMES_KEY.test(name))
          keepRead(
            reading.endsWith('.pub') ? undefined : fileNamed(reading, file),
            `is a key of ${owner}`,
            isSecret,
            true,
          );
        if (reading !== value.text && isSecretValue({ ...value, text: reading })) found.secrets.add(reading);
      }
    }
  };
  for (const file of toRead) read(file);
  const certain = new Set(toRead);
  for (const [file, text] of markup)
    if (looksLikeFragment(file, text)) follow(file, 'looks like part of a SUT file', false);
  for (const file of toRead) if (!certain.has(file)) read(file);
  return found;
}
