import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';

/** With links followed, as far as it exists. */
export function realPath(path: string): string {
  const full = resolve(path);
  if (existsSync(full)) return realpathSync.native(full);
  return dirname(full) === full ? full : join(realPath(dirname(full)), basename(full));
}

/** Whether a normalized path names something outside of the folder that it is taken from. */
export const leadsOut = (path: string): boolean => isAbsolute(path) || /^\.\.([\\/]|$)/.test(path);

/** The folder itself counts as inside. */
export const isInside = (folder: string, path: string): boolean => !leadsOut(relative(folder, path));

/** A path as a file gave it, on any system: relative to that file, with either kind of slash. */
export function resolvePath(text: string, at: { readonly file: string } | undefined): string {
  return resolve(at ? dirname(at.file) : '.', text.trim().replaceAll('\\', '/'));
}
