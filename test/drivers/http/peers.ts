// Small servers on loopback, and an Http object for them.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { Http } from '../../../drivers/http/http.ts';
import { built } from '../../support/equipment.ts';

async function listening(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(stop);
  return { url: `http://127.0.0.1:${server.address().port}`, stop };
}

/** `answer` gives `[status, headers, body]`, or nothing to stay silent. `seen` has each request. */
export async function web(answer = () => [200]) {
  const seen = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const bytes = Buffer.concat(await request.toArray());
    const each = { method, url, headers, bytes, body: String(bytes) };
    seen.push(each);
    const [status, head, body] = answer(each, response) ?? [];
    if (status) response.writeHead(status, head).end(body);
  });
  return { ...(await listening(server)), seen };
}

/** Answers each request with these bytes, and hangs up. */
export const raw = (bytes) => listening(createTcpServer((socket) => socket.once('data', () => socket.end(bytes))));

export const http = ({ url }, settings = {}) => built(Http, { url, ...settings }, 'api');

export const failure = (call) =>
  call.then(
    (reply) => Promise.reject(new Error(`It gave ${reply.status}.`)),
    (error) => error,
  );
