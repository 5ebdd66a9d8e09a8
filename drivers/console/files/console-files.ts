// Files through a shell on the console, for a board with no network.
import { readFile, writeFile } from 'node:fs/promises';
import { param } from '../../../harness/driver-api.ts';
import { UNLIMITED } from '../../calls.ts';
import { type CheckSize, FileStore } from '../../files/file-store.ts';
import { Cli, takeTurn } from '../cli.ts';
import { runCommand } from '../commands.ts';
import { ConsoleTransfer, type Shell } from './console-transfer.ts';

export class ConsoleFiles extends FileStore {
  static override settings = {
    tempFolder: param.string({
      trim: true,
      pattern: /^\/[\w./-]*$/,
      description: 'On the board, with room for a copy.',
    }),
  };

  cli: Cli | undefined;
  tempFolder = '/tmp';

  validate(): string[] {
    return this.cli instanceof Cli ? [] : ['it needs a console. Add <cli ref="PATH/cli" new="false"/>.'];
  }

  probe(): Promise<string> {
    return this.call('find its tools', (signal) => this.#transfer(signal).findTools(), UNLIMITED);
  }

  protected override describe(): string {
    return this.cli?.describe() ?? 'no console';
  }

  /** @internal */
  protected async put(localPath: string, remotePath: string, signal: AbortSignal): Promise<void> {
    await this.#transfer(signal).put(remotePath, await readFile(localPath));
  }

  /** @internal */
  protected async get(remotePath: string, localPath: string, signal: AbortSignal, checkSize: CheckSize): Promise<void> {
    await writeFile(localPath, await this.#transfer(signal).get(remotePath, checkSize));
  }

  /** @internal */
  protected delete(remotePath: string, signal: AbortSignal): Promise<void> {
    return this.#transfer(signal).delete(remotePath);
  }

  #transfer(signal: AbortSignal): ConsoleTransfer {
    const { cli, timeout } = this;
    if (!cli) throw new TypeError(`ConsoleFiles: ${this.validate().join()}`);
    const options = { signal, timeout, ignoreErrors: true };
    // Encoded, a file would swamp the log and carry its secrets past the masking, so its pieces are not logged.
    // `run` would also learn each piece as a secret to mask for the rest of the night.
    const hidden = { ...options, secret: true };
    const shell: Shell = (command, carriesData) =>
      carriesData
        ? cli[takeTurn]('a piece of a file', hidden, { output: '' }, async (call) =>
            runCommand(call, await call.connection.ready(call.signal), command, hidden),
          )
        : cli.run(command, options);
    return new ConsoleTransfer(shell, this.tempFolder);
  }
}
