// Files over SFTP.

import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import type { SFTPWrapper } from 'ssh2';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { UNLIMITED } from '../calls.ts';
import type { CheckSize } from './file-store.ts';
import { SshStore, type Watched } from './ssh-store.ts';

/** Up to this size a file is read to its end, since those of /proc and /sys misstate theirs. Past it, in parallel. */
const SMALL = 65_536;

export class SftpFiles extends SshStore {
  async probe(): Promise<void> {
    await this.call('log in', (signal) => this.#session(signal, async () => {}), UNLIMITED);
  }

  protected override describe(): string {
    return super.describe().replace(/^ssh/, 'sftp');
  }

  protected put(localPath: string, remotePath: string, signal: AbortSignal): Promise<void> {
    return this.#session(signal, (sftp, { moved }) =>
      promisify<void>((done) => sftp.fastPut(localPath, remotePath, { step: moved }, done))(),
    );
  }

  protected get(remotePath: string, localPath: string, signal: AbortSignal, checkSize: CheckSize): Promise<void> {
    return this.#session(signal, async (sftp, { moved }) => {
      const { size } = await promisify(sftp.stat).call(sftp, remotePath);
      checkSize(size);
      if (size > SMALL) return promisify<void>((done) => sftp.fastGet(remotePath, localPath, { step: moved }, done))();
      async function* counted(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
        let arrived = 0;
        for await (const piece of pieces) {
          moved();
          arrived += piece.length;
          checkSize(arrived);
          yield piece;
        }
      }

      // It closes the remote file after its last piece, which fails where the connection has been closed by then.
      const source = sftp.createReadStream(remotePath).on('error', () => {});
      return pipeline(counted(source), createWriteStream(localPath));
    });
  }

  protected delete(remotePath: string, signal: AbortSignal): Promise<void> {
    return this.#session(signal, (sftp) => promisify(sftp.unlink).call(sftp, remotePath));
  }

  #session(signal: AbortSignal, transfer: (sftp: SFTPWrapper, link: Watched) => Promise<void>): Promise<void> {
    return this.connected(signal, async (link) => {
      const sftp = await promisify(link.client.sftp)
        .call(link.client)
        .catch((error) => {
          const remedy = 'Enable that, or use <class>SshFiles</class>, which takes the same settings.';
          throw new DeviceError('CONNECT', `it serves no SFTP (${messageOf(error)}). ${remedy}`);
        });
      sftp.on('error', link.stop);
      await transfer(sftp, link);
    });
  }
}
