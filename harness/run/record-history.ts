// Updates history at the end of a run. A failure here is reported, and changes no result.

import { messageOf } from '../message-of.ts';
import { summarize } from '../model/run-summary.ts';
import { historyOf } from '../plugin-loader/plugins.ts';
import { compare } from '../results/history/compare.ts';
import { prune } from '../results/history/retention.ts';
import type { RunOutput } from '../scheduler/run-context.ts';
import { within } from '../values/time-limits.ts';
import { plural } from '../wording.ts';
import type { RunSetup } from './run-output.ts';

/** The reports wait for history, so a database that hangs must not block them for ever. */
const TIMEOUT_MS = 120_000;

async function conclude(setup: RunSetup, { bus, folder }: RunOutput, exitStatus: number): Promise<undefined> {
  const { project, plugins, log } = setup;
  const history = historyOf(plugins.storage, project);
  if (!history || bus.record.start.replay !== undefined) return;
  const summary = { ...summarize(bus.record, folder), exitStatus };
  try {
    const report = await compare(summary, history.runs(summary.name), bus.record.tests());
    if (report && !bus.record.end) bus.publish({ type: 'history', ...report });
  } finally {
    // A store that cannot be read now may still keep this run for later.
    await history.add(summary);
  }
  const reader = plugins.storage.find((storage) => storage.read);
  const pruned = reader ? await prune(project, summary, history, reader) : [];
  if (pruned.length === 0) return;
  log.write('info', 'runs pruned', { folders: pruned.join(', ') });
  bus.notice('info', `Pruned ${plural(pruned.length, 'old run')} of this plan.`);
}

/** Before `run-end`: publishes what earlier runs say, stores this one's summary, and prunes. */
export async function concludeHistory(setup: RunSetup, output: RunOutput, exitStatus: number): Promise<void> {
  const fault = await within(TIMEOUT_MS, conclude(setup, output, exitStatus).catch(messageOf), 'it did not answer');
  if (fault !== undefined) output.bus.notice('warn', `History is not up to date: ${fault}`);
}
