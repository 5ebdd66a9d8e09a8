// A transport of the user's, named as `<protocol>./usb.ts#open</protocol>`: where it is, and loading it.
import { basename, resolve } from 'node:path';
import type { Duplex } from 'node:stream';
import { refuseIfOutside } from '../../harness/file-access.ts';
import { loadModule, loadPackage } from '../../harness/loading/load-module.ts';
import { resolveFile } from '../../harness/loading/resolve.ts';
import { displayPath, InputError, type Position, suggest } from '../../harness/problems.ts';
import { refuseIfNotShipped, shippedImporter } from '../../harness/shipped-paths.ts';
import { parseClassName } from '../../harness/sut/class-name.ts';

/** Opens one connection to a device. The first three are the object's settings. */
export type Transport = (target: {
  readonly host?: string;
  readonly port?: number;
  readonly device?: string;
  /** Aborted when labrig no longer waits for the stream, or has closed it. */
  readonly signal: AbortSignal;
}) => Duplex | Promise<Duplex>;

/** A file or a package, and its export. */
export type TransportName = `${string}#${string}`;

export const isTransportName = (protocol: string): protocol is TransportName => protocol.includes('#');

/** For messages, without this host's folders. */
export const shortName = (name: TransportName): string => basename(name);

/** A package is looked for from the file that named it. */
const namedAt = new Map<TransportName, Position>();

const inWorkingFolder = (): Position => ({ file: resolve('labrig.xml'), line: 1, column: 1 });

/** The same transport, by a name that holds in any folder. */
export function locateTransport(text: string, at = inWorkingFolder()): TransportName {
  const found = parseClassName(text, at);
  if ((found.kind !== 'file' && found.kind !== 'package') || !found.exported || text.trim().startsWith('#'))
    throw new InputError(`"${text.trim()}" needs both a file and its function. Write them as ./usb.ts#open.`);
  const name: TransportName = `${found.kind === 'file' ? found.file : found.name}#${found.exported}`;
  namedAt.set(name, at);
  return name;
}

/** Does not call it. Whatever goes wrong is an `InputError`. */
export async function loadTransport(name: TransportName): Promise<Transport> {
  const at = namedAt.get(name) ?? inWorkingFolder();
  const found = parseClassName(name, at);
  const exported = name.slice(name.lastIndexOf('#') + 1);
  if (found.kind === 'file') refuseIfNotShipped(found.file, resolveFile);
  // A URL, or a `..` after a package's name, can lead anywhere.
  else if (/:|%|\.\./.test(found.name)) refuseIfOutside(found.name, at);
  const [where, exports] =
    found.kind === 'file'
      ? [displayPath(found.file), await loadModule(found.file)]
      : [found.name, await loadPackage(found.name, shippedImporter(found.name, at.file))];

  const value = Object.hasOwn(exports, exported) ? exports[exported] : undefined;
  if (typeof value === 'function' && !/^class\b/.test(String(value))) return value as Transport;
  if (value !== undefined)
    throw new InputError(`The export "${exported}" of ${where} is not a function. Name one that gives a stream.`);
  const remedy = suggest(exported, Object.keys(exports)) || ' Put export before the function.';
  throw new InputError(`${where} has no export "${exported}".${remedy}`);
}
