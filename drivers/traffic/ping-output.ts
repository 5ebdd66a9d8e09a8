// Reads the replies of iputils' and BusyBox's ping, each line behind a time stamp in seconds: `[12.34] 64 bytes from …`.

import { rounded } from './tool.ts';

export interface PingResult {
  readonly sent: number;
  readonly received: number;
  /** In percent. */
  readonly loss: number;
  /** The longest time with no reply, in milliseconds. `Infinity` where the replies never came back. */
  readonly gap: number;
  /** The mean round trip, in milliseconds. */
  readonly rtt: number;
  readonly maxRtt: number;
}

interface Reply {
  /** The number of its request, counted from the first that was answered. It neither wraps nor restarts. */
  readonly index: number;
  /** By the host's clock, in milliseconds. */
  readonly sentAt: number;
  readonly cameAt: number;
  readonly rtt: number;
}

/** @internal A whole line. Groups: time stamp, sequence number, round trip. A duplicate or damaged reply has more text. */
export const REPLY = /\[([\d.]+)\] \d+ bytes from \S+ (?:icmp_)?seq=(\d+) .*time=([\d.]+) ms\n/;

const SEQUENCE_NUMBERS = 2 ** 16;

function repliesIn(output: string, interval: number): Reply[] {
  const replies = new Map<number, Reply>();
  let last: (Reply & { readonly seq: number }) | undefined;
  let restarted = false;
  for (const line of output.split('\n')) {
    restarted ||= /^(\[[\d.]+\] )?PING /.test(line);
    const [stamp, seq, rtt] = REPLY.exec(`${line}\n`)?.slice(1).map(Number) ?? [];
    if (stamp === undefined || seq === undefined || rtt === undefined) continue;
    const sentAt = stamp * 1000 - rtt;
    let index = 0;
    if (last) {
      const byClock = (sentAt - last.sentAt) / interval;
      const step = seq - last.seq;
      const wraps = Math.round((byClock - step) / SEQUENCE_NUMBERS);
      index = last.index + (restarted ? Math.max(Math.round(byClock), seq + 1) : step + wraps * SEQUENCE_NUMBERS);
    }
    last = { index, seq, sentAt, cameAt: stamp * 1000, rtt };
    restarted = false;
    if (index >= 0 && !replies.has(index)) replies.set(index, last);
  }
  return [...replies.values()];
}

const largest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);

const differences = (values: readonly number[]): number[] =>
  values.slice(1).map((value, at) => value - (values[at] ?? value));

/** The requests before the last answered one that may still be under way, since replies overtake one another. */
function overtaken(indexes: readonly number[]): number {
  let [highest, depth] = [0, 0];
  for (const index of indexes) [highest, depth] = [Math.max(highest, index), Math.max(depth, highest - index)];
  return depth - indexes.filter((index) => index < highest && index >= highest - depth).length;
}

/**
 * @internal Counts from the first reply to the last, so a request that is under way at the stop is no loss.
 * `silentUntil` is the host's time at the end, where the replies never came back. Undefined with no reply.
 */
export function readPing(output: string, interval: number, silentUntil?: number): PingResult | undefined {
  const replies = repliesIn(output, interval);
  const last = replies.at(-1);
  if (!last) return undefined;
  const indexes = replies.map(({ index }) => index);
  const rtts = replies.map(({ rtt }) => rtt);
  const cameBack = silentUntil === undefined;
  const atEnd = cameBack ? -overtaken(indexes) : Math.max(1, Math.floor((silentUntil - last.sentAt) / interval));
  const [sent, received] = [largest(indexes) + 1 + atEnd, replies.length];
  // Lost requests prove a gap also where the host's clock was set back in it.
  const lostInARow = largest(differences(indexes.toSorted((a, b) => a - b))) - 1;
  const gap = Math.max(largest(differences(replies.map(({ cameAt }) => cameAt))), lostInARow * interval);
  return {
    sent,
    received,
    loss: rounded((100 * (sent - received)) / sent),
    gap: cameBack ? Math.round(gap) : Number.POSITIVE_INFINITY,
    rtt: rounded(rtts.reduce((a, b) => a + b) / received),
    maxRtt: largest(rtts),
  };
}
