// Files over FTP, in passive and binary mode.

import { Client, FTPError } from 'basic-ftp';
import { DeviceError, param } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { UNLIMITED } from '../calls.ts';
import { addressOf } from '../transports/address.ts';
import { type CheckSize, FileStore, isLocalFailure } from './file-store.ts';

const NOT_LOGGED_IN = 530;

type Use = (client: Client, path: string) => Promise<unknown>;

export class FtpFiles extends FileStore {
  static override settings = {
    host: param.string({ trim: true, required: true }),
    port: param.int({ min: 1, max: 65535 }),
    user: param.string({ trim: true }),
    password: param.secret(),
  };

  host = '';
  port = 21;
  user = 'anonymous';
  password: string | undefined;

  async probe(): Promise<void> {
    await this.call('log in', (signal) => this.#session('', signal, async () => {}), UNLIMITED);
  }

  protected override describe(): string {
    return `ftp ${this.user}@${addressOf(this)}`;
  }

  protected put(localPath: string, remotePath: string, signal: AbortSignal): Promise<void> {
    return this.#session(remotePath, signal, (client, path) => client.uploadFrom(localPath, path));
  }

  protected get(remotePath: string, localPath: string, signal: AbortSignal, checkSize: CheckSize): Promise<void> {
    return this.#session(
      remotePath,
      signal,
      (client, path) =>
        new Promise((resolve, reject) => {
          client.trackProgress(({ bytes }) => void Promise.resolve(bytes).then(checkSize).catch(reject));
          client.downloadTo(localPath, path).then(resolve, reject);
        }),
    );
  }

  protected delete(remotePath: string, signal: AbortSignal): Promise<void> {
    return this.#session(remotePath, signal, (client, path) => client.remove(path));
  }

  /** A connection for each call: servers drop idle ones, and devices reboot between calls. */
  async #session(remotePath: string, signal: AbortSignal, use: Use): Promise<void> {
    if (/[\r\n]/.test(remotePath)) throw new TypeError('FTP cannot name a file that has a line break in its path.');
    signal.throwIfAborted();
    const client = new Client(this.limitMs());
    const stop = (): void => client.close();
    signal.addEventListener('abort', stop);
    try {
      const { host, port, user, password } = this;
      await this.connecting(() => client.access({ host, port, user, password })).catch((error) =>
        Promise.reject(loginFault(error)),
      );
      // Servers expand a leading ~, and drop a leading space.
      const path = remotePath.replace(/^(?=[~ ])/, './');
      await use(client, path).catch((error) => Promise.reject(transferFault(error)));
    } finally {
      signal.removeEventListener('abort', stop);
      stop();
    }
  }
}

function loginFault(error: unknown): DeviceError {
  return error instanceof FTPError && error.code === NOT_LOGGED_IN
    ? new DeviceError('LOGIN', `${error.message} Check <user> and <password>.`)
    : new DeviceError('CONNECT', `${messageOf(error)}. Check <host> and <port>.`, { cause: error });
}

function transferFault(error: unknown): unknown {
  if (error instanceof DeviceError || isLocalFailure(error)) return error;
  if (error instanceof FTPError) return new DeviceError('REJECTED', error.message);
  return new DeviceError(/^Timeout/.test(messageOf(error)) ? 'TIMEOUT' : 'DISCONNECTED', messageOf(error), {
    cause: error,
  });
}
