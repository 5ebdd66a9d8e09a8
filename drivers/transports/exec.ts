// Gathers the output of a command that runs with no pty.
import type { Readable, Writable } from 'node:stream';
import type { ExecOptions, ExecResult } from './link.ts';

export interface RunningCommand {
  readonly stdin: Writable;
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Settles after the last output. */
  readonly ended: Promise<Pick<ExecResult, 'exitCode' | 'signal'>>;
  kill(): void;
}

const DEFAULT_MAX_BYTES = 256 * 2 ** 20;

export function gather(start: () => Promise<RunningCommand>, options: ExecOptions = {}): Promise<ExecResult> {
  const { input, signal, maxBytes = DEFAULT_MAX_BYTES } = options;
  let abort = (): void => {};
  return new Promise<ExecResult>((resolve, reject) => {
    signal?.throwIfAborted();
    let running: RunningCommand | undefined;
    const giveUp = (error: unknown): void => {
      reject(error);
      running?.kill();
    };
    abort = () => giveUp(signal?.reason);
    signal?.addEventListener('abort', abort);

    let size = 0;
    const collect = (stream: Readable): Buffer[] => {
      const chunks: Buffer[] = [];
      stream.on('data', (chunk: Buffer) => {
        if (size > maxBytes) return;
        size += chunk.length;
        if (size <= maxBytes) chunks.push(chunk);
        else giveUp(new RangeError(`the output passed its limit of ${maxBytes} bytes`));
      });
      return chunks;
    };
    start()
      .then(async (command) => {
        running = command;
        options.onStart?.();
        const [stdout, stderr] = [collect(command.stdout), collect(command.stderr)];
        // A command need not read its input.
        command.stdin.on('error', () => {});
        if (signal?.aborted) abort();
        else command.stdin.end(input ?? '');
        resolve({ ...(await command.ended), stdout: Buffer.concat(stdout), stderr: Buffer.concat(stderr) });
      })
      .catch(reject);
  }).finally(() => signal?.removeEventListener('abort', abort));
}
