// A fresh folder for a test, under the run's own.
import { cpSync, existsSync, mkdirSync, mkdtempSync } from 'node:fs';
import { basename, join } from 'node:path';
import { missingFile } from '../loading/resolve.ts';
import { InputError } from '../problems.ts';
import { mask } from '../secrets/secrets.ts';

/** Makes the folder, and copies each resource into it under its own name. */
export function makeWorkFolder(runFolder: string, testName: string, resources: readonly string[]): string {
  const parent = join(runFolder, 'work');
  mkdirSync(parent, { recursive: true });
  const stem = mask(testName)
    .replace(/[^\w-]+/g, '_')
    .slice(0, 40);
  const folder = mkdtempSync(join(parent, `${stem}-`));
  for (const resource of resources) {
    if (!existsSync(resource)) throw new InputError(missingFile(resource));
    cpSync(resource, join(folder, basename(resource)), { recursive: true, dereference: true });
  }
  return folder;
}
