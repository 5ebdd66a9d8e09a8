// Reads what an iperf3 client (as JSON) and its server (as text) have printed.

import { rounded } from './tool.ts';

export interface IperfResult {
  /** What the server received, in Mbit/s. */
  readonly throughput: number;
  /** With TCP. */
  readonly retransmits?: number;
  /** With UDP, in datagrams. */
  readonly sent?: number;
  readonly received?: number;
  /** With UDP, in percent. */
  readonly loss?: number;
  /** With UDP, in milliseconds. */
  readonly jitter?: number;
}

interface Sum {
  readonly seconds: number;
  readonly bytes: number;
  readonly bits_per_second: number;
  readonly retransmits?: number;
}

/** @internal */
export interface ClientReport {
  readonly error?: string;
  readonly start?: { readonly test_start?: { readonly blksize: number } };
  readonly end?: { readonly sum?: Sum; readonly sum_sent?: Sum; readonly sum_received?: Sum };
}

/** The server stops counting when the client says that it has ended, and datagrams may be under way or unread then. */
const UNDER_WAY_SECONDS = 0.05;

/** @internal Warnings may stand around the JSON. With none, the output is the error. */
export function readClient(output: string): ClientReport {
  try {
    return JSON.parse(/^\{$.*?^\}/ms.exec(output)?.[0] ?? '');
  } catch {
    return { error: output.trim() || 'it printed nothing' };
  }
}

/** @internal Undefined where the figures are missing. */
export function readTcp({ end }: ClientReport): IperfResult | undefined {
  if (!end?.sum_received) return undefined;
  return { throughput: rounded(end.sum_received.bits_per_second / 1e6), retransmits: end.sum_sent?.retransmits };
}

/**
 * @internal iperf3 counts a datagram as lost only when a later one arrives, so its own figure leaves out an outage that
 * lasts until the end. This one compares with what the client sent.
 */
export function readUdp({ start, end }: ClientReport, serverOutput: string): IperfResult | undefined {
  const summary = [...serverOutput.matchAll(/([\d.]+) ms +(-?\d+)\/ *(\d+) .*receiver/g)].at(-1);
  const [jitter, lost, highest] = summary?.slice(1).map(Number) ?? [];
  const [sum, size] = [end?.sum_sent ?? end?.sum, start?.test_start?.blksize];
  if (jitter === undefined || lost === undefined || highest === undefined || !sum || !size) return undefined;
  const all = Math.round(sum.bytes / size);
  const sent = all - highest <= Math.ceil((all / sum.seconds) * UNDER_WAY_SECONDS) ? highest : all;
  const received = highest - Math.max(lost, 0);
  const throughput = rounded((received * size * 8) / sum.seconds / 1e6);
  return { throughput, sent, received, loss: rounded((100 * (sent - received)) / sent), jitter };
}
