// A run's journal as server-sent events: first what has happened, then what happens.
import type { SSEStreamingApi } from 'hono/streaming';
import { isGoing } from '../../results/folder-owner.ts';
import { openQuestions, watch } from '../../scheduler/control/questions.ts';
import type { RunStream } from '../api.ts';
import { batchesOf, pausedAfter } from './journal-tail.ts';
import type { Runs } from './runs.ts';

const POLL_MS = 150;
/** Keeps proxies from closing the stream of a quiet run. */
const KEEP_ALIVE_MS = 15_000;

/** `canAnswer` makes the run's questions wait for this reader. */
export async function streamRun(
  stream: SSEStreamingApi,
  { runs, folder, from, canAnswer }: { runs: Runs; folder: string; from: number; canAnswer: boolean },
): Promise<void> {
  const leave = canAnswer ? watch(folder) : undefined;
  let [offset, told, spoke] = [from, '', performance.now()];
  const send = <Name extends keyof RunStream>(event: Name, data: RunStream[Name]): Promise<void> =>
    stream.writeSSE({ event, data: JSON.stringify(data), id: String(offset) });
  let paused = from > 0 && (await runs.row(folder))?.state === 'paused';
  try {
    while (!stream.aborted) {
      // Asked before reading, so that the last events of a run that has just ended are not missed.
      const going = isGoing(folder);
      for await (const { events, end } of batchesOf(folder, offset)) {
        if (stream.aborted) return;
        offset = end;
        paused = pausedAfter(events, paused);
        await send('events', events);
      }
      const state = going ? (paused ? 'paused' : 'running') : ((await runs.row(folder))?.state ?? 'cut');
      const now = { state, questions: going ? openQuestions(folder) : [] };
      if (JSON.stringify(now) !== told) await send('state', now);
      told = JSON.stringify(now);
      if (state === 'ended' || state === 'cut') return await send('end', { state });
      if (performance.now() - spoke > KEEP_ALIVE_MS) {
        spoke = performance.now();
        await stream.write(':\n\n');
      }
      await stream.sleep(POLL_MS);
    }
  } finally {
    leave?.();
  }
}
