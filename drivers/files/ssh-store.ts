// What the file drivers over SSH share: the logins, host keys and jump hosts of a console, and a watch on the link.

import type { Client } from 'ssh2';
import { DeviceError, formatDuration } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { SSH_SETTINGS, sshLinkOf } from '../transports/ssh/settings.ts';
import { FileStore, isLocalFailure } from './file-store.ts';

export interface Watched {
  readonly client: Client;
  /** To be called at each sign of life. */
  moved(): void;
  /** Ends the work with this error. */
  stop(reason: unknown): void;
}

export abstract class SshStore extends FileStore {
  static override settings = SSH_SETTINGS;

  validate(): string[] {
    return sshLinkOf(this, this.limitMs()).validate();
  }

  protected override describe(): string {
    return sshLinkOf(this, this.limitMs()).describe();
  }

  /** @internal A connection for each call, since devices reboot between calls. */
  protected async connected<T>(signal: AbortSignal, work: (link: Watched) => Promise<T>): Promise<T> {
    const { connectSsh } = await import('../transports/ssh/connect.ts');
    const ms = this.limitMs();
    const session = await this.connecting(() => connectSsh(sshLinkOf(this, ms), signal));
    // ssh2 leaves some requests unanswered when the link goes, so each way to lose it ends the wait here.
    let stop: (reason: unknown) => void = () => {};
    const stopped = new Promise<never>((_, reject) => {
      stop = reject;
    });
    const abort = (): void => stop(signal.reason);
    const silence = `nothing moved for ${formatDuration(ms)}. Check the link, or raise <timeout>.`;
    const watchdog = setTimeout(() => stop(new DeviceError('TIMEOUT', silence)), ms);
    signal.addEventListener('abort', abort);
    session.client.once('close', () => stop(new Error('the connection closed')));
    try {
      if (signal.aborted) abort();
      const link = { client: session.client, moved: () => void watchdog.refresh(), stop };
      return await (signal.aborted ? stopped : Promise.race([work(link), stopped]));
    } catch (error) {
      if (isLocalFailure(error)) throw error;
      // Whatever else went wrong then followed from the loss of the link.
      const dropped = session.dropReason();
      if (error instanceof DeviceError && !dropped) throw error;
      // An SFTP server's refusals carry a status number.
      const refused = typeof (error as { code?: unknown }).code === 'number' && !dropped;
      throw new DeviceError(refused ? 'REJECTED' : 'DISCONNECTED', `${dropped ?? messageOf(error)}.`, { cause: error });
    } finally {
      clearTimeout(watchdog);
      signal.removeEventListener('abort', abort);
      await session.close();
    }
  }
}
