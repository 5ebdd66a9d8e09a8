// The entry point of a test worker's process. `labrig worker` is another thing: see farm/worker.ts.
import { writeSync } from 'node:fs';
import { trackChildren } from '../locks/children.ts';
import { endWithLease } from '../locks/lease-guard.ts';
import { fromWire } from '../model/worker-encoding.ts';
import type { FromWorker, ToWorker } from '../model/worker-protocol.ts';
import { STOP_SIGNALS } from '../stop-signals.ts';
import { TestWorker } from '../worker/test-worker.ts';

const EVENTS_FD = 3;
const exit = process.exit.bind(process);
/** Reached only if the guard was killed too. */
const GUARD_WAIT_MS = 2000;
/** The scheduler starts the guard before its first message. */
let guarded = false;

/** Runs no more code, but stays until its guard has listed its children and kills it. */
function endWithoutScheduler(): void {
  if (guarded) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, GUARD_WAIT_MS);
  exit(1);
}

// Written synchronously: what a test reported before it hung or crashed is not lost in a buffer, and a console that floods
// is slowed to the pace of the journal.
function send(message: FromWorker): void {
  const line = `${JSON.stringify(message)}\n`;
  const size = Buffer.byteLength(line);
  let bytes: Buffer | undefined;
  for (let sent = 0; sent < size; ) {
    try {
      if (sent > 0) bytes ??= Buffer.from(line);
      sent += bytes ? writeSync(EVENTS_FD, bytes, sent) : writeSync(EVENTS_FD, line);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') endWithoutScheduler();
    }
  }
}

trackChildren();
const worker = new TestWorker(send, false, () => import('../replay/open-interceptor.ts'));
process.on('message', (wired: ToWorker | string) => {
  guarded = process.platform !== 'win32';
  const message = fromWire(wired);
  if (message.type === 'exit') exit(0);
  if (message.type === 'lease') endWithLease(message.file);
  else worker.receive(message);
});
process.on('disconnect', endWithoutScheduler);
// A service manager signals every process of the job. The scheduler decides how a run stops.
for (const signal of STOP_SIGNALS) process.on(signal, () => {});
