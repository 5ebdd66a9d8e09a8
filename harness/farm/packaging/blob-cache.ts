// A worker's store of file contents, by digest. It only saves time: whatever is wrong with it counts as a miss.
import { mkdir, readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceWhole } from '../../whole-file.ts';
import { digestOf } from './package-manifest.ts';

export const CACHE_BYTES = 2 * 1024 ** 3;
/** What even the smallest file takes of a disk. */
const BLOCK = 4096;
const OURS = /^[\da-f]{64}(\.[\da-f-]{36})?$/;

export async function readCached(cache: string, digest: string): Promise<Buffer | undefined> {
  try {
    const content = await readFile(join(cache, digest));
    if ((await digestOf(content)) !== digest) return undefined;
    await utimes(join(cache, digest), new Date(), new Date());
    return content;
  } catch {
    return undefined;
  }
}

export async function writeCached(cache: string, digest: string, content: Buffer): Promise<void> {
  try {
    await mkdir(cache, { recursive: true, mode: 0o700 });
    await replaceWhole(join(cache, digest), (draft) => writeFile(draft, content, { mode: 0o600 }));
  } catch {
    // It only saves time.
  }
}

/** Drops what has gone unused for longest, until at most `bytes` are left. */
export async function trimCache(cache: string, bytes: number): Promise<void> {
  const entries: { file: string; size: number; used: number }[] = [];
  for (const name of await readdir(cache).catch(() => [])) {
    const stats = OURS.test(name) && (await stat(join(cache, name)).catch(() => undefined));
    if (stats) entries.push({ file: join(cache, name), size: Math.max(BLOCK, stats.size), used: stats.mtimeMs });
  }
  let total = 0;
  for (const { file, size } of entries.sort((a, b) => b.used - a.used)) {
    total += size;
    if (total > bytes) await rm(file, { force: true }).catch(() => {});
  }
}
