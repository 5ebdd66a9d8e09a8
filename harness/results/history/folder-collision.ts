// In a shared history, another host's run may name a folder that holds a different run here: two hosts that start
// their nights at one time, in checkouts at one path, do so every night.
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
    // Whoever opens the run hears what is wrong with it.
  }
  return false;
}
