// Servers on loopback for a `Link` to talk to.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { Link } from '../../../drivers/link/link.ts';

export const ALL_BYTES = Buffer.from([...Array(256).keys(), 13, 0, 13, 10, 255, 255, 13]);

export async function peer(serve) {
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => {}));
    serve(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(stop);
  return { address: { host: '127.0.0.1', port: server.address().port }, sockets, stop };
}

/** Calls `answer(line, socket)` for each line. */
export const byLine = (answer) => (socket) => {
  let rest = '';
  socket.on('data', (chunk) => {
    const lines = (rest + chunk.toString('latin1')).split('\n');
    rest = lines.pop();
    for (const line of lines) answer(line, socket);
  });
};

export function linkTo(settings, Class = Link) {
  const link = Object.assign(new Class(), { settleTime: 0 }, settings);
  onTestFinished(() => link.close());
  return link;
}
