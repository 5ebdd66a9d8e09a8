// History at the end of a run. Its failure is told, and never costs a result or changes the verdict.

import { summarize } from '../model/run-summary.ts';
import { historyOf } from '../plugin-loader/plugins.ts';
import { messageOf } from '../problems.ts';
import type { Publisher } from '../results/event-bus/event-bus.ts';
import { compare } from '../results/history/compare.ts';
import { prune } from '../results/history/retention.ts';
import { within } from '../values/time-limits.ts';
import { plural } from '../wording.ts';
import type { Setting } from './run-output.ts';

/** The reports wait for history, so a database that hangs must not hold them for good. */
const PATIENCE_MS = 120_000;

async function conclude(
  setting: Setting,
  publisher: Publisher,
  folder: string,
  exitStatus: number,
): Promise<undefined> {
  const { project, plugins, log } = setting;
  const history = historyOf(plugins.storage, project);
  if (!history || publisher.record.start.replay !== undefined) return;
  const summary = { ...summarize(publisher.record, folder), exitStatus };
  try {
    const report = await compare(summary, history.runs(summary.name), publisher.record.tests());
    if (report && !publisher.record.end) publisher.publish({ type: 'history', ...report });
  } finally {
    // A store that cannot be read now may still keep this run for later.
    await history.add(summary);
  }
  const reader = plugins.storage.find((storage) => storage.read);
  const pruned = reader ? await prune(project, summary, history, reader) : [];
  if (pruned.length === 0) return;
  log.write('info', 'runs pruned', { folders: pruned.join(', ') });
  publisher.notice('info', `Pruned ${plural(pruned.length, 'old run')} of this plan.`);
}

/** Before `run-end`: publishes what earlier runs say, stores this one's summary, and prunes. */
export async function concludeHistory(
  setting: Setting,
  publisher: Publisher,
  folder: string,
  exitStatus: number,
): Promise<void> {
  const fault = await within(
    PATIENCE_MS,
    conclude(setting, publisher, folder, exitStatus).catch(messageOf),
    'it did not answer',
  );
  if (fault !== undefined) publisher.notice('warn', `History is not up to date: ${fault}`);
}
