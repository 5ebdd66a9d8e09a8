// Serves staged files by TFTP.

import { createSocket, type RemoteInfo } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { Listen, Protocol } from './protocol.ts';
import { StagingServer } from './staging-server.ts';
import { ERROR, errorPacket, OPCODE, parseRequest, type Request } from './tftp-packets.ts';
import { sendByTftp } from './tftp-transfer.ts';

const listen: Listen = async ({ host, port }, source) => {
  const socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4').unref();
  const answering = new Set<string>();
  let isOpen = true;

  const answer = async (request: Request, client: RemoteInfo): Promise<void> => {
    const refuse = (code: number, text: string): void => {
      if (isOpen) socket.send(errorPacket(code, text), client.port, client.address);
    };
    const name = request.name.replace(/^\//, '');
    if (request.opcode === OPCODE.write) {
      source.refused(client.address, `to write "${name}"`);
      return refuse(ERROR.denied, 'This server is read-only');
    }
    if (request.mode !== 'octet') {
      source.refused(client.address, `"${name}" in mode ${request.mode}`);
      return refuse(ERROR.illegal, 'Use binary (octet) mode');
    }
    const transfer = { host, client, request };
    const found = await source.transfer(name, client.address, (file, signal) => sendByTftp(transfer, file, signal));
    if (!found) refuse(ERROR.notFound, 'File not found');
  };

  socket.on('message', (datagram, client) => {
    const request = parseRequest(datagram);
    // A client repeats its request where the first answer is late.
    const id = `${client.address} ${client.port} ${datagram.toString('latin1')}`;
    if (!request || client.port === 0 || answering.has(id)) return;
    answering.add(id);
    void answer(request, client).finally(() => answering.delete(id));
  });
  const close = (): void => {
    isOpen = false;
    socket.close();
  };
  // Once it is bound, an error concerns one refusal, which the client asks for again.
  socket.on('error', () => {});
  const bound = once(socket, 'listening');
  socket.bind({ address: host, port, exclusive: true });
  await bound.catch((error) => {
    close();
    throw error;
  });
  return { port: socket.address().port, close };
};

export class TftpServer extends StagingServer {
  port = 69;

  /** @internal */
  protected protocol(): Protocol {
    return { scheme: 'tftp', usualPort: 69, listen };
  }
}
