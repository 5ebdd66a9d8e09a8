// The file of this host that a test gives to a server or a flasher.

import { accessSync, constants, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../../harness/driver-api.ts';

export function checkPath(method: string, file: unknown): void {
  if (typeof file === 'string' && file !== '') return;
  throw new InputError(`${method} takes the path of a file, not ${JSON.stringify(file)}.`);
}

/** Its absolute path, which no program takes for an option. */
export function readableFile(file: string): string {
  const path = resolve(file);
  try {
    accessSync(path, constants.R_OK);
  } catch (error) {
    const isDenied = (error as NodeJS.ErrnoException).code === 'EACCES';
    const fault = isDenied ? 'may not be read. Check its mode' : 'does not exist. Build it, or correct the path';
    throw new InputError(`The file ${path} ${fault}.`);
  }
  if (!statSync(path).isFile()) throw new InputError(`${path} is not a plain file. Correct the path.`);
  return path;
}
