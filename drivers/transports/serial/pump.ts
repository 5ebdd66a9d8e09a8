// Moves bytes to and from an open serial port.
import { readSync } from 'node:fs';
import { descriptorWriter } from '../descriptor-writer.ts';
import type { LinkListener } from '../link.ts';
import { codeOf } from '../socket.ts';
import type { Port } from './port.ts';

type Write = (bytes: Uint8Array) => void;
type PosixPort = Extract<Port, { poller: unknown }>;

const GONE = 'the serial port went away';
const READ_SIZE = 65_536;

/** The binding's own read takes the 0 bytes of a hung-up line as "try again", and spins. Here they end the link. */
function pumpPosix(port: PosixPort, listener: LinkListener): Write {
  const buffer = Buffer.allocUnsafe(READ_SIZE);
  // A poll that outlives its port ends this process with a segmentation fault.
  const poll = (): void => void (port.fd !== null && port.poller.once('readable', read));
  const read = (pollError: (Error & { canceled?: boolean }) | null): void => {
    // Closing cancels the poll first, and gives the descriptor up only then.
    if (port.fd === null || pollError?.canceled) return;
    let count: number | undefined;
    try {
      count = readSync(port.fd, buffer);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN' && codeOf(error) !== 'EINTR') count = 0;
    }
    if (count) listener.data(Buffer.from(buffer.subarray(0, count)));
    if (count === 0 || (pollError && !count)) listener.closed(GONE);
    else poll();
  };
  poll();
  return descriptorWriter(
    () => port.fd ?? undefined,
    () => listener.closed(GONE),
  );
}

function pumpWindows(port: Port, listener: LinkListener): Write {
  const gone = (): void => listener.closed(GONE);
  const readAll = async (): Promise<void> => {
    const buffer = Buffer.allocUnsafe(READ_SIZE);
    while (port.isOpen) {
      const { bytesRead } = await port.read(buffer, 0, buffer.length);
      if (bytesRead > 0) listener.data(Buffer.from(buffer.subarray(0, bytesRead)));
    }
  };
  readAll().catch(gone);
  let writing = Promise.resolve();
  return (bytes) => {
    writing = writing.then(() => port.write(Buffer.from(bytes))).catch(gone);
  };
}

/** Starts reading `port` into `listener`, and returns the way to write to it. */
export function pump(port: Port, listener: LinkListener): Write {
  return 'poller' in port ? pumpPosix(port, listener) : pumpWindows(port, listener);
}
