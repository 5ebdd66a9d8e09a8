// Reads a run back from its folder.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { newJournal } from '../builtins.ts';
import type { RunEvent } from '../model/events.ts';
import { readProject } from '../plan/defaults.ts';
import { closePlugins, loadPlugins } from '../plugin-loader/plugins.ts';
import { displayPath, InputError, type Problem, throwIfErrors } from '../problems.ts';

export function noRun(folder: string): InputError {
  return new InputError(`${displayPath(folder)} holds no run. Name a run's folder: the one with journal.ndjson in it.`);
}

/** From its journal, else from a storage that labrig.xml declares. */
export async function* storedEvents(folder: string): AsyncGenerator<RunEvent> {
  if (existsSync(join(folder, 'journal.ndjson'))) return yield* (await newJournal()).read(folder);
  const project = readProject({});
  const problems: Problem[] = [];
  const plugins = await loadPlugins([project.plugins], project.props, problems);
  try {
    throwIfErrors(problems);
    const storage = plugins.storage.find((each) => each.read && !each.journal);
    if (!storage?.read) throw noRun(folder);
    yield* storage.read(folder);
  } finally {
    await closePlugins(plugins);
  }
}
