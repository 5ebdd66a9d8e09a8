// The npm packages that are sent: each is found as Node finds it, and brings all that it depends on.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { isInside } from '../../paths.ts';
import type { FileSet } from './file-set.ts';

interface Manifest {
  readonly name?: string;
  readonly main?: unknown;
  readonly exports?: unknown;
  readonly files?: unknown;
  readonly dependencies?: object;
  readonly devDependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
  readonly peerDependenciesMeta?: Readonly<Record<string, { readonly optional?: boolean }>>;
}

export function manifestOf(folder: string): Manifest {
  try {
    return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').replace(/^\uFEFF/, '')) ?? {};
  } catch {
    return {};
  }
}

export function isInstalled(path: string): boolean {
  return /[/\\]node_modules[/\\]/.test(path);
}

function packageNameOf(specifier: string): string | undefined {
  return /^(?:@[\w~-][\w.~-]*\/)?[\w~-][\w.~-]*(?=\/|$)/.exec(specifier)?.[0];
}

function findPackage(name: string, folder: string): string | undefined {
  const candidate = join(folder, 'node_modules', name);
  if (basename(folder) !== 'node_modules' && existsSync(candidate)) return candidate;
  return dirname(folder) === folder ? undefined : findPackage(name, dirname(folder));
}

export class Packages {
  /** The name of each, by its real folder. */
  readonly found = new Map<string, string>();
  readonly #fileSet: FileSet;
  readonly #root: string;

  constructor(fileSet: FileSet, root: string) {
    this.#fileSet = fileSet;
    this.#root = root;
  }

  /** Returns whether `specifier`, as imported in `folder`, is a package. */
  add(specifier: string, folder: string): boolean {
    const name = packageNameOf(specifier);
    // The worker's own labrig runs the tests, and types do not run at all.
    if (name === 'labrig' || name?.startsWith('@types/')) return true;
    const place = name && findPackage(name, folder);
    if (!name || !place) return false;
    const manifest = manifestOf(place);
    if (manifest.name === 'labrig') return true;
    const real = this.#fileSet.resolveLinks(place);
    // A workspace links the project itself into node_modules.
    if (this.found.has(real) || isInside(real, this.#root)) return true;
    this.found.set(real, name);
    if (isInstalled(real)) this.#fileSet.addPackage(real);
    else this.#addWorkspace(real, manifest);
    const { dependencies, optionalDependencies, peerDependencies } = manifest;
    for (const each of Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies })) {
      const isTool = manifest.peerDependenciesMeta?.[each]?.optional && /^(typescript|vitest|jest)$/.test(each);
      if (!isTool) this.add(each, real);
    }
    return true;
  }

  /** It is a part of the project, whose ignore files hold, but for what was built: the very part that runs. */
  #addWorkspace(folder: string, { main, exports, files }: Manifest): void {
    if (!this.#fileSet.isInTree(folder)) this.#fileSet.addTrees([folder]);
    for (const [, name = ''] of JSON.stringify([main, exports, files]).matchAll(/"(?:\.\/)?(\w[\w.-]*)[^"]*"(?!:)/g)) {
      const stats = statSync(join(folder, name), { throwIfNoEntry: false });
      if (stats?.isDirectory() && name !== 'node_modules') this.#fileSet.addFolder(join(folder, name));
      else if (stats?.isFile()) this.#fileSet.addFile(join(folder, name));
    }
  }

  /** A package of drivers may be named by no SUT file here, but only by a worker's. */
  addThoseBuiltOnLabrig(): void {
    const { dependencies, devDependencies, optionalDependencies } = manifestOf(this.#root);
    for (const name of Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies })) {
      const place = findPackage(name, this.#root);
      const its = place ? manifestOf(place) : {};
      if ('labrig' in { ...its.dependencies, ...its.peerDependencies }) this.add(name, this.#root);
    }
  }

  /** The name of the package that holds `file`. */
  holding(file: string): string | undefined {
    for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder)) {
      if (this.found.has(folder)) return this.found.get(folder);
    }
    return undefined;
  }
}
