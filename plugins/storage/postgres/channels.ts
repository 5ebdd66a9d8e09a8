// Hears a database's notifications on one connection, which it keeps up.
import type { Connection } from './connection.ts';

type Hear = (payload: string | undefined) => void;

const RETRY_MS = 500;
const POLL_MS = 1000;

export class Channels {
  readonly #hearers = new Set<{ readonly channel: string; readonly hear: Hear }>();
  readonly #create: () => Connection;
  readonly #pingMs: number;
  #running = false;
  #wake = (): void => {};

  constructor(create: () => Connection, pingMs: number) {
    this.#create = create;
    this.#pingMs = pingMs;
  }

  listen(channel: string, hear: Hear): () => void {
    const hearer = { channel, hear };
    this.#hearers.add(hearer);
    if (this.#running) this.#wake();
    else void this.#run();
    return () => {
      this.#hearers.delete(hearer);
      this.#wake();
    };
  }

  close(): void {
    this.#hearers.clear();
    this.#wake();
  }

  async #run(): Promise<void> {
    this.#running = true;
    while (this.#hearers.size > 0) {
      const connection = this.#create();
      const failed = await this.#serve(connection).catch(() => true);
      void connection.end();
      if (failed && this.#hearers.size > 0) await this.#rest(RETRY_MS * (0.5 + Math.random()));
    }
    this.#running = false;
  }

  async #serve(connection: Connection): Promise<void> {
    connection.on('error', () => this.#wake());
    connection.on('notification', ({ channel, payload }) => {
      for (const hearer of this.#hearers) if (hearer.channel === channel) hearer.hear(payload ?? '');
    });
    await connection.connect();
    if (connection.pooled) return this.#poll(connection);
    const channels = new Set<string>();
    const greeted = new WeakSet<object>();
    while (this.#hearers.size > 0) {
      const hearers = [...this.#hearers];
      const wanted = new Set(hearers.map(({ channel }) => channel));
      const changes = [
        ...[...wanted]
          .filter((each) => !channels.has(each))
          .map((each) => `listen ${connection.escapeIdentifier(each)}`),
        ...[...channels]
          .filter((each) => !wanted.has(each))
          .map((each) => `unlisten ${connection.escapeIdentifier(each)}`),
      ];
      // With nothing to change it is a ping: a link that has dropped silently shows only when it is used.
      await connection.query(changes.join(';'));
      channels.clear();
      for (const channel of wanted) channels.add(channel);
      for (const hearer of hearers.filter((each) => this.#hearers.has(each) && !greeted.has(each))) {
        greeted.add(hearer);
        queueMicrotask(() => this.#hearers.has(hearer) && hearer.hear(undefined));
      }
      if (this.#hearers.size > 0 && [...this.#hearers].every((each) => greeted.has(each)))
        await this.#rest(this.#pingMs);
    }
  }

  /** A pooler may pass no notification on, so the hearers are told to look for themselves. */
  async #poll(unneeded: Connection): Promise<void> {
    void unneeded.end();
    while (this.#hearers.size > 0) {
      for (const { hear } of this.#hearers) hear(undefined);
      await this.#rest(POLL_MS);
    }
  }

  #rest(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
