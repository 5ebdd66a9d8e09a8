// The files that are sent with a run. Their content is sent and stored by its digest.
import { createHash, subtle } from 'node:crypto';

export interface PackagedFile {
  /** From the top of the package, with `/`. The top is the project's root, unless something outside that is sent. */
  readonly path: string;
  readonly digest: string;
  readonly bytes: number;
  readonly executable?: boolean;
}

export interface PackageManifest {
  readonly files: readonly PackagedFile[];
  read(path: string): Promise<Buffer>;
}

/** Large content is hashed in another thread, since a worker has a lease to renew meanwhile. */
export async function digestOf(content: Buffer): Promise<string> {
  if (content.length < 1024 * 1024) return createHash('sha256').update(content).digest('hex');
  return Buffer.from(await subtle.digest('SHA-256', content)).toString('hex');
}
