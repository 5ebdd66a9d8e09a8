// Serves staged files by HTTP.

import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import type { Listen, OpenFile, Protocol, Source } from './protocol.ts';
import { StagingServer } from './staging-server.ts';

/** A device may stop reading while it erases its flash. */
const SILENCE_MS = 300_000;
const MOST_CONNECTIONS = 256;

/** Undefined for no range, several, or a malformed one: RFC 9110 lets a server send the whole file then. */
function rangeOf(header: string | undefined, size: number): { start: number; end: number } | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? '') ?? [];
  if (!first) return last ? { start: Math.max(0, size - Number(last)), end: size - 1 } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), end: last ? Math.min(Number(last), size - 1) : size - 1 };
}

function refuse(response: ServerResponse, status: number, headers = {}): void {
  response.writeHead(status, { 'Content-Length': 0, ...headers }).end();
}

async function send(response: ServerResponse, { handle, size }: OpenFile, signal: AbortSignal): Promise<void> {
  const { method, headers } = response.req;
  const range = rangeOf(headers.range, size);
  const { start, end } = range ?? { start: 0, end: size - 1 };
  if (range && start > end) {
    refuse(response, 416, { 'Content-Range': `bytes */${size}` });
    throw new Error('the range that was asked for is outside the file');
  }
  response.writeHead(range ? 206 : 200, {
    'Content-Type': 'application/octet-stream',
    'Content-Length': end - start + 1,
    'Accept-Ranges': 'bytes',
    ...(range && { 'Content-Range': `bytes ${start}-${end}/${size}` }),
  });
  if (method === 'HEAD' || size === 0) response.end();
  else await pipeline(handle.createReadStream({ start, end }), response, { signal });
}

async function answer(request: IncomingMessage, response: ServerResponse, source: Source): Promise<void> {
  const { method, url = '', socket } = request;
  const client = socket.remoteAddress ?? '';
  const name = url.replace(/^\/|\?.*/g, '');
  // A connection that stayed open would outlast this process's hold on the port.
  response.setHeader('Connection', 'close');
  if (method !== 'GET' && method !== 'HEAD') {
    source.refused(client, `${method} "${name}"`);
    return refuse(response, 405, { Allow: 'GET, HEAD' });
  }
  const part = method === 'HEAD' ? ' (HEAD)' : request.headers.range ? ' (a range)' : '';
  if (!(await source.transfer(name, client + part, (file, signal) => send(response, file, signal)))) {
    refuse(response, 404);
  }
}

const listen: Listen = async (address, source) => {
  const { createServer } = await import('node:http');
  const server = createServer({ requireHostHeader: false }, (request, response) => {
    void answer(request, response, source);
  });
  // `nc` and small clients close their side once they have sent the request.
  Object.assign(server, { httpAllowHalfOpen: true, maxConnections: MOST_CONNECTIONS, timeout: SILENCE_MS });
  server.on('connection', (socket) => socket.unref()).on('error', () => {});
  await once(server.listen({ ...address, exclusive: true }).unref(), 'listening');
  return { port: (server.address() as AddressInfo).port, close: () => void server.close() };
};

export class HttpServer extends StagingServer {
  port = 0;

  /** @internal */
  protected protocol(): Protocol {
    return { scheme: 'http', usualPort: 80, listen };
  }
}
