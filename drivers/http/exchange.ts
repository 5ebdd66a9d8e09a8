// One request and its reply, over a connection that is then closed: small devices have few sockets.
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { DeviceError } from '../../harness/driver-api.ts';
import { codeOf, whyDropped } from '../transports/socket.ts';
import { decompressed, overflow } from './content.ts';
import type { Headers } from './headers.ts';

export interface Outgoing {
  readonly method: string;
  readonly url: URL;
  readonly headers: Headers;
  readonly body?: Uint8Array;
}

export interface Incoming {
  readonly status: number;
  /** A repeated header is joined by ", ", and `set-cookie` by line ends. */
  readonly headers: Headers;
  readonly body: Buffer;
}

const LONGEST_HEAD = 65_536;

/** Small devices compare names by case. */
const capitalised = (name: string): string => name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());

function worded(error: unknown, hasBegun: boolean): DeviceError {
  if (error instanceof DeviceError) return error;
  const code = codeOf(error) ?? '';
  if (code === 'HPE_HEADER_OVERFLOW')
    return new DeviceError('OVERFLOW', `the reply's headers are longer than ${LONGEST_HEAD} bytes. Check the URL.`);
  if (code.startsWith('HPE_') && code !== 'HPE_INVALID_EOF_STATE') {
    const { reason } = error as { reason?: string };
    if (hasBegun) return new DeviceError('REJECTED', `its reply is not valid HTTP (${reason}).`, { cause: error });
    return new DeviceError('CONNECT', `its reply is not HTTP (${reason}). Check the URL's scheme and port.`, {
      cause: error,
    });
  }
  const why = whyDropped(/^(socket hang up|aborted|Parse Error)/.test((error as Error).message) ? undefined : error);
  return new DeviceError('DISCONNECTED', `${why} ${hasBegun ? 'during its reply' : 'with no reply'}.`, {
    cause: error,
  });
}

export async function exchange(
  stream: Duplex,
  outgoing: Outgoing,
  limit: number,
  signal: AbortSignal,
): Promise<Incoming> {
  const { method, url, body } = outgoing;
  // Many devices refuse a chunked body, and a POST that gives no length.
  const length = body?.length ?? (/^(POST|PUT|PATCH)$/.test(method) ? 0 : undefined);
  const all = { host: url.host, ...outgoing.headers, ...(length !== undefined && { 'content-length': `${length}` }) };
  let response: IncomingMessage | undefined;
  try {
    const request = (await import('node:http')).request({
      method,
      path: url.pathname + url.search,
      headers: Object.fromEntries(Object.entries(all).map(([name, value]) => [capitalised(name), value])),
      createConnection: () => stream as Socket,
      // Small relays end their header lines in a bare LF.
      insecureHTTPParser: true,
      maxHeaderSize: LONGEST_HEAD,
      signal,
    });
    let lost: unknown;
    const begun = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('error', (error) => {
        // A reply with no length ends with its connection, but not with one that breaks.
        if (!response?.complete) lost = error;
        reject(error);
      });
      request.on('close', () => reject(new Error('socket hang up')));
      request.on('response', (message) => {
        response = message;
        resolve(message);
      });
      request.end(body);
    });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of begun) {
      size += chunk.length;
      if (size > limit) throw overflow(limit);
      chunks.push(chunk);
    }
    if (lost) throw lost;
    const headers = Object.fromEntries(
      Object.entries(begun.headers).map(([name, value]) => [name, [value].flat().join('\n')]),
    );
    const content = await decompressed(Buffer.concat(chunks), headers['content-encoding'], limit);
    return { status: begun.statusCode ?? 0, headers, body: content };
  } catch (error) {
    signal.throwIfAborted();
    throw worded(error, response !== undefined);
  } finally {
    stream.destroy();
  }
}
