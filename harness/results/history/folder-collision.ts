// In a shared history, another host's run may name a folder that holds a different run here. That happens every night if two
// hosts start at the same time in checkouts with the same path.
import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { RunSummary } from '../../model/run-summary.ts';
import { storedEvents } from '../read-run.ts';

export async function folderHoldsAnotherRun({ id, host, folder }: RunSummary): Promise<boolean> {
  if (host === hostname() || !existsSync(join(folder, 'journal.ndjson'))) return false;
  try {
    for await (const event of storedEvents(folder)) return event.type === 'run-start' && event.id !== id;
  } catch {
    // The error is reported when the run is opened.
  }
  return false;
}
