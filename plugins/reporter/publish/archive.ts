// A run's folder as a zip file.
import { createReadStream, createWriteStream, readdirSync, rmSync, statSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { ReportedRun } from '../../../harness/plugin-api.ts';
import { isDraft } from '../../../harness/whole-file.ts';

/** Who is at work in the folder; a project's caches; the tests' work folders, whose secrets are not masked. */
const PRIVATE = ['.live', '.labrig', 'work'];

/** Fit for any file system and any URL. */
export function archiveName({ record: { start } }: ReportedRun): string {
  const plain = (text: string): string =>
    text
      .replace(/[^\w-]+/g, '_')
      .replace(/^-/, '_')
      .slice(0, 80);
  return `${plain(start.name)}-${plain(start.id)}.zip`;
}

/** A link is left out: one that a test has made may lead anywhere on this host. */
function* filesIn(folder: string, leftOut: ReadonlySet<string>, prefix = ''): Generator<string> {
  for (const entry of readdirSync(join(folder, prefix), { withFileTypes: true })) {
    if (leftOut.has(prefix + entry.name) || isDraft(entry.name)) continue;
    if (entry.isDirectory()) yield* filesIn(folder, leftOut, `${prefix}${entry.name}/`);
    else if (entry.isFile()) yield prefix + entry.name;
  }
}

async function writeArchive(
  { folder, record }: ReportedRun,
  top: string,
  file: string,
  signal: AbortSignal,
): Promise<void> {
  const { ZipFile } = (await import('yazl')).default;
  const zip = new ZipFile();
  const output = createWriteStream(file);
  const fail = (error: Error): void => void output.destroy(error);
  zip.on('error', fail);
  const written = pipeline(zip.outputStream, output, { signal });
  try {
    for (const name of filesIn(folder, new Set([...PRIVATE, ...(record.start.strangers ?? [])]))) {
      const { mtime, mode } = statSync(join(folder, name));
      // As a stream of no stated size, since the journal may grow by a notice meanwhile.
      zip.addReadStreamLazy(`${top}/${name.replaceAll('\\', '_')}`, { mtime, mode }, (give) =>
        give(null, createReadStream(join(folder, name), { signal }).on('error', fail)),
      );
    }
    zip.end();
  } catch (error) {
    fail(error as Error);
  }
  await written;
}

/** Zips the run into a temporary file, which lasts as long as `use` does. */
export async function withArchive(
  run: ReportedRun,
  signal: AbortSignal,
  use: (file: string) => Promise<void>,
): Promise<void> {
  const scratch = await mkdtemp(join(tmpdir(), 'labrig-zip-'));
  const clear = (): void => {
    try {
      rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
    } catch {
      // Windows keeps a file that a transfer still has open.
    }
  };
  // The process may end while a transfer that was given up still hangs.
  process.once('exit', clear);
  try {
    const name = archiveName(run);
    await writeArchive(run, name.replace(/\.zip$/, ''), join(scratch, name), signal);
    await use(join(scratch, name));
  } finally {
    process.off('exit', clear);
    clear();
  }
}
