// Answers a worker that asks for the baseline of a measurement.

import { messageOf } from '../message-of.ts';
import type { Baseline } from '../model/baseline.ts';
import type { FromWorker } from '../model/worker-protocol.ts';
import { mask } from '../secrets/secrets.ts';
import type { RunContext } from './run-context.ts';

export async function baselineFor(
  { bus, baselines }: RunContext,
  { owner, name, unit }: Extract<FromWorker, { type: 'baseline' }>,
): Promise<Baseline> {
  const result = owner === undefined ? undefined : bus.record.test(owner);
  if (!result) return { none: 'history keeps only the measurements of tests and monitors' };
  // History is made of events, which are masked.
  const series = { id: result.id, bench: result.bench, name: mask(name), unit: unit && mask(String(unit)) };
  return baselines.of(series).catch((error) => ({ fault: messageOf(error) }));
}
