// Finds the file that a relative import names, as TypeScript and bundlers do.
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { displayPath, nearest } from '../problems.ts';
import { shippedImport } from '../shipped-paths.ts';

const ENDINGS = ['.ts', '.mts', '.cts', '.js', '.mjs', '.cjs', '.json'];

export function isSourceFile(file: string): boolean {
  return /\.[cm]?[jt]s$/.test(file) && !/\.d\.[cm]?ts$/.test(file);
}

/** The absolute path that `specifier` spells, or undefined if it names a package. */
export function pathOf(specifier: string, importer: string): string | undefined {
  if (specifier.startsWith('file:')) return fileURLToPath(specifier);
  return /^\.\.?([/\\]|$)/.test(specifier) || isAbsolute(specifier)
    ? shippedImport(resolve(dirname(importer), specifier), importer)
    : undefined;
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** The real path, so that a file is one module however it is reached. */
export function resolveFile(path: string): string | undefined {
  const found = [
    path,
    path.replace(/\.([cm]?)js$/, '.$1ts'),
    ...ENDINGS.map((ending) => path + ending),
    ...ENDINGS.map((ending) => join(path, `index${ending}`)),
  ].find(isFile);
  return found && realpathSync.native(found);
}

/** Says that there is nothing at `path`, with a near match from its folder. */
export function missingFile(path: string): string {
  let near: string | undefined;
  try {
    near = nearest(basename(path), readdirSync(dirname(path)));
  } catch {}
  const remedy = near ? `Did you mean "${near}"?` : 'Check the path: it is relative to the file that gives it.';
  return `${displayPath(path)} does not exist. ${remedy}`;
}
