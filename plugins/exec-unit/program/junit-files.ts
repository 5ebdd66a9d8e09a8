// Finds the JUnit files that a program has written.
import { isUtf8 } from 'node:buffer';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { displayPath, readText } from '../../../harness/plugin-api.ts';

export interface ReportFile {
  /** For messages. */
  readonly file: string;
  /** For the attachment: its path below the folder that the plan names. */
  readonly name: string;
  readonly text: string;
}

export interface Report extends ReportFile {
  /** The files of failed attempts that this one replaced. */
  readonly earlier?: readonly ReportFile[];
}

/** In `test.outputs` Bazel keeps what a test itself wrote. */
const OTHER_FOLDERS = /^(\..*|node_modules|test\.outputs)$/;
/** Bazel moves the `test.xml` of an attempt that failed to here. */
const ATTEMPT = /test_attempts[\\/]attempt_\d+\.xml$/;

/** A link to a folder is not followed, since it may form a cycle. */
function* xmlFilesIn(folder: string, runFolder: string): Generator<string> {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) {
      if (/\.xml$/i.test(entry.name)) yield path;
    } else if (!OTHER_FOLDERS.test(entry.name) && path !== runFolder) {
      try {
        yield* xmlFilesIn(path, runFolder);
      } catch (error) {
        // It belongs to another user, or another program has just removed it.
        if (!['EACCES', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      }
    }
  }
}

/** The file at `path`, or the XML files below that folder, each with what changes when it is written. */
function stampsAt(path: string, runFolder: string): Map<string, string> {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const stamps = new Map<string, string>();
  for (const file of isFolder ? [...xmlFilesIn(path, runFolder)].sort() : [path]) {
    const stats = statSync(file, { bigint: true, throwIfNoEntry: false });
    if (stats?.isFile()) stamps.set(file, `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`);
  }
  return stamps;
}

/** A device's raw bytes in a case's output are no reason to lose every case. */
function textOf(file: string): string {
  const bytes = readFileSync(file);
  try {
    return isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : readText(file);
  } catch {
    return bytes.toString();
  }
}

/** Subfolders hold other XML too, such as coverage. A report that is empty or cut short must still be noticed. */
function isReport({ name, text }: ReportFile): boolean {
  return dirname(name) === '.' || /^(test|TEST-.*)\.xml$/.test(basename(name)) || /<testsuite/i.test(text);
}

/** Call it before the program starts. What it gives reads the reports that have been written since. */
export function watchReports(path: string, runFolder: string): () => Report[] {
  const before = stampsAt(path, runFolder);
  return () => {
    const reports = new Map<string, ReportFile & { earlier: ReportFile[] }>();
    for (const [file, stamp] of stampsAt(path, runFolder)) {
      if (before.get(file) === stamp) continue;
      const name = relative(path, file).replaceAll('\\', '/') || basename(file);
      const report = { file: displayPath(file), name, text: textOf(file), earlier: [] };
      // `test.xml` sorts before `test_attempts`.
      const last = reports.get(file.replace(ATTEMPT, 'test.xml'));
      if (last) last.earlier.push(report);
      else if (isReport(report)) reports.set(file, report);
    }
    return [...reports.values()];
  };
}
