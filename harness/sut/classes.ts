// Loads the class that a `<class>` names.
import { pathToFileURL } from 'node:url';
import { cached } from '../cached.ts';
import { refuseIfOutside } from '../file-access.ts';
import { loadModule, loadPackage } from '../loading/load-module.ts';
import { resolveFile } from '../loading/resolve.ts';
import { displayPath, InputError, nearest, type Position, problemsOf, suggest } from '../problems.ts';
import { refuseIfNotShipped, shippedImporter } from '../shipped-paths.ts';
import {
  type ClassName,
  type DriverSource,
  driverSources,
  driversFolder,
  likelyExporters,
  parseClassName,
} from './class-name.ts';

export type Constructor = new () => object;
export type Builtins = Readonly<Record<string, () => Promise<Constructor>>>;
type Exports = Record<string, unknown>;

export interface LoadedClass {
  readonly Class: Constructor;
  /** It was given by a Java name, so JSystem's lenience holds. */
  readonly java: boolean;
}

export interface ClassOptions {
  readonly builtins: Builtins;
  /** Absent if Java names mean nothing. */
  readonly projectRoot?: string;
  /** Prefer the host program's own `import()`, so that its classes and the bench's are the same objects. */
  readonly native?: boolean;
}

export function isClass(value: unknown): value is Constructor {
  return typeof value === 'function' && value.prototype !== undefined;
}

function pickExport(exports: Exports, name: string | undefined, where: string): Constructor {
  const classes = Object.keys(exports).filter((key) => isClass(exports[key]));
  const fallback = isClass(exports) ? exports : exports.default;
  const wanted = name || (classes.length === 1 ? classes[0] : 'default') || 'default';
  const value = Object.hasOwn(exports, wanted) ? exports[wanted] : undefined;
  if (isClass(value)) return value;
  if (value === undefined && isClass(fallback) && (fallback.name === wanted || wanted === 'default')) return fallback;
  if (value !== undefined && name)
    throw new InputError(`The export "${name}" of ${where} is not a class. Name a class.`);
  if (name)
    throw new InputError(
      `${where} has no export "${name}".${suggest(name, classes) || ' Put export before the class.'}`,
    );
  throw new InputError(`Say which class of ${where} is meant: add #${classes[0] ?? 'Name'}.`);
}

export class Classes {
  readonly #options: ClassOptions;
  readonly #loaded = new Map<string, Promise<LoadedClass>>();
  #sources: DriverSource[] | undefined;

  constructor(options: ClassOptions) {
    this.#options = options;
  }

  /** Whatever goes wrong is an `InputError`. */
  async load(text: string, at: Position): Promise<LoadedClass> {
    const load = async (): Promise<LoadedClass> => {
      const name = parseClassName(text, at);
      return { Class: await this.#find(name, at), java: name.kind === 'java' };
    };
    try {
      return await cached(this.#loaded, `${at.file}\0${text}`, load);
    } catch (error) {
      throw new InputError(problemsOf(error, at));
    }
  }

  async #find(name: ClassName, at: Position): Promise<Constructor> {
    switch (name.kind) {
      case 'file':
        refuseIfNotShipped(name.file, resolveFile);
        return pickExport(await this.#module(name.file), name.exported, displayPath(name.file));
      case 'package':
        // A URL, or a `..` after a package's name, can lead anywhere.
        if (/:|%|\.\./.test(name.name)) refuseIfOutside(name.name, at);
        return pickExport(await loadPackage(name.name, shippedImporter(name.name, at.file)), name.exported, name.name);
      case 'java':
        return (await this.#builtin(name.name)) ?? this.#fromDrivers(name.name, name.exported);
      case 'builtin':
        return (await this.#builtin(name.name)) ?? this.#unknown(name.name);
    }
  }

  async #builtin(name: string): Promise<Constructor | undefined> {
    return Object.entries(this.#options.builtins).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1]();
  }

  #unknown(name: string): never {
    const plain = Object.keys(this.#options.builtins).filter((key) => !key.includes('.'));
    const own = `A class of your own needs its file: ./path/to/file.ts#${name || 'Name'}.`;
    const what = name === '' ? '<class> is empty.' : `There is no built-in class "${name}".`;
    throw new InputError(`${what} ${nearest(name, plain) ? '' : own}${suggest(name, plain)}`.replace('  ', ' '));
  }

  async #module(path: string): Promise<Exports> {
    const file = this.#options.native ? resolveFile(path) : undefined;
    if (file) {
      try {
        const exports: Exports = await import(pathToFileURL(file).href);
        // Node cannot see every name that a CommonJS file exports.
        return isClass(exports.default) ? exports : { ...(exports.default as Exports), ...exports };
      } catch {
        // The host cannot read it (TypeScript on a plain Node), or it is faulty: labrig's loader can, or says why not.
      }
    }
    return loadModule(path);
  }

  async #fromDrivers(javaName: string, exported: string): Promise<Constructor> {
    const { projectRoot, builtins } = this.#options;
    if (projectRoot === undefined) return this.#unknown(javaName);
    const folder = driversFolder(projectRoot);
    this.#sources ??= driverSources(folder);
    const found = new Map<Constructor, string>();
    for (const { file } of likelyExporters(this.#sources, exported)) {
      const exports = await this.#module(file);
      const value = [exports[exported], exports.default, exports].find(
        (each, index) => isClass(each) && (index === 0 || each.name === exported),
      );
      if (isClass(value)) found.set(value, displayPath(file));
    }
    const [Class] = found.keys();
    if (Class && found.size === 1) return Class;
    if (Class) {
      const files = [...found.values()].join(' and ');
      throw new InputError(`${javaName} is ambiguous: ${files} export ${exported}. Name one, as path#${exported}.`);
    }
    const declared = this.#sources.flatMap(({ text }) =>
      [...text.matchAll(/\bclass\s+(\w+)/g)].map((match) => match[1] ?? ''),
    );
    const near =
      nearest(javaName, Object.keys(builtins)) ??
      nearest(
        exported,
        declared.filter((name) => name !== exported),
      );
    const remedy = near ? `Did you mean "${near}"?` : `Write one there: export class ${exported} {}`;
    throw new InputError(
      `${javaName} is not built in, and no file in ${displayPath(folder)} exports a class ${exported}. ${remedy}`,
    );
  }
}
