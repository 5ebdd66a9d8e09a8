// Keeps a home folder, or a store of images, from being sent to the database by mistake.
import { join, relative, sep } from 'node:path';
import { isInside } from '../../paths.ts';
import { displayPath, InputError } from '../../problems.ts';
import { formatCount } from '../../wording.ts';

const MEGABYTE = 1024 * 1024;
const DEFAULT_MEGABYTES = 500;
/** A file is read in one piece, and Node reads no more. */
const LARGEST_FILE = 2 ** 31 - 1;
const FILES_PER_MEGABYTE = 100;

export interface SizeLimit {
  readonly bytes: number;
  readonly files: number;
}

export function sizeLimit(): SizeLimit {
  const written = process.env.LABRIG_SHIP_MB?.trim() || String(DEFAULT_MEGABYTES);
  if (!/^[1-9]\d*$/.test(written))
    throw new InputError(`LABRIG_SHIP_MB is "${written}". Give a whole number of megabytes, such as 2000.`);
  return { bytes: Number(written) * MEGABYTE, files: Number(written) * FILES_PER_MEGABYTE };
}

const megabytes = (bytes: number): string => `${(bytes / MEGABYTE).toFixed(1)} MB`;

/** The entry of `root` that a file counts towards. Each package is one. */
function entryOf(file: string, root: string): string {
  const inPackage = /^.*[/\\]node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(file)?.[0];
  if (inPackage) return inPackage;
  const parts = relative(root, file).split(sep);
  return isInside(root, file) || parts[0] === '..' ? join(root, ...parts.slice(0, parts.lastIndexOf('..') + 2)) : file;
}

export function checkSize(
  files: ReadonlyMap<string, { readonly size: number }>,
  root: string,
  isProject: boolean,
  limit: SizeLimit,
): void {
  let bytes = 0;
  for (const [file, { size }] of files) {
    if (size > LARGEST_FILE)
      throw new InputError(`${displayPath(file)} is too large to send: the limit is 2 GB. List it in .labrigignore.`);
    bytes += size;
  }
  if (bytes <= limit.bytes && files.size <= limit.files) return;
  const entries = new Map<string, { bytes: number; files: number }>();
  for (const [file, { size }] of files) {
    const entry = entryOf(file, root);
    const sum = entries.get(entry) ?? { bytes: 0, files: 0 };
    entries.set(entry, { bytes: sum.bytes + size, files: sum.files + 1 });
  }
  const by = bytes > limit.bytes ? 'bytes' : 'files';
  const largest = [...entries]
    .sort(([, a], [, b]) => b[by] - a[by])
    .slice(0, 5)
    .map(
      ([entry, sum]) =>
        `\n    ${relative(root, entry)}: ${megabytes(sum.bytes)}${sum.files > 1 ? ` in ${formatCount(sum.files)} files` : ''}`,
    );
  const most = by === 'bytes' ? `${limit.bytes / MEGABYTE} MB` : `${formatCount(limit.files)} files`;
  const remedy = isProject
    ? 'List what the run does not need in .labrigignore, or raise LABRIG_SHIP_MB.'
    : "With no labrig.xml, the project is the whole working folder. Run from the tests' own folder, or put a labrig.xml there.";
  throw new InputError(
    `${root} is too large to send to the farm: the limit is ${most}. The largest entries found:${largest.join('')}\n${remedy}`,
  );
}
