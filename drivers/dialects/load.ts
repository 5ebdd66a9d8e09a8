// Finds a dialect by name or path, and reads it with all that it extends.
import { existsSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { packageFile } from '../../harness/locations.ts';
import { attributeOf } from '../../harness/model/xml-element.ts';
import { resolvePath } from '../../harness/paths.ts';
import { displayPath, InputError, type Position, suggest } from '../../harness/problems.ts';
import { refuseIfNotShipped, shippedPath } from '../../harness/shipped-paths.ts';
import { readXml } from '../../harness/xml/read.ts';
import { type Dialect, EMPTY_DIALECT } from './dialect.ts';
import { parseDialect } from './parse.ts';

const GENERIC_PARTS = ['generic-login', 'generic-messages'];
/** Only built-in dialects extend it, so that it may change. */
const NETWORK_BASE = 'generic-network';

/** Each file of this folder is one. */
export const BUILT_IN_DIALECTS = readdirSync(packageFile('drivers', 'dialects'))
  .flatMap((file) => (file.endsWith('.xml') ? [basename(file, '.xml')] : []))
  .filter((name) => !GENERIC_PARTS.includes(name) && name !== NETWORK_BASE)
  .sort();

const builtIns = new Map<string, Dialect>();

/** A built-in dialect's name, or the absolute path of a user's file. `at` is where it was written. */
export function locateDialect(written: string, at?: Position): string {
  const name = written.trim();
  if (BUILT_IN_DIALECTS.includes(name.toLowerCase())) return name.toLowerCase();
  const own = resolvePath(name, at);
  const file = at ? shippedPath(own, at.file) : own;
  if (/[./\\]/.test(name) || (name !== '' && existsSync(file))) return file;
  throw new InputError(`"${name}" is no built-in dialect and no file.${suggest(name, BUILT_IN_DIALECTS)}`, at);
}

const builtInFile = (name: string): string => packageFile('drivers', 'dialects', `${name}.xml`);

export function loadDialect(written: string, at?: Position): Dialect {
  return loadFrom(locateDialect(written, at), at, []);
}

/** Whether an error pattern, or an exception to one, is labrig's own and not from a user's file. */
export function isBuiltInPattern(pattern: RegExp): boolean {
  return [...builtIns.values()].some(({ errors, configErrors, notErrors }) =>
    [errors, configErrors, notErrors].some((list) => list.includes(pattern)),
  );
}

function loadFrom(place: string, at: Position | undefined, extending: readonly string[]): Dialect {
  const cached = builtIns.get(place);
  if (cached) return cached;
  if (extending.includes(place)) {
    const cycle = [...extending, place].map(displayPath).join(' -> ');
    throw new InputError(`Dialects extend one another: ${cycle}. Remove one "extends".`, at);
  }
  const builtIn = BUILT_IN_DIALECTS.includes(place) || place === NETWORK_BASE;
  if (!builtIn) refuseIfNotShipped(place);
  const root = readXml(builtIn ? builtInFile(place) : place, at);
  const parent = attributeOf(root, 'extends');
  const parentName = parent?.value ?? 'generic';
  const base =
    place === 'generic'
      ? GENERIC_PARTS.reduce((sum, part) => parseDialect(readXml(builtInFile(part)), sum, findLoader), EMPTY_DIALECT)
      : loadFrom(builtIn ? parentName : locateDialect(parentName, parent?.at), parent?.at, [...extending, place]);
  const dialect = parseDialect(root, { ...base, name: basename(place, '.xml') }, findLoader);
  if (builtIn) builtIns.set(place, dialect);
  return dialect;
}

function findLoader(name: string, from: Position): () => Dialect {
  const loader = locateDialect(name, from);
  // Reading it later lets two dialects name each other.
  if (!BUILT_IN_DIALECTS.includes(loader)) readXml(loader, from);
  return () => loadDialect(loader, from);
}
