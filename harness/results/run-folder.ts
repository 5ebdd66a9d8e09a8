// A folder for each run. An earlier run is never overwritten.
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { reportFiles } from '../builtins.ts';
import { messageOf } from '../message-of.ts';
import { displayPath, InputError } from '../problems.ts';
import { LIVE } from './folder-owner.ts';

const OF_A_RUN = ['journal.ndjson', 'results.json', 'junit.xml', 'index.html'];
/** The files that labrig may write at the top of a run's folder. */
export const RUN_FILES = ['journal.ndjson', 'labrig.log', 'measurements.csv', ...Object.values(reportFiles)];

/** The files in a new run's folder that are not labrig's. With `--out .` that is the project, and its passwords. */
export function foreignFilesIn(folder: string): string[] | undefined {
  const names = readdirSync(folder).filter((name) => ![...RUN_FILES, LIVE, 'attachments'].includes(name));
  return names.length > 0 ? names : undefined;
}

/** The local time, in a form that sorts and that any file system takes. */
export function stampOf(date: Date): string {
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 19).replace('T', '_').replaceAll(':', '-');
}

export function refuseUsedFolder(out: string): void {
  const held = OF_A_RUN.find((name) => existsSync(join(out, name)));
  if (held)
    throw new InputError(
      `${displayPath(resolve(out))} already holds a run (${held}), and a run is never overwritten. Give --out a new folder.`,
    );
}

function makeNew(parent: string): string {
  mkdirSync(parent, { recursive: true });
  const stamp = stampOf(new Date());
  for (let count = 1; ; count++) {
    const folder = join(parent, count === 1 ? stamp : `${stamp}-${count}`);
    try {
      mkdirSync(folder);
      return folder;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
}

/** `out` where it is given, else a new folder in `results`. */
export function makeRunFolder(out: string | undefined, results: string): string {
  if (out !== undefined) refuseUsedFolder(out);
  try {
    if (out === undefined) return makeNew(results);
    mkdirSync(out, { recursive: true });
    readdirSync(out);
    return resolve(out);
  } catch (error) {
    if (['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    throw new InputError(
      `The run's folder cannot be made: ${messageOf(error)}. Give --out a folder that you can write to.`,
    );
  }
}
