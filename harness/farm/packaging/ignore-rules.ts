// What .gitignore and .labrigignore leave out. The first is read as git reads it. The second overrides it, and there the
// last line that matches wins, so `!` includes a file even from a folder that is left out.
import { existsSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { findUpward } from '../../locations.ts';
import { isInside } from '../../paths.ts';
import { readBytes } from '../../xml/decode.ts';
import { looseText } from './lenient-decode.ts';

interface Layer {
  readonly folder: string;
  readonly matcher: Ignore;
}

interface Line extends Layer {
  readonly pattern: string;
  readonly bringsBack: boolean;
}

export interface Rules {
  readonly git: readonly Layer[];
  readonly own: readonly Line[];
  /** Git leaves out a folder above. */
  readonly underIgnored?: boolean;
}

export const NO_RULES: Rules = { git: [], own: [] };

const matcherOf = (patterns: string[]): Ignore =>
  ignore({ ignoreCase: process.platform !== 'linux', allowRelativePaths: true }).add(patterns);

function linesOf(file: string): string[] {
  // One that cannot be read is an error, or what it leaves out would be sent.
  if (!existsSync(file) || !statSync(file).isFile()) return [];
  return looseText(readBytes(file))
    .split(/\r\n?|\n/)
    .filter((line) => line.trim() !== '' && !line.startsWith('#'));
}

function wayFrom(folder: string, path: string, isFolder: boolean): string {
  return relative(folder, path).replaceAll(sep, '/') + (isFolder ? '/' : '');
}

function gitLayer(folder: string, file = join(folder, '.gitignore')): Layer[] {
  const lines = linesOf(file);
  return lines.length > 0 ? [{ folder, matcher: matcherOf(lines) }] : [];
}

function gitIgnores({ git, underIgnored }: Rules, path: string, isFolder: boolean): boolean {
  if (underIgnored) return true;
  for (const { folder, matcher } of git.toReversed()) {
    const { ignored, unignored } = matcher.test(wayFrom(folder, path, isFolder));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** Those that the checkout around `root` gives. One that leaves out all of `root` is not about this project. */
export function rulesAbove(root: string): Rules {
  const marker = findUpward('.git', root);
  if (!marker) return NO_RULES;
  const git: Layer[] = [];
  for (let folder = root; folder !== dirname(marker); folder = dirname(folder))
    git.unshift(...gitLayer(dirname(folder)));
  const rules = { git: [...gitLayer(dirname(marker), join(marker, 'info', 'exclude')), ...git], own: [] };
  return root !== dirname(marker) && gitIgnores(rules, join(root, 'labrig.xml'), false) ? NO_RULES : rules;
}

/** The rules that hold inside `folder`. */
export function rulesIn(folder: string, outer: Rules, withGit: boolean): Rules {
  const own = linesOf(join(folder, '.labrigignore')).map((line): Line => {
    // People on Windows write `images\old`. A backslash before anything else escapes it, as in git.
    const pattern = line
      .trim()
      .replace(/^!/, '')
      .replace(/\\(?=[\p{L}\d_.]|$)|(?<=\w)\\(?=\*)/gu, '/')
      .replace(/^\.\//, '/');
    return { folder, pattern, bringsBack: line.trim().startsWith('!'), matcher: matcherOf([pattern]) };
  });
  return { ...outer, git: withGit ? [...outer.git, ...gitLayer(folder)] : [], own: [...outer.own, ...own] };
}

/** The rules with which to enter a subfolder. */
export function rulesBelow(rules: Rules, folder: string): Rules {
  if (gitIgnores(rules, folder, true)) return { ...rules, underIgnored: true };
  // Where an inner file has brought the folder back, an outer one must stop leaving out all that is in it.
  const git = rules.git.map((layer) => {
    const way = wayFrom(layer.folder, folder, true);
    if (!layer.matcher.ignores(way)) return layer;
    return {
      ...layer,
      matcher: matcherOf([])
        .add(layer.matcher)
        .add(`!/${way.replace(/[*?[\]]/g, '\\$&')}`),
    };
  });
  return { ...rules, git };
}

export function isIgnored(rules: Rules, path: string, isFolder: boolean): boolean {
  const line = rules.own.findLast(({ folder, matcher }) => matcher.ignores(wayFrom(folder, path, isFolder)));
  return line ? !line.bringsBack : gitIgnores(rules, path, isFolder);
}

/** Whether a `!` line could match something in a folder that is left out. */
export function mayBringBack(rules: Rules, ignored: string): boolean {
  return rules.own.some(({ folder, pattern, bringsBack }) => {
    if (!bringsBack) return false;
    if (!/\/./.test(pattern)) return true;
    const fixed = join(folder, pattern.replace(/[^/]*[*?[].*/, '')).toLowerCase();
    return isInside(fixed, ignored.toLowerCase()) || isInside(ignored.toLowerCase(), fixed);
  });
}
