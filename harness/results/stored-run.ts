// A stored run with the plugins that its project declares today. The journal is all that it needs.

import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { quietPlugins } from '../builtins.ts';
import { findUpward } from '../locations.ts';
import type { RunStart } from '../model/events.ts';
import { RunRecord } from '../model/record.ts';
import type { RunRequest } from '../model/request.ts';
import { childrenNamed, type XmlElement } from '../model/xml-element.ts';
import { type Project, readDefaults, readProject } from '../plan/defaults.ts';
import { openTarget } from '../plan/read-plan.ts';
import { loadPlugins, type Plugins } from '../plugin-loader/plugins.ts';
import { type Problem, problemsOf } from '../problems.ts';
import { noRun, storedEvents } from './read-run.ts';

export interface StoredRun {
  readonly folder: string;
  readonly record: RunRecord;
}

/** A file in the folder, such as the report, names it as well. */
export function folderAt(path: string): string {
  const folder = resolve(path);
  const stats = statSync(folder, { throwIfNoEntry: false });
  if (!stats) throw noRun(folder);
  return stats.isDirectory() ? folder : dirname(folder);
}

export async function readStored(path: string): Promise<StoredRun> {
  const folder = folderAt(path);
  let record: RunRecord | undefined;
  for await (const event of storedEvents(folder)) {
    if (record) record.add(event);
    else if (event.type === 'run-start') record = new RunRecord(event);
    else break;
  }
  if (!record) throw noRun(folder);
  return { folder, record };
}

/** What the run was asked to do, less its secrets. */
export function requestIn({ request }: RunStart): RunRequest {
  return (request as { options?: RunRequest } | undefined)?.options ?? {};
}

export interface Declared {
  /** Absent if labrig.xml cannot be read. */
  readonly project: Project | undefined;
  readonly plugins: Plugins;
  /** Why some of what is declared is missing. */
  readonly problems: readonly Problem[];
}

export function classNameOf(element: XmlElement): string {
  return childrenNamed(element, 'class')[0]?.text.trim() ?? '';
}

/**
 * The plugins among those of labrig.xml and of the run's plan that `wanted` takes. `home` is `own` for the project
 * that the run was made in, and `near` to prefer the one of the working folder. Close them after use.
 */
export async function declaredFor(
  { start }: RunRecord,
  home: 'own' | 'near',
  given: Readonly<Record<string, string>>,
  wanted: (element: XmlElement) => boolean,
): Promise<Declared> {
  const overrides = { ...requestIn(start).props, ...given };
  const here = !existsSync(start.cwd) || (home === 'near' && findUpward('labrig.xml', process.cwd()));
  const problems: Problem[] = [];
  const layers: (readonly XmlElement[])[] = [];
  let project: Project | undefined;
  let props = {};
  try {
    project = readProject(overrides, here ? process.cwd() : start.cwd);
    layers.push(project.plugins);
    props = project.props;
    const file = start.plan && /<plugins\b/i.test(start.plan.text) ? start.plan.file : undefined;
    const plan = file && existsSync(file) ? openTarget(file).plan : undefined;
    const own = plan && readDefaults(plan, project.props, overrides, problems);
    layers.push(own?.plugins ?? []);
    props = own?.props ?? props;
  } catch (error) {
    problems.push(...problemsOf(error));
  }
  const chosen = layers.map((layer) => layer.filter(wanted));
  const plugins = await loadPlugins(chosen, { ...props, ...overrides }, problems, quietPlugins);
  return { project, plugins, problems };
}
