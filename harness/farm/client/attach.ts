// Follows a farm's run, going or ended: into a new folder, or into the one that holds a part of it.

import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { defaultPlugins, quietPlugins } from '../../builtins.ts';
import type { RunRequest } from '../../model/request.ts';
import { EXIT } from '../../model/status.ts';
import { readProject } from '../../plan/defaults.ts';
import { givenProps } from '../../plan/properties.ts';
import { closePlugins, loadPlugins, type Plugins, withMore } from '../../plugin-loader/plugins.ts';
import { displayPath, InputError, type Problem, throwIfErrors } from '../../problems.ts';
import { occupy } from '../../results/folder-owner.ts';
import { Log } from '../../results/log.ts';
import { storedEvents } from '../../results/read-run.ts';
import type { ResumeState } from '../../results/resume-state.ts';
import { makeRunFolder, refuseUsedFolder } from '../../results/run-folder.ts';
import { type LoadedProject, loadProject } from '../../run/prepare/load-project.ts';
import type { RunEnvironment } from '../../run/run-output.ts';
import type { RunResult } from '../../run/start-run.ts';
import type { Dispatcher } from '../dispatcher.ts';
import { FarmExecUnit } from '../exec-unit.ts';
import { type Outline, parseStored } from '../manifest.ts';
import { follow } from './follow.ts';

type Declared = Pick<LoadedProject, 'project' | 'props' | 'declarations'>;

/** What this project declares, and the run's plan too where it is here. */
function declaredHere(request: RunRequest, start: Outline['start'] | undefined, problems: Problem[]): Declared {
  const plan = start?.plan && resolve(relative(start.cwd, start.plan.file));
  if (plan && existsSync(plan)) return loadProject({ ...request, plan }, problems);
  const overrides = givenProps(request);
  const project = readProject(overrides);
  return { project, props: { ...project.props, ...overrides }, declarations: [project.plugins] };
}

const dispatcherAmong = async (units: Plugins['exec-unit'] = []): Promise<Dispatcher | undefined> =>
  units.find((unit) => unit instanceof FarmExecUnit)?.dispatcher();

async function relayedIn(folder: string): Promise<number> {
  let last = 0;
  for await (const { relayed = last } of storedEvents(folder)) last = relayed;
  return last;
}

function refuseEnded({ folder, record: { end } }: ResumeState): void {
  if (!end || end.exitStatus === EXIT.broken) return;
  const shown = displayPath(folder);
  throw new InputError(`The run in ${shown} has ended. To run what did not pass, use --rerun-failed ${shown}.`);
}

/** With `earlier` it continues in that folder, which the caller owns. */
export async function attach(
  id: string,
  request: RunRequest,
  environment: RunEnvironment,
  earlier?: ResumeState,
): Promise<RunResult> {
  if (earlier) refuseEnded(earlier);
  else if (request.out !== undefined) refuseUsedFolder(request.out);
  const outlineAt = async (dispatcher: Dispatcher): Promise<Outline> => parseStored(await dispatcher.outline(id));
  const given = await dispatcherAmong(environment.execUnits);
  const known = given && (await outlineAt(given));
  const problems: Problem[] = [];
  const { project, props, declarations } = declaredHere(request, known?.start ?? earlier?.record.start, problems);
  const defaults = request.verbosity ? defaultPlugins : quietPlugins;
  const plugins = withMore(await loadPlugins(declarations, props, problems, defaults), environment);
  const log = new Log(request.logLevel ?? 'info');
  let leave: (() => void) | undefined;
  try {
    throwIfErrors(problems);
    const dispatcher = await dispatcherAmong(plugins['exec-unit']);
    const where = earlier ? `It went to ${earlier.record.start.remote}.` : 'Say where it went.';
    if (!dispatcher) throw new InputError(`The run ${id} is not on this host. ${where} Add --farm URL.`);
    const outline = known ?? (await outlineAt(dispatcher));
    const folder = earlier?.folder ?? makeRunFolder(request.out, project.results);
    if (!earlier) leave = occupy(folder);
    return await follow({ request, project, plugins, log }, environment, dispatcher, {
      folder,
      outline,
      earlier: earlier && { record: earlier.record, relayed: await relayedIn(folder) },
    });
  } finally {
    await closePlugins(plugins);
    log.close();
    leave?.();
  }
}
