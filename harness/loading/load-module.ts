// Loads users' tests, drivers and plugins with no build step. Each file is evaluated once in a process,
// so a class or a fixture stays one object, and `labrig` is always the instance that is running.
import { readFileSync } from 'node:fs';
import Module, { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { publicApi } from '../builtins.ts';
import { cached } from '../cached.ts';
import { escapeRegExp } from '../escape-regexp.ts';
import { mustBeReachable } from '../file-access.ts';
import { messageOf } from '../message-of.ts';
import { displayPath, InputError, type Position, problemsOf } from '../problems.ts';
import { positionInFile } from '../xml/source.ts';
import { cachedScript } from './bundles.ts';
import { type Compiled, compile, compileSync, resolveAlias } from './compile.ts';
import { isSourceFile, missingFile, pathOf, resolveFile } from './resolve.ts';
import { missesRunningLabrig, shareLabrig } from './share-labrig.ts';
import { userFrames } from './stack.ts';

type Exports = Record<string, unknown>;

/** Node's own CommonJS module, which brings source maps and a native `import()`, with what compiled code expects. */
interface HostModule extends Module {
  _compile(code: string, file: string): unknown;
  meta: object;
  dynamicImport(specifier: string): Promise<Exports>;
  finished?: Promise<void>;
}

interface Unit {
  readonly file: string;
  readonly source: string;
  compiling?: Promise<Compiled>;
  compiled?: Compiled;
  /** The packages that it imports, fetched ahead, since one may be an ES module. */
  readonly packages: Map<string, Exports>;
  /** The files that it imports by an alias of tsconfig.json. */
  readonly aliases: Map<string, string>;
  module?: HostModule;
  failure?: { readonly error: unknown };
}

const LARGE_CODE = 100_000;

const units = new Map<string, Unit>();
let labrig: Exports | undefined;
/** The files whose top-level code is running, the innermost last. */
const evaluating: string[] = [];

export function evaluatingFile(): string | undefined {
  return evaluating.at(-1);
}

function unitOf(file: string): Unit {
  return cached(units, file, () => {
    const bytes = readFileSync(file);
    const source = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
    return { file, source, packages: new Map(), aliases: new Map() };
  });
}

/** Where `pattern` first stands in a loaded file; its start where it does not. */
export function positionIn(file: string, pattern: RegExp | string): Position {
  const source = units.get(resolveFile(file) ?? file)?.source ?? '';
  const offset = Math.max(0, typeof pattern === 'string' ? source.indexOf(pattern) : source.search(pattern));
  return positionInFile(file, source, offset);
}

interface LoadedModule {
  readonly file: string;
  readonly source: string;
  readonly exports: Exports;
  /** It threw, so reading its exports may throw too. */
  readonly failed: boolean;
}

/** The users' files that have been loaded. */
export function loadedModules(): LoadedModule[] {
  return [...units.values()].map(({ file, source, module, failure }) => ({
    file,
    source,
    exports: module?.exports ?? {},
    failed: failure !== undefined,
  }));
}

/** An ES namespace as compiled code expects it, with all the names of a CommonJS package. */
function interop(namespace: Exports): Exports {
  const inner = namespace.default as Exports | undefined;
  if (inner?.__esModule) return inner;
  const exports: Exports = { ...namespace };
  for (const name of Object(inner) === inner ? Object.keys(inner ?? {}) : []) {
    if (!(name in exports)) Object.defineProperty(exports, name, { get: () => inner?.[name], enumerable: true });
  }
  return Object.defineProperty(exports, '__esModule', { value: true });
}

/** Imports a package as the file `importer` would. */
export async function loadPackage(name: string, importer: string): Promise<Exports> {
  if (name === 'labrig') {
    labrig ??= { ...(await publicApi()) };
    return labrig;
  }
  if (missesRunningLabrig(name, importer)) shareLabrig(await loadPackage('labrig', importer));
  const helper = new Module(importer) as HostModule;
  const helperFile = importer.replace(/(\.\w+)?$/, '.import.cjs');
  helper._compile('module.exports = (name) => import(name)', helperFile);
  try {
    return interop(await helper.exports(name));
  } catch (error) {
    // What `import` cannot take, `require` may find: a path with no ending, or a workspace package in TypeScript.
    let file: string;
    try {
      file = createRequire(importer).resolve(name);
    } catch {
      const missing = (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND';
      const asPath = isSourceFile(name)
        ? ` A path is relative to ${displayPath(importer)}, and begins with ./ or ../.`
        : '';
      const remedy = missing ? ` Install it in the project with npm, or correct its name.${asPath}` : '';
      const reason = messageOf(error).replace(` imported from ${helperFile}`, '');
      throw new InputError(`The package "${name}" cannot be loaded: ${reason}.${remedy}`);
    }
    try {
      return /\.[cm]?ts$/.test(file) ? await loadModule(file) : createRequire(importer)(file);
    } catch (second) {
      throw loadError(file, second);
    }
  }
}

/** Compiles a file and all that it imports, and finishes whatever in that tree cannot be loaded synchronously. */
async function prepare(unit: Unit, seen: Set<Unit>): Promise<void> {
  if (seen.has(unit)) return;
  seen.add(unit);
  if (unit.module) return unit.module.finished;
  unit.compiling ??= compile(unit.file, unit.source);
  unit.compiled = await unit.compiling;
  for (const specifier of unit.compiled.imports) {
    try {
      const path = pathOf(specifier, unit.file);
      if (path !== undefined) {
        const file = existing(path);
        if (isSourceFile(file)) await prepare(unitOf(file), seen);
      } else if (!isBuiltin(specifier)) await fetchPackage(unit, specifier, seen);
    } catch (error) {
      const at = positionIn(unit.file, new RegExp(`['"]${escapeRegExp(specifier)}['"]`));
      throw new InputError(problemsOf(error, at));
    }
  }
  if (unit.compiled.async) await evaluate(unit).finished;
}

/** Asking for an alias starts esbuild, so that is done only for a name that no package has. */
async function fetchPackage(unit: Unit, specifier: string, seen: Set<Unit>): Promise<void> {
  try {
    unit.packages.set(specifier, await loadPackage(specifier, unit.file));
  } catch (error) {
    const alias = await resolveAlias(specifier, unit.file);
    if (alias === undefined) throw error;
    const file = existing(alias);
    unit.aliases.set(specifier, file);
    if (isSourceFile(file)) await prepare(unitOf(file), seen);
  }
}

function existing(path: string): string {
  const file = resolveFile(path);
  if (!file) throw new InputError(missingFile(path));
  return file;
}

/** Compiling is only felt in a large file, so only that gives up Node's own way for the cache of V8's code. */
function run(module: HostModule, code: string, file: string): void {
  if (code.length < LARGE_CODE || code.includes('import(')) return void module._compile(code, file);
  const names = 'exports, require, module, __filename, __dirname';
  // Node still learns the source map, which is the last line, and makes the arguments.
  const end = code.lastIndexOf('\n');
  const args = module._compile(`return [${names}];${code.slice(end)}`, file) as unknown[];
  cachedScript(file, `(function (${names}) {\n${code.slice(0, end)}\n})`, -1)
    .runInThisContext()
    .apply(module.exports, args);
}

function evaluate(unit: Unit): HostModule {
  if (unit.failure) throw unit.failure.error;
  if (unit.module) return unit.module;
  const { file } = unit;
  const { code } = unit.compiled ?? compileSync(file, unit.source);
  const native = createRequire(file);
  const module = new Module(file) as HostModule;
  module.filename = file;
  module.paths = native.resolve.paths('package') ?? [];
  module.meta = { url: pathToFileURL(file).href, filename: file, dirname: dirname(file) };
  module.require = (specifier: string): unknown => {
    if (specifier === 'labrig') return labrig;
    const path = unit.aliases.get(specifier) ?? pathOf(specifier, file);
    if (path === undefined) return unit.packages.get(specifier) ?? native(specifier);
    const target = existing(path);
    return isSourceFile(target) ? evaluate(unitOf(target)).exports : native(target);
  };
  module.dynamicImport = async (specifier) => {
    const path = pathOf(specifier, file);
    if (path === undefined) return loadPackage(specifier, file);
    const exports = isSourceFile(existing(path)) ? await load(path) : native(path);
    return exports.__esModule ? exports : { ...exports, default: exports };
  };
  unit.module = module;
  const ended = (): void => void evaluating.splice(evaluating.indexOf(file), 1);
  evaluating.push(file);
  try {
    run(module, code, file);
  } catch (error) {
    unit.failure = { error };
    throw error;
  } finally {
    module.finished?.then(ended, (error) => {
      unit.failure = { error };
      ended();
    });
    if (!module.finished) ended();
  }
  return module;
}

async function load(path: string): Promise<Exports> {
  const unit = unitOf(existing(path));
  process.setSourceMapsEnabled(true);
  await loadPackage('labrig', unit.file);
  await prepare(unit, new Set());
  return evaluate(unit).exports;
}

function loadError(file: string, error: unknown): InputError {
  const at = userFrames(error)[0]?.at;
  if (error instanceof InputError) return new InputError(problemsOf(error, at));
  return new InputError(`${displayPath(file)} threw while it was loaded: ${messageOf(error)}`, at);
}

/** The exports of a user's file. Whatever goes wrong is an `InputError`. */
export async function loadModule(file: string): Promise<Exports> {
  mustBeReachable(resolveFile(file) ?? file);
  try {
    return await load(file);
  } catch (error) {
    throw loadError(file, error);
  }
}
