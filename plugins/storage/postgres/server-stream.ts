// The stream under a connection. `pg` has TLS either on or off, so the second try of sslmode=prefer and allow is made here.
import { connect, type NetConnectOpts, type Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { connect as connectTls } from 'node:tls';
import { codeOf, NO_TLS } from './faults.ts';
import type { Encryption, TlsSettings } from './tls-settings.ts';

/** The protocol's SSLRequest: its length, and the code 1234, 5679. */
const TLS_REQUEST = Buffer.from([0, 0, 0, 8, 4, 210, 22, 47]);
/** How pg_hba.conf and PgBouncer refuse a client before they ask for its password. */
const REFUSED = /^(28000|08P01)$/;

/** The argument of the next `event`. After data the socket is paused, so that none is lost. */
function next(socket: Socket, event: 'connect' | 'secureConnect' | 'data'): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const closed = (): void => reject(new Error('Connection terminated unexpectedly'));
    socket.once('error', reject).once('close', closed);
    socket.once(event, (data: Buffer) => {
      socket.off('error', reject).off('close', closed);
      if (event === 'data') socket.pause();
      resolve(data);
    });
    if (event === 'data') socket.resume();
  });
}

/** The start of the server's answer to a start-up message. An ErrorResponse is thrown. */
async function firstAnswer(socket: Socket): Promise<Buffer> {
  let answer = await next(socket, 'data');
  if (answer.toString('latin1', 0, 1) !== 'E') return answer;
  while (answer.length < 5 || answer.length <= answer.readUInt32BE(1))
    answer = Buffer.concat([answer, await next(socket, 'data')]);
  const fields = answer.toString('utf8', 5).split('\0');
  const field = (type: string): string | undefined => fields.find((each) => each.startsWith(type))?.slice(1);
  throw Object.assign(new Error(field('M')), { code: field('C'), severity: field('S') });
}

/** It has the methods of a socket that `pg` calls. The first write, which is the start-up message, opens the socket. */
export class ServerStream extends Duplex {
  /** The one that carries the protocol, once the server has answered. */
  socket: Socket | undefined;
  readonly #settings: () => TlsSettings;
  readonly #keepAliveMs: number;
  #target: NetConnectOpts = { path: '' };
  /** Those of the current try. */
  #tcp: Socket | undefined;
  #tls: Socket | undefined;

  constructor(settings: () => TlsSettings, keepAliveMs: number) {
    super({ allowHalfOpen: false });
    this.#settings = settings;
    this.#keepAliveMs = keepAliveMs;
  }

  connect(port: number | string, host?: string): void {
    const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: this.#keepAliveMs };
    this.#target = typeof port === 'string' ? { path: port } : { port, host, ...options };
    process.nextTick(() => this.emit('connect'));
  }

  setNoDelay(): void {}

  ref(): void {
    this.socket?.ref();
  }

  unref(): void {
    this.socket?.unref();
  }

  override _read(): void {
    this.socket?.resume();
  }

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error | null) => void): void {
    const { socket } = this;
    if (!socket) return void this.#open(Buffer.concat(chunks.map(({ chunk }) => chunk))).then(() => done(), done);
    socket.cork();
    for (const [index, { chunk }] of chunks.entries())
      socket.write(chunk, index === chunks.length - 1 ? done : undefined);
    socket.uncork();
  }

  override _final(done: () => void): void {
    if (this.socket) this.socket.end();
    else this.destroy();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // After a plain close the system keeps sending: a statement that was given up on would run when the link is back.
    if (codeOf(error) === 'ETIMEDOUT' && 'port' in this.#target && !this.#tcp?.destroyed) this.#tcp?.resetAndDestroy();
    this.#closeSockets();
    done(error);
  }

  #closeSockets(): void {
    this.#tls?.destroy();
    this.#tcp?.destroy();
    this.#tls = undefined;
  }

  async #open(startup: Buffer): Promise<void> {
    const { tries, options } = this.#settings();
    let fault: unknown;
    for (const encryption of tries) {
      if (this.destroyed) return;
      this.#closeSockets();
      // Errors are taken from `next`, and later by `#adopt`.
      const tcp = connect(this.#target).on('error', () => {});
      this.#tcp = tcp;
      await next(tcp, 'connect');
      let used: Encryption = encryption;
      try {
        if (encryption === 'tls' && (await offersTls(tcp))) {
          this.#tls = connectTls({ ...options, socket: tcp }).on('error', () => {});
          await next(this.#tls, 'secureConnect');
        } else if (encryption === 'tls') {
          if (tries.at(-1) === 'tls')
            throw Object.assign(new Error('the server does not support SSL'), { code: NO_TLS });
          used = 'plain';
        }
        const socket = this.#tls ?? tcp;
        socket.write(startup);
        return this.#adopt(socket, await firstAnswer(socket));
      } catch (error) {
        const fromServer = 'severity' in (error as Error);
        if (fromServer ? !REFUSED.test(codeOf(error)) : used === 'plain') throw error;
        // Of two refusals, the one with TLS says more.
        if (!fault || (used === 'tls' && codeOf(error) !== NO_TLS)) fault = error;
        if (used !== encryption) break;
      }
    }
    throw fault;
  }

  #adopt(socket: Socket, answer: Buffer): void {
    this.socket = socket;
    this.push(answer);
    socket.on('data', (data) => this.push(data) || socket.pause());
    socket.on('error', (error) => this.destroy(error));
    // What was received, such as the reason for the end, is read first.
    socket.on('close', () => this.push(null));
    socket.resume();
  }
}

async function offersTls(socket: Socket): Promise<boolean> {
  socket.write(TLS_REQUEST);
  // More than one byte would be plain text that passes for part of the encrypted stream.
  const answer = (await next(socket, 'data')).toString('latin1');
  if (answer === 'S' || answer === 'N') return answer === 'S';
  throw new Error('it does not answer as PostgreSQL does');
}
