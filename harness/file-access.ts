// The web runner's view of the disk: only the project's folders, with a draft instead of its file. The limit is set in the
// environment, so that it applies in the workers too. No other command has one.
import { resolve } from 'node:path';
import { isInside, realPath } from './paths.ts';
import { InputError, type Position } from './problems.ts';

export const ALLOWED_FOLDERS = 'LABRIG_FENCE';
export const OUTSIDE = 'is outside the project, where the web runner does not reach.';

/** Unsaved texts, by file. */
export const drafts = new Map<string, string>();

/** `folders` are real paths. */
export function isWithin(folders: readonly string[], path: string): boolean {
  // Windows logs in to a share as soon as it is looked at.
  if (/^\\\\/.test(resolve(path)) && !folders.some((folder) => isInside(folder, path))) return false;
  const real = realPath(path);
  return folders.some((folder) => isInside(folder, real));
}

export function isReachable(path: string): boolean {
  const fence = process.env[ALLOWED_FOLDERS];
  return !fence || isWithin(JSON.parse(fence), path);
}

export function refuseIfOutside(what: string, at?: Position): void {
  if (process.env[ALLOWED_FOLDERS])
    throw new InputError(`${what} ${OUTSIDE} Move it in, or give "labrig serve" its folder with --allow.`, at);
}

export function mustBeReachable(path: string, at?: Position): void {
  if (!isReachable(path)) refuseIfOutside(path, at);
}
