// The transfers of the member that holds the port, for its own bench and for others.

import { type FileHandle, open } from 'node:fs/promises';
import { messageOf } from '../../harness/message-of.ts';
import type { Source } from './protocol.ts';
import type { StagingFolder } from './staging-folder.ts';

/** Each takes a socket and a file. */
const MOST_TRANSFERS = 128;
const MOST_REFUSALS_A_MINUTE = 50;
const LONGEST_REQUEST = 200;

interface Running {
  readonly name: string;
  readonly stop: AbortController;
  readonly done: Promise<boolean>;
}

export class Transfers implements Source {
  readonly #folder: StagingFolder;
  readonly #running = new Set<Running>();
  #refusals = { minute: 0, count: 0 };

  constructor(folder: StagingFolder) {
    this.#folder = folder;
  }

  async transfer(...[name, client, send]: Parameters<Source['transfer']>): Promise<boolean> {
    // The oldest gives way, so that clients which have stalled cannot keep a board from its file.
    const [oldest] = this.#running;
    if (oldest && this.#running.size >= MOST_TRANSFERS) {
      oldest.stop.abort(new Error('too many transfers at once'));
      this.#running.delete(oldest);
    }
    const stop = new AbortController();
    const running = { name, stop, done: this.#send(stop.signal, name, client, send) };
    this.#running.add(running);
    return running.done.finally(() => this.#running.delete(running));
  }

  refused(client: string, request: string): void {
    const minute = Math.floor(performance.now() / 60_000);
    if (minute !== this.#refusals.minute) this.#refusals = { minute, count: 0 };
    if (++this.#refusals.count > MOST_REFUSALS_A_MINUTE) return;
    this.#folder.writeLog(`${client}: refused ${request.slice(0, LONGEST_REQUEST).replace(/[^ -~]/g, '?')}`);
  }

  /** A transfer that may be another bench's gets `graceMs` to finish. */
  async end(graceMs: number): Promise<void> {
    const ending = [...this.#running].map(async ({ name, stop, done }) => {
      const abort = (): void => stop.abort(new Error('the server was closed'));
      const timer = setTimeout(abort, this.#folder.isStagedByOther(name) ? graceMs : 0);
      await done;
      clearTimeout(timer);
    });
    await Promise.all(ending);
  }

  async #send(signal: AbortSignal, ...[name, client, send]: Parameters<Source['transfer']>): Promise<boolean> {
    let handle: FileHandle | undefined;
    for (const copy of this.#folder.copiesOf(name)) handle ??= await open(copy).catch(() => undefined);
    if (!handle) {
      this.refused(client, `"${name}", which is not staged`);
      return false;
    }
    const log = (text: string): void => this.#folder.writeLog(`${client}: ${text}`, name);
    try {
      const { size } = await handle.stat();
      log(`asks for ${name} (${size} bytes)`);
      await send({ handle, size }, signal);
      log(`sent ${name}`);
    } catch (error) {
      log(`${name} broke off: ${messageOf(signal.aborted ? signal.reason : error)}`);
    }
    await handle.close().catch(() => {});
    return true;
  }
}
