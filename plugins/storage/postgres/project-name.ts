// Names a project so that all its checkouts, on any host, come to the same name.
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { displayPath, InputError, readText } from '../../../harness/plugin-api.ts';

/** Clones of clones are followed so far. */
const MOST_CLONES = 5;

function textOf(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  } catch {
    return undefined;
  }
}

/** Read without git, which may be missing, or refuse a folder that belongs to another user. */
function originOf(checkout: string): string | undefined {
  const linked = /^gitdir: (.*)$/m.exec(textOf(join(checkout, '.git')) ?? '')?.[1];
  const own = resolve(checkout, linked ?? '.git');
  const config = textOf(resolve(own, textOf(join(own, 'commondir'))?.trim() ?? '.', 'config')) ?? '';
  const section = config.split(/^\s*\[/m).find((each) => each.startsWith('remote "origin"]'));
  return /^\s*url\s*=\s*"?(.*?)"?\s*$/m.exec(section ?? '')?.[1];
}

/** The last two names of its path, which are the same over SSH and HTTPS, and hold no password. */
function repositoryName(origin: string): string {
  const path = origin.replace(/^[a-z+]+:\/\/(.*@)?[^/]*|^[^/\\]*:/i, '').replace(/\?.*/, '');
  const names = path.split(/[/\\]+/).filter((name) => !['', '.git', '_git'].includes(name));
  return names
    .slice(-2)
    .join('/')
    .replace(/\.git$/, '')
    .toLowerCase();
}

function packageName(root: string): string | undefined {
  const file = join(root, 'package.json');
  if (!existsSync(file)) return undefined;
  const text = readText(file);
  try {
    const { name } = JSON.parse(text);
    return typeof name === 'string' && name !== '' ? name : undefined;
  } catch {
    // Going by the folder instead would split the project's history with no word.
    throw new InputError(
      `${displayPath(file)} names the project, but is no JSON. Correct it, or give PostgresStorage a <project>.`,
    );
  }
}

/** By its git origin and its place in that repository, else by its package.json, else by its folder. */
export function projectName(root: string, clones = 0): string {
  // A copy on a farm's worker has none of these as they were where it came from.
  if (process.env.LABRIG_SHIPPED_NAME) return process.env.LABRIG_SHIPPED_NAME;
  let checkout = root;
  while (!existsSync(join(checkout, '.git')) && dirname(checkout) !== checkout) checkout = dirname(checkout);
  const origin = originOf(checkout);
  if (!origin) return packageName(root) ?? basename(root);
  const inside = relative(checkout, root);
  const parent = origin.replace(/^file:\/\//, '').replace(/[/\\]\.git[/\\]?$/, '');
  if (clones < MOST_CLONES && isAbsolute(parent) && existsSync(join(parent, '.git')))
    return projectName(join(parent, inside), clones + 1);
  return [repositoryName(origin), ...inside.split(sep)].filter(Boolean).join('/');
}
