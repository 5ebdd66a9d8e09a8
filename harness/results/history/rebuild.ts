// Makes a run's summary from its stored events: for one that was killed, copied here, or whose summary is gone.

import { RunRecord } from '../../model/record.ts';
import { type RunSummary, summarize } from '../../model/run-summary.ts';
import type { Storage } from '../../model/slots.ts';
import { noRun } from '../read-run.ts';

export async function rebuildSummary(folder: string, reader: Storage): Promise<RunSummary> {
  let record: RunRecord | undefined;
  try {
    for await (const event of reader.read?.(folder) ?? []) {
      if (record) record.add(event);
      else if (event.type === 'run-start') record = new RunRecord(event);
    }
  } catch (error) {
    if (!['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
  if (!record) throw noRun(folder);
  return summarize(record, folder);
}
