import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { mustBeReachable } from '../file-access.ts';
import { resolvePath } from '../paths.ts';
import { InputError, type Position } from '../problems.ts';

/** The file that an include or `extends` names. Anything that would reach over the network is refused. */
export function localFile(href: string, at: Position): string {
  const file = fileAt(href, at);
  mustBeReachable(file, at);
  return file;
}

function fileAt(href: string, at: Position): string {
  const written = href.trim().replaceAll('\\', '/');
  if (written === '') throw new InputError('No file is named here. Give a path, relative to this file.', at);
  if (/^file:(\/\/(localhost)?)?\/(?!\/)/i.test(written) && !/%2f|%5c|%(?![\da-f]{2})/i.test(written))
    return fileURLToPath(written);
  const path = written.replace(/^file:/i, '');
  // A scheme has two letters or more, unlike a drive. Two slashes start a Windows share.
  if (/^([a-z][a-z\d+.-]+:|\/\/)/i.test(path))
    throw new InputError('Only local files can be included. Copy the file here, and give its relative path.', at);
  const file = resolvePath(path, at);
  // An href is a URI, so tools write a space as %20.
  const unescaped = resolvePath(path.replaceAll('%20', ' '), at);
  return file === unescaped || existsSync(file) ? file : unescaped;
}
