// One try at opening a connection: its time limit, and what to undo where it fails.
import { formatDuration, LONGEST_TIMER_MS } from '../../harness/values/duration.ts';
import { type OutageKind, outage } from './outage.ts';

export interface Attempt {
  /** Says what a timeout from here on means, such as `no answer from lab:22`, its remedy, and whether it is an outage. */
  waitingFor(symptom: string, remedy: string, kind?: OutageKind): void;
  /** Registers a clean-up for failure, timeout or abort. It runs at once where that has already happened. */
  onFailure(undo: () => unknown): void;
}

/** Runs `open`. Past `timeout` it rejects with `CONNECT`; on `signal`, with the signal's reason. */
export function attempting<T>(
  timeout: number,
  signal: AbortSignal | undefined,
  open: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const undos: (() => unknown)[] = [];
    let failed = false;
    let waiting: { symptom: string; remedy: string; kind?: OutageKind } = {
      symptom: 'no connection',
      remedy: 'Check the device, or raise <timeout>.',
    };

    const settle = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    };
    const fail = (error: unknown): void => {
      failed = true;
      settle();
      reject(error);
      for (const undo of undos.splice(0).reverse()) undo();
    };
    const abort = (): void => fail(signal?.reason);
    const timer = setTimeout(
      () => fail(outage(waiting.kind, `${waiting.symptom} in ${formatDuration(timeout)}. ${waiting.remedy}`)),
      Math.min(timeout, LONGEST_TIMER_MS),
    );
    signal?.addEventListener('abort', abort);

    open({
      waitingFor(symptom, remedy, kind) {
        waiting = { symptom, remedy, kind };
      },
      onFailure: (undo) => void (failed ? undo() : undos.push(undo)),
    }).then((opened) => {
      settle();
      resolve(opened);
    }, fail);
  });
}
