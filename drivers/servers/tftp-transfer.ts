// Sends one file by TFTP, from a port of its own.

import { createSocket, type RemoteInfo } from 'node:dgram';
import { readSync } from 'node:fs';
import type { OpenFile } from './protocol.ts';
import { dataPacket, ERROR, errorPacket, negotiate, OPCODE, optionAckPacket, type Request } from './tftp-packets.ts';

const MOST_TIMEOUTS = 8;

export interface Transfer {
  /** The address of this machine to send from. */
  readonly host: string;
  readonly client: RemoteInfo;
  readonly request: Request;
}

export async function sendByTftp(transfer: Transfer, { handle, size }: OpenFile, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  const { host, client, request } = transfer;
  const agreed = negotiate(request, size);
  const { blksize = 512, timeout = 1, windowsize = 1 } = agreed;
  // The last block is short, and so is empty where the size is a multiple of the block.
  const lastBlock = Math.floor(size / blksize) + 1;
  const socket = createSocket(client.family === 'IPv6' ? 'udp6' : 'udp4');
  const buffer = Buffer.alloc(blksize);
  /** The answer to the options counts as block 0. */
  let acknowledged = Object.keys(agreed).length > 0 ? -1 : 0;
  let sent = acknowledged;
  let timeouts = 0;
  let timer: NodeJS.Timeout | undefined;

  const packet = (block: number): Buffer => {
    if (block === 0) return optionAckPacket(agreed);
    // From the page cache, this is much quicker than a turn through the thread pool for each block.
    return dataPacket(block, buffer.subarray(0, readSync(handle.fd, buffer, 0, blksize, (block - 1) * blksize)));
  };
  // A packet that cannot be sent is as one that was lost.
  const send = (bytes: Buffer, { port, address } = client): void => socket.send(bytes, port, address, () => {});

  const done = new Promise<void>((resolve, reject) => {
    const fail = (why: string): void =>
      reject(new Error(`${why} after ${Math.max(0, acknowledged) * blksize} of ${size} bytes`));
    const sendWindow = (): void => {
      sent = acknowledged < 0 ? 0 : Math.min(acknowledged + windowsize, lastBlock);
      try {
        for (let block = acknowledged + 1; block <= sent; block++) send(packet(block));
        timer?.refresh();
      } catch (error) {
        reject(error);
      }
    };
    const acknowledge = (number: number): void => {
      const advance = (number - acknowledged) & 0xffff;
      // To answer a repeated acknowledgement would double every later packet (RFC 1123, 4.2.3.1).
      if (advance === 0 || acknowledged + advance > sent) return;
      acknowledged += advance;
      timeouts = 0;
      if (acknowledged === lastBlock) resolve();
      else sendWindow();
    };
    socket.on('message', (datagram, sender) => {
      if (datagram.length < 4 || sender.port === 0) return;
      const opcode = datagram.readUInt16BE();
      if (sender.port !== client.port || sender.address !== client.address) {
        if (opcode !== OPCODE.error) send(errorPacket(ERROR.unknownTransfer, 'Unknown transfer'), sender);
      } else if (opcode === OPCODE.ack) acknowledge(datagram.readUInt16BE(2));
      else if (opcode === OPCODE.error) {
        fail(`the client said "${datagram.toString('latin1', 4, 200).replace(/[^ -~]/g, '')}"`);
      }
    });
    socket.on('error', reject);
    signal.addEventListener('abort', () => reject(signal.reason));
    timer = setTimeout(() => (++timeouts < MOST_TIMEOUTS ? sendWindow() : fail('no answer')), timeout * 1000);
    socket.bind({ address: host, port: 0, exclusive: true }, sendWindow);
  });
  try {
    await done;
  } finally {
    clearTimeout(timer);
    socket.close();
  }
}
