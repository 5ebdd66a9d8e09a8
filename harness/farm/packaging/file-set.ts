// Collects the files that may be sent. A file is known by its real path and a link stays a link, so the copy has the shape
// of the original: a module that is reached in two ways is still one, and pnpm's folders need no rule of their own.
import { type Dirent, lstatSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { homeFile } from '../../locations.ts';
import { isInside, realPath } from '../../paths.ts';
import { displayPath } from '../../problems.ts';
import { LAYOUT_FILE } from '../../shipped-paths.ts';
import { isCredentialName } from './credentials.ts';
import { isIgnored, mayBringBack, NO_RULES, type Rules, rulesAbove, rulesBelow, rulesIn } from './ignore-rules.ts';

const NEVER = new Set(['.git', '.hg', '.svn', '.labrig', 'node_modules', LAYOUT_FILE]);
/** Folders that are left out are searched this far for SUT files, whose parts may lie in one that is not. */
const MOST_IGNORED_ENTRIES = 10_000;

interface FolderWalk {
  readonly folder: string;
  readonly rules: Rules;
  readonly ignored?: boolean;
}

export class FileSet {
  readonly files = new Map<string, Stats>();
  /** Where each link lies, and the real path that it leads to. */
  readonly links = new Map<string, string>();
  readonly emptyFolders = new Set<string>();
  /** The folders whose content is sent unless a rule says otherwise. */
  readonly trees: string[] = [];
  /** Files that are private by their name, or by that of a link to them. */
  readonly credentials = new Set<string>();
  /** XML files that are not sent, and may be SUT files. */
  readonly ignoredXml: string[] = [];
  readonly notices: string[] = [];
  readonly #skipped: readonly string[];
  readonly #home = realPath(homedir());
  readonly #checkCount: () => void;
  readonly #walked = new Set<string>();
  #ignoredEntries = 0;

  /** `checkCount` is called after each folder, and throws to end a walk that has gone too far. */
  constructor(results: string, checkCount: () => void) {
    this.#skipped = [realPath(results), realPath(homeFile())];
    this.#checkCount = checkCount;
  }

  /** The real path of something that exists. The links on the way to it are noted. */
  resolveLinks(path: string): string {
    if (dirname(path) === path) return path;
    const real = realpathSync.native(path);
    if (real === path) return real;
    const place = join(this.resolveLinks(dirname(path)), basename(path));
    if (lstatSync(place).isSymbolicLink()) this.links.set(place, real);
    return real;
  }

  addFile(path: string): string {
    const file = this.resolveLinks(path);
    if ([path, file].some((each) => isCredentialName(basename(each), false))) this.credentials.add(file);
    if (!this.files.has(file)) this.files.set(file, statSync(file));
    return file;
  }

  isInTree(real: string): boolean {
    return this.trees.some((tree) => isInside(tree, real));
  }

  /** Folders of the project. All are known before any is walked, so that a link between two is seen for what it is. */
  addTrees(folders: readonly string[]): void {
    const fresh = folders.filter((folder) => !folders.some((other) => other !== folder && isInside(other, folder)));
    this.trees.push(...fresh);
    for (const folder of fresh) this.#walk({ folder, rules: rulesAbove(folder) }, true);
    // One inside another is wanted even where git leaves it out, as it does a checkout within a checkout.
    for (const folder of folders) this.addFolder(folder);
  }

  /** A folder that is sent even where it is ignored. */
  addFolder(path: string): void {
    const folder = this.resolveLinks(path);
    if (!this.#walked.has(folder)) this.#walk({ folder, rules: NO_RULES }, true);
  }

  /** An installed one is sent whole. */
  addPackage(folder: string): void {
    this.#walk({ folder, rules: NO_RULES }, false);
  }

  #walk(start: FolderWalk, withGit: boolean): void {
    const queue = [start];
    for (const walk of queue) {
      const { folder, ignored } = walk;
      const searching = ignored && !mayBringBack(walk.rules, folder);
      if (searching && this.#ignoredEntries > MOST_IGNORED_ENTRIES) continue;
      const entries = this.#entriesOf(folder, ignored);
      if (searching) this.#ignoredEntries += entries.length;
      if (walk !== start && entries.some(({ name }) => name === 'journal.ndjson')) continue;
      if (!ignored) this.#walked.add(folder);
      if (entries.length === 0 && !ignored) this.emptyFolders.add(folder);
      const rules = ignored ? walk.rules : rulesIn(folder, walk.rules, withGit);
      for (const entry of entries) {
        const path = join(folder, entry.name);
        if (NEVER.has(entry.name) || this.#skipped.includes(path)) continue;
        // The hidden entries of a home folder are its owner's settings and logins.
        if (folder === this.#home && entry.name.startsWith('.')) continue;
        const next = this.#take(path, entry, rules, withGit);
        if (next) queue.push(next);
      }
      this.#checkCount();
    }
  }

  #entriesOf(folder: string, quietly = false): Dirent[] {
    try {
      return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
    } catch {
      if (!quietly) this.notices.push(`${displayPath(folder)} was not sent to the farm: it cannot be read.`);
      return [];
    }
  }

  /** Returns the folder to walk, where the entry is one. */
  #take(path: string, entry: Dirent, rules: Rules, withGit: boolean): FolderWalk | undefined {
    let stats: Stats | undefined;
    try {
      if (!entry.isDirectory()) stats = statSync(path);
    } catch {
      if (withGit && !isIgnored(rules, path, false))
        this.notices.push(`${displayPath(path)} was not sent to the farm: it leads nowhere.`);
      return undefined;
    }
    const isFolder = stats?.isDirectory() ?? true;
    if (isFolder ? isCredentialName(entry.name, true) : !stats?.isFile()) return undefined;
    // `name/` also matches a link to a folder, as people expect, though to git that is a file.
    const ignored = isIgnored(rules, path, isFolder);
    if (!isFolder && ignored && /\.xml$/i.test(path)) this.ignoredXml.push(path);
    if (entry.name.includes('\\')) {
      if (!ignored) this.notices.push(`${displayPath(path)} was not sent to the farm: it has a backslash in its name.`);
      return undefined;
    }
    if (entry.isDirectory()) return { folder: path, rules: rulesBelow(rules, path), ignored };
    if (entry.isSymbolicLink() && isCredentialName(entry.name, false) && !isFolder)
      this.credentials.add(realPath(path));
    if (ignored) return undefined;
    if (entry.isSymbolicLink()) return this.#takeLink(path, isFolder, withGit);
    if (isCredentialName(entry.name, false)) this.credentials.add(path);
    if (stats) this.files.set(path, stats);
    return undefined;
  }

  #takeLink(path: string, isFolder: boolean, ofProject: boolean): FolderWalk | undefined {
    const target = this.resolveLinks(path);
    // Whether its target is sent depends on the target's own name.
    if (this.isInTree(target) || !ofProject) return undefined;
    const isPrivate = target.split(/[/\\]/).some((part) => isCredentialName(part, true));
    if (isPrivate || [...this.trees, this.#home].some((folder) => isInside(target, folder))) {
      this.links.delete(path);
      const why = isPrivate ? 'holds credentials' : 'holds the project or your home folder';
      this.notices.push(`${displayPath(path)} was not sent to the farm: it leads to ${target}, which ${why}.`);
      return undefined;
    }
    this.notices.push(`${displayPath(path)} leads out of the project, so ${target} is sent too.`);
    if (!isFolder) return void this.addFile(path);
    this.trees.push(target);
    return { folder: target, rules: NO_RULES };
  }
}
