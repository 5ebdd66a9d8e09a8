// The files that go into a fresh folder.
import { chmodSync, copyFileSync, existsSync, mkdirSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, posix, win32 } from 'node:path';
import { leadsOut } from '../../../harness/paths.ts';
import { displayPath, InputError } from '../../../harness/plugin-api.ts';

export interface Resource {
  readonly from: string;
  /** Relative to the fresh folder, with forward slashes. */
  readonly to: string;
  readonly isFolder: boolean;
  readonly mode: number;
}

/** The file or folder `from` and all that is in it, each folder before its contents. */
export function resourcesAt(from: string, written: string, above: readonly string[] = []): Resource[] {
  const to = posix.normalize(written.replaceAll('\\', '/'));
  if (win32.isAbsolute(to) || leadsOut(to))
    throw new InputError(`"${written}" leads out of the fresh folder. Give a path inside it.`);
  if (!existsSync(from)) throw new InputError(`The resource ${displayPath(from)} does not exist. Correct its path.`);
  const stats = statSync(from);
  if (!stats.isDirectory()) {
    const name = /(^\.|\/)$/.test(to) ? posix.join(to, win32.basename(from)) : to;
    return [{ from, to: name, isFolder: false, mode: stats.mode & 0o777 }];
  }
  // The run's own folder may lie inside, and would be copied into itself without end.
  if (existsSync(join(from, 'journal.ndjson'))) return [];
  const real = realpathSync(from);
  // A link can lead in a circle.
  if (above.includes(real)) return [];
  const inside = readdirSync(from)
    .filter((name) => name !== '.svn' && name !== '.git')
    .flatMap((name) => resourcesAt(join(from, name), posix.join(to, name), [...above, real]));
  return [{ from, to, isFolder: true, mode: 0o777 }, ...inside];
}

/** A later one replaces an earlier one. Copies can be written to, though a checkout's files may not. */
export function copyInto(folder: string, resources: readonly Resource[]): void {
  for (const { from, to, isFolder, mode } of resources) {
    const target = join(folder, to);
    mkdirSync(isFolder ? target : dirname(target), { recursive: true });
    if (isFolder) continue;
    copyFileSync(from, target);
    chmodSync(target, mode | 0o200);
  }
}
