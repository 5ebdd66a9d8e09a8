// The folders of the runs that a worker has reported.
import { existsSync } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isGoing } from '../../results/folder-owner.ts';
import { KEPT_DAYS } from '../database/sweep.ts';

const MOST_KEPT = 200;

export const resultsFolder = (parent: string, run: string): string => join(parent, run.replace(/[^\w-]/g, '_'));

/** While the farm has a run, `labrig run --attach` makes its folder again. One with a file named KEEP stays. */
export async function pruneResults(parent: string): Promise<void> {
  const folders: { path: string; time: number }[] = [];
  for (const name of await readdir(parent)) {
    const path = join(parent, name);
    const journal = await stat(join(path, 'journal.ndjson')).catch(() => undefined);
    if (journal && !existsSync(join(path, 'KEEP')) && !isGoing(path)) folders.push({ path, time: journal.mtimeMs });
  }
  const oldest = Date.now() - KEPT_DAYS * 86_400_000;
  for (const [index, { path, time }] of folders.sort((a, b) => b.time - a.time).entries())
    if (index >= MOST_KEPT || time < oldest) await rm(path, { recursive: true, force: true, maxRetries: 3 });
}
