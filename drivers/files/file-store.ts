// The Files capability, on top of a back end that can only put, get and delete.

import { access, constants, mkdir, mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Device, DeviceError, type Param, param } from '../../harness/driver-api.ts';
import { replaceWhole } from '../../harness/whole-file.ts';
import { UNLIMITED } from '../calls.ts';
import { MEGABYTE, parseSize } from '../transports/notation.ts';
import type { Files } from './capability.ts';

/** Takes the size that a file has at least, and throws where that is too much. */
export type CheckSize = (bytes: number) => void;

/** A transfer may take as long as it needs: each back end uses `timeout` for the time in which nothing moves. */
export abstract class FileStore extends Device implements Files {
  /** Recordings name its methods. */
  static replayed = true;
  static override settings: Readonly<Record<string, Param>> = {
    maxRead: param.custom('size', parseSize, {
      description: 'The most that read takes into memory: 256MB unless set.',
    }),
  };

  maxRead = 256 * MEGABYTE;

  /** @internal */
  protected abstract put(localPath: string, remotePath: string, signal: AbortSignal): Promise<void>;
  /** @internal */
  protected abstract get(
    remotePath: string,
    localPath: string,
    signal: AbortSignal,
    checkSize: CheckSize,
  ): Promise<void>;
  /** @internal */
  protected abstract delete(remotePath: string, signal: AbortSignal): Promise<void>;

  async upload(localPath: string, remotePath: string): Promise<void> {
    await this.#transfer(`upload ${shown(remotePath)}`, async (signal) => {
      // Found out first, so that a mistake in the test neither empties the remote file nor is blamed on the device.
      await access(localPath, constants.R_OK);
      if (!(await stat(localPath)).isFile()) throw new TypeError(`${localPath} is not a file, and cannot be uploaded.`);
      await this.put(localPath, remotePath, signal);
    });
  }

  async download(remotePath: string, localPath: string): Promise<void> {
    await this.#transfer(`download ${shown(remotePath)}`, async (signal) => {
      await mkdir(dirname(localPath), { recursive: true });
      await replaceWhole(localPath, async (draft) => {
        await writeFile(draft, '');
        await this.get(remotePath, draft, signal, () => {});
      });
    });
  }

  async write(remotePath: string, content: string | Uint8Array): Promise<void> {
    if (typeof content !== 'string' && !(content instanceof Uint8Array))
      throw new TypeError('write takes a text or bytes. Join a list of lines first.');
    await this.#transfer(`write ${shown(remotePath)}`, (signal) =>
      withScratchFile(content, (file) => this.put(file, remotePath, signal)),
    );
  }

  async read(remotePath: string): Promise<Buffer> {
    const checkSize: CheckSize = (bytes) => {
      if (bytes <= this.maxRead) return;
      throw new DeviceError('OVERFLOW', `it has more than ${this.maxRead} bytes. Use download, or raise <maxRead>.`);
    };
    const fetch = (signal: AbortSignal): Promise<Buffer> =>
      withScratchFile('', async (file) => {
        await this.get(remotePath, file, signal, checkSize);
        checkSize((await stat(file)).size);
        return readFile(file);
      });
    return this.#transfer(`read ${shown(remotePath)}`, fetch);
  }

  async remove(remotePath: string): Promise<void> {
    await this.#transfer(`remove ${shown(remotePath)}`, (signal) => this.delete(remotePath, signal));
  }

  #transfer<T>(what: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.call(what, work, UNLIMITED);
  }
}

/** The path on one line, for the log. Throws if no file can have it. */
function shown(remotePath: string): string {
  const text = JSON.stringify(remotePath);
  if (typeof remotePath !== 'string' || !/^[^\0]+$/.test(remotePath)) throw new TypeError(`${text} is not a path.`);
  return text;
}

async function withScratchFile<T>(content: string | Uint8Array, use: (file: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'labrig-files-'));
  try {
    await writeFile(join(folder, 'content'), content);
    return await use(join(folder, 'content'));
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Whether a transfer failed for lack of room on this host, which is no fault of the device's. */
export function isLocalFailure(error: unknown): boolean {
  return /^(ENOSPC|EDQUOT|EFBIG|EMFILE|EIO)$/.test(String((error as NodeJS.ErrnoException | undefined)?.code));
}
