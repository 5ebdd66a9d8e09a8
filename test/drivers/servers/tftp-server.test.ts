import { createSocket } from 'node:dgram';
import { on } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { TftpServer } from '../../../drivers/servers/tftp-server.ts';
import { staged, started } from './staged.ts';

function clientOf(server) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void socket.close());
  const messages = on(socket, 'message');
  let peer = 0;
  const send = (bytes, port = server.port) => socket.send(bytes, port, '127.0.0.1');
  return {
    send,
    ask: (opcode, ...words) => send(Buffer.from(`\0${String.fromCharCode(opcode)}${words.join('\0')}\0`)),
    ack: (block) => send(Buffer.of(0, 4, block >> 8, block & 255), peer),
    async next() {
      const [bytes, { port }] = (await messages.next()).value;
      peer = port;
      return { opcode: bytes[1], number: bytes.readUInt16BE(2), data: bytes.subarray(4), text: `${bytes.subarray(2)}` };
    },
  };
}

test('a repeated request or acknowledgement brings no second copy of a block', async () => {
  const { server, name } = await staged(TftpServer, 2000);
  const client = clientOf(server);
  for (const _ of [1, 2]) client.ask(1, name, 'octet', 'timeout', '200');
  expect((await client.next()).opcode).toBe(6);
  for (let block = 0; block < 4; block++) {
    client.ack(block);
    client.ack(block);
    expect(await client.next()).toMatchObject({ opcode: 3, number: block + 1 });
  }
});

test('a block that is not acknowledged is sent again', async () => {
  const { server, name } = await staged(TftpServer, 600);
  const client = clientOf(server);
  client.ask(1, name, 'OCTET');
  expect(await client.next()).toEqual(await client.next());
});

test('options are limited or left out, and a window goes on from the block that was acknowledged', async () => {
  const { server, name } = await staged(TftpServer, 100);
  const greedy = clientOf(server);
  greedy.ask(1, name, 'octet', 'BLKSIZE', '99999', 'timeout', '0', 'tsize', '0', 'windowsize', '9', 'other', '1');
  expect((await greedy.next()).text.split('\0').join(' ')).toBe('blksize 65464 tsize 100 windowsize 1 ');

  const client = clientOf(server);
  client.ask(1, name, 'octet', 'blksize', '8', 'windowsize', '3', 'timeout', '200');
  await client.next();
  const after = async (block) => {
    client.ack(block);
    return [await client.next(), await client.next(), await client.next()].map(({ number }) => number);
  };
  expect(await after(0)).toEqual([1, 2, 3]);
  expect(await after(1)).toEqual([2, 3, 4]);
});

test('it refuses writes and all that is not staged, and passes over malformed datagrams', async () => {
  const { server, name, files } = await staged(TftpServer, 10);
  const client = clientOf(server);
  for (const bytes of ['', '\0', '\0\x01name', '\0\x09a\0b\0']) client.send(Buffer.from(bytes));
  for (const other of ['', 'log', 'serving', `../${name}`, files.path('my image.bin'), 'file-000000000000']) {
    client.ask(1, other, 'octet');
    expect(await client.next()).toMatchObject({ opcode: 5, number: 1 });
  }
  client.ask(2, name, 'octet');
  expect(await client.next()).toMatchObject({ opcode: 5, number: 2 });
});

test("a server that closes finishes another bench's transfer", async () => {
  const holder = await started(TftpServer);
  await holder.close();
  await holder.init();
  const { server, name, content } = await staged(TftpServer, 600, { port: holder.port });
  const client = clientOf(server);
  client.ask(1, name, 'octet', 'timeout', '200');
  await client.next();
  const closed = holder.close();
  client.ack(0);
  await client.next();
  client.ack(1);
  expect((await client.next()).data).toEqual(content.subarray(512));
  client.ack(2);
  await closed;
});
