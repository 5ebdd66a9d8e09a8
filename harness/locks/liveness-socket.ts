// Whether the process of a lock record is alive. The kernel answers, so a frozen or busy holder counts as alive, a killed
// one as dead at once, and a reused process id does no harm.
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { processExists } from '../processes.ts';
import type { LockRecord } from './lock-record.ts';

/** A socket's address has room for 104 bytes on macOS, and a longer one is truncated silently. */
const LONGEST_ADDRESS = 100;

function addressOf(folder: string, id: string): string | undefined {
  if (process.platform === 'win32') return `\\\\.\\pipe\\labrig-lock-${id}`;
  const path = join(folder, `${id}.sock`);
  return Buffer.byteLength(path) <= LONGEST_ADDRESS ? path : undefined;
}

export interface LivenessSocket {
  /** The socket also answers for a process that inherits this. */
  readonly descriptor: number | undefined;
  close(): void;
}

/** Undefined if the folder cannot hold a socket. */
export function openLivenessSocket(folder: string, id: string): Promise<LivenessSocket | undefined> {
  const path = addressOf(folder, id);
  return new Promise((resolve) => {
    if (path === undefined) return resolve(undefined);
    const server = createServer((socket) => socket.destroy()).unref();
    server.on('error', () => resolve(undefined));
    server.listen({ path, readableAll: true, writableAll: true }, () =>
      resolve({ descriptor: Reflect.get(server, '_handle')?.fd, close: () => server.close() }),
    );
  });
}

export async function isAlive(folder: string, { id, pid = 0, beacon }: LockRecord): Promise<boolean> {
  const path = beacon ? addressOf(folder, id) : undefined;
  if (path === undefined) return processExists(pid);
  const code = await new Promise<string | undefined>((resolve) => {
    const socket = connect(path);
    const end = (answer?: string): void => {
      socket.destroy();
      resolve(answer);
    };
    socket.setTimeout(1000, end);
    socket.on('connect', end).on('error', (error: NodeJS.ErrnoException) => end(error.code));
  });
  // macOS also refuses once a frozen process has a full backlog, and somebody may have removed the socket.
  if (code === 'ECONNREFUSED') return process.platform === 'darwin' && processExists(pid);
  return code === 'ENOENT' ? process.platform !== 'win32' && processExists(pid) : true;
}
