// Files over SFTP, with the logins, host keys and jump hosts of an SSH console.

import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import type { SFTPWrapper } from 'ssh2';
import { DeviceError, formatDuration } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { LinkSettings } from '../transports/settings.ts';
import { FileStore, isLocalFailure } from './file-store.ts';

const SSH_SETTING = /^(host|port|user|password|sshConfig|privateKey|passphrase|agent|hostKey|legacyAlgorithms|jump.*)$/;

/** Up to this size a file is read to its end, since those of /proc and /sys misstate theirs. Past it, in parallel. */
const SMALL = 65_536;

/** `step` is called at each sign of life. */
type Transfer = (sftp: SFTPWrapper, step: () => void) => Promise<unknown>;

export class SftpFiles extends FileStore {
  static override settings = Object.fromEntries(
    Object.entries(LinkSettings.settings).filter(([name]) => SSH_SETTING.test(name)),
  );

  validate(): string[] {
    return this.#link().validate();
  }

  async probe(): Promise<void> {
    await this.call('log in', (signal) => this.#session(signal, async () => {}));
  }

  protected override describe(): string {
    return this.#link().describe().replace(/^ssh/, 'sftp');
  }

  protected put(localPath: string, remotePath: string, signal: AbortSignal): Promise<void> {
    return this.#session(signal, (sftp, step) =>
      promisify<void>((done) => sftp.fastPut(localPath, remotePath, { step }, done))(),
    );
  }

  protected get(remotePath: string, localPath: string, signal: AbortSignal): Promise<void> {
    return this.#session(signal, async (sftp, step) => {
      const { size } = await promisify(sftp.stat).call(sftp, remotePath);
      if (size > SMALL) return promisify<void>((done) => sftp.fastGet(remotePath, localPath, { step }, done))();
      return pipeline(sftp.createReadStream(remotePath).on('data', step), createWriteStream(localPath));
    });
  }

  protected delete(remotePath: string, signal: AbortSignal): Promise<void> {
    return this.#session(signal, (sftp) => promisify(sftp.unlink).call(sftp, remotePath));
  }

  #link(): LinkSettings {
    const given = Object.entries(this).filter(([name]) => SSH_SETTING.test(name));
    return Object.assign(new LinkSettings(), Object.fromEntries(given), { timeout: this.limitMs() });
  }

  /** A connection for each call, since devices reboot between calls. */
  async #session(signal: AbortSignal, transfer: Transfer): Promise<void> {
    const { connectSsh } = await import('../transports/ssh/connect.ts');
    const session = await connectSsh(this.#link(), signal).catch((error) => {
      throw error instanceof DeviceError ? new DeviceError(error.code, error.message, { cause: error.cause }) : error;
    });
    // ssh2 leaves some requests unanswered when the link goes, so each way to lose it ends the wait here.
    let stop: (reason: unknown) => void = () => {};
    const stopped = new Promise<never>((_, reject) => {
      stop = reject;
    });
    const abort = (): void => stop(signal.reason);
    const silence = new DeviceError('TIMEOUT', `nothing moved for ${formatDuration(this.limitMs())}.`);
    const watchdog = setTimeout(() => stop(silence), this.limitMs());
    signal.addEventListener('abort', abort);
    session.client.once('close', () => stop(new Error('the connection closed')));

    const work = async (): Promise<void> => {
      signal.throwIfAborted();
      const sftp = await promisify(session.client.sftp)
        .call(session.client)
        .catch((error) => {
          throw new DeviceError(
            'CONNECT',
            `it serves no SFTP (${messageOf(error)}). Enable that, or use ConsoleFiles.`,
          );
        });
      sftp.on('error', stop);
      await transfer(sftp, () => watchdog.refresh());
    };
    try {
      await Promise.race([work(), stopped]);
    } catch (error) {
      if (error instanceof DeviceError || isLocalFailure(error)) throw error;
      // The server's own refusals carry SFTP's status number.
      const refused = typeof (error as { code?: unknown }).code === 'number' && !session.dropReason();
      throw new DeviceError(refused ? 'REJECTED' : 'DISCONNECTED', `${session.dropReason() ?? messageOf(error)}.`, {
        cause: error,
      });
    } finally {
      clearTimeout(watchdog);
      signal.removeEventListener('abort', abort);
      await session.close();
    }
  }
}
