// Unpacks a packed project into a fresh copy on a worker.
import { randomUUID } from 'node:crypto';
import { copyFile, lstat, mkdir, readFile, rename, rm, symlink, writeFile } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import { groupBy } from '../../group-by.ts';
import { InputError } from '../../problems.ts';
import { LAYOUT_FILE, type Layout } from '../../shipped-paths.ts';
import { CACHE_BYTES, readCached, trimCache, writeCached } from './blob-cache.ts';
import { digestOf, type PackagedFile } from './package-manifest.ts';

export type Fetch = (digests: readonly string[]) => AsyncIterable<[string, Buffer]>;

const NOT_ON_WINDOWS = /[<>:"|?*\0-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const AT_ONCE = 8;

const damaged = (what: string): InputError =>
  new InputError(`The files that came with this run are damaged: ${what}. Submit the run again.`);

/** Throws unless `path` names a place strictly inside the copy, on this system. */
export function checkPath(path: string, platform: string = process.platform): void {
  const parts = path.split('/');
  if (/[\\\0]/.test(path) || parts.some((part) => /^\.{0,2}$/.test(part)))
    throw damaged(`${JSON.stringify(path)} is no path inside the project`);
  if (platform === 'win32' && parts.some((part) => NOT_ON_WINDOWS.test(part)))
    throw new InputError(`Windows cannot hold a file named ${path}. Rename it, or list it in .labrigignore.`);
}

function placeIn(top: string, path: string): string {
  if (path !== '') checkPath(path);
  return join(top, path);
}

async function write(top: string, { path, executable }: PackagedFile, content: Buffer): Promise<void> {
  try {
    // Bytes are written again and never linked, so that a test which changes its copy changes nothing else.
    await writeFile(join(top, path), content, { flag: 'wx', mode: executable ? 0o755 : 0o644 });
  } catch (error) {
    if (!['EEXIST', 'EISDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    throw new InputError(
      `The project has two entries that this worker takes for ${path}, as where names differ only in case. Rename one.`,
    );
  }
}

/** Returns whether anything had to be fetched. */
async function writeFiles(files: readonly PackagedFile[], top: string, cache: string, fetch: Fetch): Promise<boolean> {
  const owed = groupBy(files, ({ digest }) => digest);
  for (const folder of new Set(files.map(({ path }) => dirname(join(top, path)))))
    await mkdir(folder, { recursive: true });
  const deliver = async (digest: string, content: Buffer): Promise<void> => {
    for (const file of owed.get(digest) ?? []) await write(top, file, content);
    owed.delete(digest);
  };

  const queue = [...owed.keys()];
  const fromCache = async (): Promise<void> => {
    for (let digest = queue.pop(); digest; digest = queue.pop()) {
      const content = await readCached(cache, digest);
      if (content) await deliver(digest, content);
    }
  };
  // All must have ended before a failure is thrown, or they would write into a folder that is being removed.
  for (const result of await Promise.allSettled(Array.from({ length: AT_ONCE }, fromCache)))
    if (result.status === 'rejected') throw result.reason;
  if (owed.size === 0) return false;

  for await (const [digest, content] of fetch([...owed.keys()])) {
    const [file] = owed.get(digest) ?? [];
    if (!file) continue;
    if ((await digestOf(content)) !== digest) throw damaged(`the content of ${file.path} does not match its digest`);
    await Promise.all([writeCached(cache, digest, content), deliver(digest, content)]);
  }
  for (const [file] of owed.values()) throw damaged(`${file?.path} did not arrive`);
  return true;
}

/** Links are made last, lie in plain folders and lead to plain entries, so nothing is ever written through one. */
async function applyLayout(top: string, final: string): Promise<string> {
  const layout: Layout = JSON.parse(await readFile(join(top, LAYOUT_FILE), 'utf8'));
  if (layout.version !== 1)
    throw new InputError('This run was submitted by a newer labrig. Update labrig on the worker.');
  const links = layout.links.map(([path, target]) => ({ place: placeIn(top, path), target: placeIn(top, target) }));
  const folders = [layout.root, ...Object.values(layout.repositories), ...layout.folders];
  for (const folder of [...folders.map((path) => placeIn(top, path)), ...links.map(({ place }) => dirname(place))])
    await mkdir(folder, { recursive: true });
  const toFolder: boolean[] = [];
  for (const { place, target } of links) {
    const stats = await lstat(target).catch(() => undefined);
    if (!stats || place === top) throw damaged(`the link ${relative(top, place)} leads nowhere`);
    toFolder.push(stats.isDirectory());
  }
  for (const [index, { place, target }] of links.entries()) {
    const way = relative(dirname(place), target) || '.';
    if (process.platform !== 'win32') await symlink(way, place);
    // Windows lets any user make a junction, whose target is absolute, but few a link to a file.
    else if (toFolder[index]) await symlink(join(final, relative(top, target)), place, 'junction');
    else await symlink(way, place, 'file').catch(() => copyFile(target, place));
  }
  return layout.root;
}

async function moveIntoPlace(from: string, to: string): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (tries === 20) throw error;
      const old = `${to}.${randomUUID()}`;
      await rename(to, old).catch(() => {});
      await rm(old, { recursive: true, force: true });
    }
  }
}

/**
 * Replaces `folder` with a copy that appears whole or not at all. Returns the project's root in it: `folder` itself, unless
 * something outside the root was sent.
 */
export async function unpack(
  files: readonly PackagedFile[],
  folder: string,
  cache: string,
  fetch: Fetch,
  cacheBytes: number = CACHE_BYTES,
): Promise<string> {
  for (const { path, digest } of files) {
    checkPath(path);
    if (!/^[\da-f]{64}$/.test(digest)) throw damaged(`${path} has no digest`);
  }
  const final = resolve(folder);
  const top = `${final}.${randomUUID()}`;
  await mkdir(dirname(top), { recursive: true });
  await mkdir(top, { mode: 0o700 });
  let grown = true;
  try {
    grown = await writeFiles(files, top, cache, fetch);
    const root = files.some(({ path }) => path === LAYOUT_FILE) ? await applyLayout(top, final) : '';
    await moveIntoPlace(top, final);
    return join(final, root);
  } finally {
    await rm(top, { recursive: true, force: true });
    if (grown) await trimCache(cache, cacheBytes);
  }
}
