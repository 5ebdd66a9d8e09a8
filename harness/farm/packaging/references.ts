// Follows what a project's files import and name, to the files and packages that must be sent with them.
import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { resolveAlias } from '../../loading/compile.ts';
import { isSourceFile, pathOf, resolveFile } from '../../loading/resolve.ts';
import { findUpward } from '../../locations.ts';
import { realPath } from '../../paths.ts';
import type { Position, Problem } from '../../problems.ts';
import { parseClassName } from '../../sut/class-name.ts';
import { fileNamed } from './bench-files.ts';
import type { FileScan } from './file-scan.ts';
import type { FileSet } from './file-set.ts';
import { placeOf } from './lenient-decode.ts';
import { isInstalled, type Packages } from './npm-packages.ts';
import { filesReadBy, isInclude, readLoosely, readMarkup, valuesOf, withoutComments } from './xml-scan.ts';

/** The settings of other tools, and those tools, would bring a build chain that no run uses. */
const TOOL_SETTINGS = /\.config\.[cm]?[jt]s$|^\./;
const TEST_RUNNER = /^(vitest|jest|@jest|mocha)(\/|$)/;

export class References {
  /** The files that the run cannot do without, by real path, with the place that asks for each. */
  readonly needed = new Map<string, Position | undefined>();
  /** The files that a needed one mentions, and that the run may or may not open. */
  readonly mentioned = new Map<string, Position>();
  readonly problems: Problem[] = [];
  readonly #fileSet: FileSet;
  readonly #packages: Packages;
  readonly #factsOf: (file: string) => FileScan | undefined;
  readonly #hasAliases = new Map<string, boolean>();
  readonly #aliases = new Map<string, string | undefined>();

  /** `factsOf` returns undefined for a file that is not sent. */
  constructor(fileSet: FileSet, packages: Packages, factsOf: (file: string) => FileScan | undefined) {
    this.#fileSet = fileSet;
    this.#packages = packages;
    this.#factsOf = factsOf;
  }

  need(path: string, at?: Position): void {
    if (at && this.#isInPackage(path)) return;
    const file = this.#fileSet.addFile(path);
    if (!this.needed.has(file)) this.needed.set(file, at);
  }

  /** What an ignore file leaves out is not brought back by code that may never run. */
  #want(path: string, at: Position): void {
    if (this.#isInPackage(path)) return;
    if (!this.#fileSet.isInTree(realPath(path))) this.#fileSet.addFile(path);
    else if (!this.mentioned.has(realPath(path))) this.mentioned.set(realPath(path), at);
  }

  /** A path into node_modules brings the whole package. */
  #isInPackage(path: string): boolean {
    const [, folder, inside] = /^(.*)[/\\]node_modules[/\\](.*)$/.exec(path) ?? [];
    return folder !== undefined && this.#packages.add(inside?.replaceAll(sep, '/') ?? '', folder);
  }

  /** The text of a `<class>`, or another `path#Export`. */
  addClass(text: string, at: Position, isNeeded: boolean): void {
    const name = parseClassName(text, at);
    if (name.kind === 'package') this.#packages.add(name.name, dirname(at.file));
    const file = name.kind === 'file' ? resolveFile(name.file) : undefined;
    if (file && isNeeded) this.need(file, at);
    else if (file) this.#want(file, at);
  }

  /** Both lists grow as they are read. Without `all`, only what the needed files lead to is followed. */
  async follow(all: boolean): Promise<void> {
    for (const file of this.needed.keys()) {
      if (!this.#factsOf(file)) continue;
      if (isSourceFile(file)) await this.#followCode(file, true);
      else this.#followMarkup(file);
    }
    for (const file of all ? this.#fileSet.files.keys() : []) {
      if (this.needed.has(file) || !isSourceFile(file) || TOOL_SETTINGS.test(basename(file))) continue;
      if (!isInstalled(file)) await this.#followCode(file, false);
    }
  }

  async #followCode(file: string, isNeeded: boolean): Promise<void> {
    for (const { specifier, line, column } of this.#factsOf(file)?.imports ?? []) {
      if (isBuiltin(specifier) || /^file:/.test(specifier) || (!isNeeded && TEST_RUNNER.test(specifier))) continue;
      const path = pathOf(specifier, file);
      if (path === undefined && this.#packages.add(specifier, dirname(file))) continue;
      const written = path ?? (await this.#alias(specifier, file));
      const target = written && resolveFile(written);
      if (!written || !target) continue;
      if (this.#isInPackage(written)) continue;
      if (isNeeded) this.#checkRelative(specifier, { file, line, column });
      if (isNeeded) this.need(target, { file, line, column });
      else this.#want(target, { file, line, column });
    }
  }

  #followMarkup(file: string): void {
    const text = withoutComments(readMarkup(file) ?? '');
    // Reporters and storage run where the run is submitted, and keep their passwords there.
    const local = [...text.matchAll(/<(reporter|storage)\b[^>]*(?<!\/)>.*?<\/\1\s*>/gis)];
    for (const value of valuesOf(text)) {
      const { name, element, offset } = value;
      const at = (): Position => placeOf(file, text, offset);
      const staysLocal = local.some(({ 0: { length }, index }) => offset >= index && offset < index + length);
      for (const { path, optional } of staysLocal ? [] : filesReadBy(value)) {
        const read = fileNamed(path, file);
        if (read && !optional) this.need(read, at());
        else if (read) this.#want(read, at());
      }
      const isExport = name === 'class' || /^[^\s#]+#[\w$]+$/.test(value.text);
      if (isExport) this.addClass(value.text, at(), !staysLocal && name === 'class');
      if (staysLocal || /^(sut|plan|results)$/.test(element) || name === 'sut') continue;
      const isPart = isInclude(value) || (/^(include|data)$/.test(element) && name === 'file');
      const written = isExport ? (value.text.split('#')[0] ?? '') : value.text;
      const named = fileNamed(written, file);
      if (!named) continue;
      this.#checkRelative(written, at(), !isExport && !isPart && name !== 'ref');
      if (isPart) this.need(named, at());
      else if (this.#fileSet.isInTree(realPath(named))) this.#want(named, at());
    }
  }

  /** On a worker, such a path would miss the copy, and might find another version. */
  #checkRelative(path: string, at: Position, warning = false): void {
    if (!isAbsolute(path) || !this.#fileSet.isInTree(realPath(path))) return;
    const way = relative(dirname(at.file), realPath(path)).replaceAll(sep, '/');
    const message = `An absolute path does not lead into the copy that a worker gets. Write ${way.startsWith('../') ? '' : './'}${way}.`;
    this.problems.push({ message, at, warning });
  }

  /** Asking starts esbuild, so it is done only where a tsconfig.json has aliases, and once for each. */
  async #alias(specifier: string, importer: string): Promise<string | undefined> {
    const config = findUpward('tsconfig.json', dirname(importer));
    if (!config || !this.#takeConfig(config)) return undefined;
    const key = `${config}\0${specifier}`;
    if (!this.#aliases.has(key)) this.#aliases.set(key, await resolveAlias(specifier, importer));
    return this.#aliases.get(key);
  }

  /** It is sent with those that it extends, from above the project too. Returns whether any of them has aliases. */
  #takeConfig(config: string): boolean {
    const known = this.#hasAliases.get(config);
    if (known !== undefined) return known;
    this.#hasAliases.set(config, false);
    const jsonc: typeof import('jsonc-parser') = createRequire(import.meta.url)('jsonc-parser');
    const { extends: bases = [], compilerOptions } = jsonc.parse(readLoosely(config) ?? '') ?? {};
    let hasAliases = Boolean(compilerOptions?.paths ?? compilerOptions?.baseUrl);
    for (const base of [bases].flat().map(String)) {
      const path = pathOf(base, config);
      const file = path && (resolveFile(path) ?? resolveFile(join(path, 'tsconfig.json')));
      if (file ? this.#takeConfig(file) : this.#packages.add(base, dirname(config))) hasAliases = true;
    }
    if (hasAliases) this.#fileSet.addFile(config);
    this.#hasAliases.set(config, hasAliases);
    return hasAliases;
  }
}
