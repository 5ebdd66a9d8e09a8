// The two channels to a test worker: to another process, and inside this one.

import type { Readable } from 'node:stream';
import { toWire } from '../../model/worker-encoding.ts';
import type { FromWorker, ToWorker } from '../../model/worker-protocol.ts';
import { END_TREE, kill, startGuard } from '../../process-tree.ts';
import { outsideScope } from '../../testing/scope.ts';
import type { ReplayLoader } from '../../worker/test-worker.ts';
import { POSIX, workerProcess } from './worker-process.ts';

export interface Channel {
  readonly pid?: number;
  send(message: ToWorker): void;
  /** Ends the worker at once, with all the processes that it started. */
  kill(): void;
}

export interface ChannelListener {
  message(message: FromWorker): void;
  /** Whole lines of the process's own output: a child's, or Node's message at a crash. */
  output(stream: 'stdout' | 'stderr', text: string): void;
  /** A debugger has attached itself to the process. */
  debugged(): void;
  /** After its last message. `cause` is the rest of "The worker process …". */
  closed(cause: string): void;
}

/** A process that left the worker's group may keep its pipes open for ever. */
const DRAIN_MS = 1000;
const BATCH_WAIT_MS = 2;
/** A chunk of this many characters means that the worker is well ahead. */
const FULL_ENOUGH = 8 * 1024;
const LONGEST_OUTPUT_LINE = 64 * 1024;

/** The worker is stopped first and killed once its children are listed, since they then get another parent. */
const END_WORKER = `mark=${END_TREE}
[ "$root" -gt 1 ] || exit
kill -STOP "$root"; listed=$(members); kill -KILL "$root"; end_listed "$listed"`;

const INSPECTOR_LINE =
  /^(Debugger (listening|attached|ending)|For help, see|Starting inspector|Waiting for the debugger).*\r?\n/gm;

/** Undefined for what users' code or a native library wrote to a descriptor that is not theirs. */
function parse(line: string): FromWorker | undefined {
  try {
    const message = JSON.parse(line);
    return typeof message?.type === 'string' ? message : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Waking this process costs a worker more than a quick test does. So in a batch this process blocks briefly, and then reads
 * many messages at once. With a timer it would still be woken.
 */
function waitForMore(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, BATCH_WAIT_MS);
}

function passOn(line: string): string {
  process.stderr.write(line);
  return '';
}

function onLines(stream: Readable, longest: number, take: (lines: string) => void): void {
  let unfinished = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const end = unfinished.length > longest ? chunk.length : chunk.lastIndexOf('\n') + 1;
    if (end > 0) take(unfinished + chunk.slice(0, end));
    unfinished = end > 0 ? chunk.slice(end) : unfinished + chunk;
  });
  stream.on('end', () => unfinished !== '' && Number.isFinite(longest) && take(unfinished)).on('error', () => {});
}

export function startWorker(listener: ChannelListener, nodeOptions: readonly string[]): Channel {
  const child = workerProcess(nodeOptions);
  const { pid } = child;
  const inspected = [...nodeOptions, process.env.NODE_OPTIONS ?? ''].some((option) => option.includes('--inspect'));
  // A worker in an endless loop cannot notice that the scheduler was killed. The guard can.
  const guard = pid === undefined ? undefined : startGuard(END_WORKER);
  if (pid !== undefined) guard?.watch(pid);
  const killWorker = (): void => void (POSIX && pid !== undefined ? kill(-pid) : child.kill('SIGKILL'));

  let lastOutput = '';
  let state: 'running' | 'exited' | 'closed' = 'running';
  let drain: NodeJS.Timeout | undefined;
  const close = (cause: string): void => {
    if (state === 'closed') return;
    state = 'closed';
    clearTimeout(drain);
    for (const stream of child.stdio) stream?.destroy();
    listener.closed(/heap out of memory|heap limit/.test(lastOutput) ? 'ran out of memory' : cause);
  };
  const causeOf = (code: number | null, signal: string | null): string => {
    if (signal) return `was ended by ${signal}`;
    return `exited with status ${code}${lastOutput.trim() ? `: ${lastOutput.trim().split('\n').slice(-5).join('\n')}` : ''}`;
  };
  child.on('error', (error) => close(`could not be started: ${error.message}`));
  child.on('close', (code, signal) => close(causeOf(code, signal)));
  child.on('exit', (code, signal) => {
    state = 'exited';
    killWorker();
    guard?.dismiss();
    drain = setTimeout(() => close(causeOf(code, signal)), DRAIN_MS);
  });
  if (pid !== undefined) {
    onLines(child.stdio[3] as Readable, Number.POSITIVE_INFINITY, (lines) => {
      let racing = false;
      for (const line of lines.slice(0, -1).split('\n')) {
        const message = parse(line);
        if (message) listener.message(message);
        racing = message?.type === 'passed' || (racing && message?.type === 'entry');
      }
      if (racing && lines.length < FULL_ENOUGH) setImmediate(waitForMore);
    });
    onLines(child.stdout as Readable, LONGEST_OUTPUT_LINE, (text) => listener.output('stdout', text));
    onLines(child.stderr as Readable, LONGEST_OUTPUT_LINE, (text) => {
      lastOutput = (lastOutput + text).slice(-16_000);
      if (inspected && /^Debugger attached/m.test(text)) listener.debugged();
      // The inspector's address goes to the terminal, and not into the journal.
      const rest = inspected ? text.replace(INSPECTOR_LINE, passOn) : text;
      if (rest !== '') listener.output('stderr', rest);
    });
  }
  return {
    pid,
    send: (message) => void (child.connected && child.send(toWire(message), () => {})),
    kill: () => void (state === 'running' && killWorker()),
  };
}

/** For `isolation="none"`: nothing protects the run from the code, and a debugger needs no second process. */
export function startInProcess(listener: ChannelListener, loadReplay?: ReplayLoader): Channel {
  const loading = import('../../worker/test-worker.ts').then(
    ({ TestWorker }) => new TestWorker((message) => outsideScope(() => listener.message(message)), true, loadReplay),
  );
  const kill = (): void =>
    void loading.then((host) => {
      host.dispose();
      listener.closed('was abandoned');
    });
  return {
    kill,
    send: (message) => (message.type === 'exit' ? kill() : void loading.then((host) => host.receive(message))),
  };
}
