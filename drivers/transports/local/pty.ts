// Moves bytes to and from a pty. On POSIX this goes round two faults of node-pty's stream, by way of its descriptor.
import { readSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { IPty } from '@lydell/node-pty';
import { descriptorWriter } from '../descriptor-writer.ts';

/** More than a pty holds. It bounds the last read, should a job in the background go on writing. */
const MOST_LEFT_OVER = 2 ** 20;

function readLeftOver(fd: number): Buffer {
  const buffer = Buffer.allocUnsafe(MOST_LEFT_OVER);
  let length = 0;
  try {
    for (let count = 1; count > 0 && length < buffer.length; length += count) {
      count = readSync(fd, buffer, length, buffer.length - length, null);
    }
  } catch {
    // EIO or EAGAIN: that was all.
  }
  return buffer.subarray(0, length);
}

/** Starts reading `pty` into `onData`, and returns the way to write to it. */
export function pump(pty: IPty, onData: (bytes: Buffer) => void): (bytes: Uint8Array) => void {
  pty.onData((data: string | Buffer) => onData(typeof data === 'string' ? Buffer.from(data) : data));
  if (process.platform === 'win32') return (bytes) => pty.write(Buffer.from(bytes).toString());

  const { fd, _socket: stream } = pty as IPty & { fd: number; _socket: Socket };
  // Once the program has ended, the stream stops after one more read of 4 KB, whatever is left.
  const destroy = stream.destroy.bind(stream);
  stream.destroy = (error) => {
    const rest = stream.destroyed ? undefined : readLeftOver(fd);
    if (rest?.length) onData(rest);
    return destroy(error);
  };
  // The stream's write stalls this whole process while the program is not reading.
  const ignoreError = (): void => {};
  return descriptorWriter(() => (stream.destroyed ? undefined : fd), ignoreError);
}
