// On a farm's worker, a run's code comes from the copy of the project that was sent with it. This finds the place in that
// copy of a path that the worker's own files give. Without $LABRIG_SHIPPED every path stays as it is.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { findUpward } from './locations.ts';
import { isInside, realPath, resolvePath } from './paths.ts';
import { InputError, type Position } from './problems.ts';

/** At the top of a package that is more than plain files below the project's root. */
export const LAYOUT_FILE = '.labrig-parcel.json';

/** Every path is from the top of the package, with `/`. */
export interface Layout {
  readonly version: 1;
  readonly root: string;
  readonly repositories: Readonly<Record<string, string>>;
  readonly links: readonly (readonly [path: string, target: string])[];
  /** Those that no file brings into being. */
  readonly folders: readonly string[];
}

interface Copy {
  readonly top: string;
  readonly root: string;
  readonly repositories: ReadonlyMap<string, string>;
  /** The worker's own checkouts that paths have been found in. */
  readonly checkouts: Set<string>;
}

const copies = new Map<string, Copy>();

function readCopy(root: string): Copy {
  const file = findUpward(LAYOUT_FILE, root);
  const layout: Layout | undefined = file && JSON.parse(readFileSync(file, 'utf8'));
  if (!file || !layout || resolve(dirname(file), layout.root) !== root)
    return { top: root, root, repositories: new Map(), checkouts: new Set() };
  const top = dirname(file);
  const repositories = new Map(Object.entries(layout.repositories).map(([name, path]) => [name, resolve(top, path)]));
  return { top, root, repositories, checkouts: new Set() };
}

export function shippedCopy(): Copy | undefined {
  const root = process.env.LABRIG_SHIPPED;
  if (!root) return undefined;
  const copy = copies.get(root) ?? readCopy(realPath(root));
  copies.set(root, copy);
  return copy;
}

/** Where a repository that the copy's labrig.xml names has arrived, however its path is written there. */
export function shippedRepository(root: string, name: string): string | undefined {
  const copy = shippedCopy();
  return copy && realPath(root) === copy.root ? copy.repositories.get(name) : undefined;
}

function upFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...upFrom(dirname(folder))];
}

type Exists = (path: string) => unknown;

function namesDiffer(...folders: string[]): boolean {
  const names = folders.flatMap((folder) => {
    try {
      return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).name ?? [];
    } catch {
      return [];
    }
  });
  return new Set(names).size > 1;
}

/** With no labrig.xml to mark it, the checkout is the folder from which the path leads to something of the project. */
function guessCheckout(path: string, from: string, { root }: Copy, exists: Exists): string | undefined {
  const shared = upFrom(dirname(from)).filter((folder) => isInside(folder, path));
  const marked = upFrom(dirname(path)).filter(
    (folder) => ['.git', 'package.json'].some((name) => existsSync(join(folder, name))) && !namesDiffer(folder, root),
  );
  const holds = (folder: string): unknown => exists(join(root, relative(folder, path)));
  const resembles = (folder: string): boolean =>
    dirname(folder) !== folder && existsSync(join(root, relative(folder, path).split(sep)[0] ?? ''));
  return (
    shared.findLast(holds) ??
    marked.find(holds) ??
    // The project lacks the file. These say that it lies in an older checkout, which it must not come from.
    [...shared, ...marked].find(resembles) ??
    shared.find((folder) => /^(suts?|benches)$/i.test(relative(folder, from).split(sep)[0] ?? '')) ??
    shared.find(
      (folder) => marked.includes(folder) && dirname(from) !== folder && existsSync(join(folder, 'package.json')),
    )
  );
}

function checkoutFor(path: string, from: string, copy: Copy, exists: Exists): string | undefined {
  if (process.env.LABRIG_PROJECT) return resolve(process.env.LABRIG_PROJECT);
  const marker = findUpward('labrig.xml', dirname(from)) ?? findUpward('labrig.xml', dirname(path));
  return marker ? dirname(marker) : guessCheckout(path, from, copy, exists);
}

function moved(path: string, checkout: string, copy: Copy, exists: Exists): string | undefined {
  if (isInside(copy.top, path)) return undefined;
  if (isInside(checkout, path)) return join(copy.root, relative(checkout, path));
  const [realCheckout, real] = [realPath(checkout), realPath(path)];
  if (isInside(realCheckout, real)) return join(copy.root, relative(realCheckout, real));
  // What lies beside the project here may have been sent beside it, as a repository does.
  const beside = resolve(copy.root, relative(checkout, path));
  if (!isInside(copy.top, beside) || isInside(copy.root, beside)) return undefined;
  const inRepository = [...copy.repositories.values()].some((folder) => isInside(folder, realPath(beside)));
  return inRepository || exists(beside) ? beside : undefined;
}

/** The file to read for a class or a dialect at `path`, which the file `from` names. It may not exist. */
export function shippedPath(path: string, from: string, exists: Exists = existsSync): string {
  const copy = shippedCopy();
  if (!copy || isInside(copy.top, realPath(path))) return path;
  const checkout = checkoutFor(path, from, copy, exists);
  if (checkout === undefined) return path;
  copy.checkouts.add(checkout);
  return moved(path, checkout, copy, exists) ?? path;
}

/** A host's own driver may build on one of the project: it gets the run's version too. */
export function shippedImport(path: string, importer: string): string {
  const copy = shippedCopy();
  if (!copy || isInside(copy.top, importer)) return path;
  const named = process.env.LABRIG_PROJECT;
  for (const checkout of named ? [resolve(named)] : copy.checkouts) {
    // What was taken for the host's own, though it lies in there, keeps its neighbours.
    const inCopy = isInside(realPath(checkout), importer) ? undefined : moved(path, checkout, copy, () => false);
    if (inCopy) return inCopy;
  }
  return path;
}

/** The file as which to import a package: one of the copy where the package was sent, else `from`. */
export function shippedImporter(specifier: string, from: string): string {
  const copy = shippedCopy();
  if (!copy || isInside(copy.top, from)) return from;
  const name = /^(@[^/]+\/)?[^/]*/.exec(specifier)?.[0] ?? specifier;
  const travelled = upFrom(copy.root).some(
    (folder) => isInside(copy.top, folder) && existsSync(join(folder, 'node_modules', name)),
  );
  return travelled ? join(copy.root, 'labrig.xml') : from;
}

/** Says so where `file` belongs in the copy and did not come. */
export function refuseIfNotShipped(file: string, exists: Exists = existsSync): void {
  const copy = shippedCopy();
  if (!copy || !isInside(copy.top, file) || exists(file)) return;
  const path = relative(copy.root, file).replaceAll(sep, '/');
  throw new InputError(
    `${path} is not in the project that came with this run, and the worker's own copy is never used. Add ${basename(file)} to the project, and see that it is not ignored or held back for a secret. A file of this host alone belongs outside the worker's project, whose folder LABRIG_PROJECT can name.`,
  );
}

/** The file that a setting names, by a path from the file that holds the setting. On a farm it is the run's copy. */
export function settingFile(name: string, at: Position | undefined): string {
  const own = resolvePath(name, at);
  const file = at ? shippedPath(own, at.file) : own;
  refuseIfNotShipped(file);
  return file;
}
