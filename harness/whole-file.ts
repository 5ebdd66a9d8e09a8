// Writes a file so that a reader sees the old one or the whole new one: as a draft beside it, which then takes its place.
// Nothing is synced here. What must outlast a power cut syncs its draft.
import { promises, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const RETRY_WAITS_MS = [1, 5, 20, 50, 100, 200, 400, 600];

/** Hidden from whoever watches the folder, and short however long the file's own name is. */
function draftBeside(file: string): string {
  return join(dirname(file), `.labrig-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
}

/** Whether a file of this name is being written, or was left by a process that was killed. */
export function isDraft(name: string): boolean {
  return /^\.labrig-\d+-\w*\.tmp$/.test(name);
}

/** Windows refuses a rename for as long as a reader, a viewer or a virus scanner has either file open. */
function waitAfter(error: unknown, retries: number): number {
  const busy = ['EPERM', 'EACCES', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '');
  const ms = RETRY_WAITS_MS[retries];
  if (!busy || process.platform !== 'win32' || ms === undefined) throw error;
  return ms;
}

function discard(draft: string): void {
  try {
    rmSync(draft, { force: true });
  } catch {
    // The error that led here says more.
  }
}

/** `fill` makes the draft. Where it throws, the file stays as it was. */
export async function replaceWhole(file: string, fill: (draft: string) => Promise<void>): Promise<void> {
  const draft = draftBeside(file);
  try {
    await fill(draft);
    for (let retries = 0; ; retries++) {
      try {
        return await promises.rename(draft, file);
      } catch (error) {
        const ms = waitAfter(error, retries);
        await new Promise((resolve) => setTimeout(resolve, ms));
      }
    }
  } catch (error) {
    discard(draft);
    throw error;
  }
}

/** `fill` makes the draft, and says whether it is still wanted. Returns whether the file was replaced. */
export function replaceWholeSync(file: string, fill: (draft: string) => boolean): boolean {
  const draft = draftBeside(file);
  let replaced = false;
  try {
    if (!fill(draft)) return false;
    for (let retries = 0; !replaced; retries++) {
      try {
        renameSync(draft, file);
        replaced = true;
      } catch (error) {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitAfter(error, retries));
      }
    }
    return true;
  } finally {
    if (!replaced) discard(draft);
  }
}

/** The umask applies to `mode`, as for any new file. */
export function writeWholeSync(file: string, content: string | Uint8Array, mode?: number): void {
  replaceWholeSync(file, (draft) => {
    writeFileSync(draft, content, { flag: 'wx', mode });
    return true;
  });
}
