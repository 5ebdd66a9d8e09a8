// Which farm a server shows, and the plugins that take its jobs there.
import type { FarmExecUnit } from '../../farm/exec-unit.ts';
import { sameName } from '../../model/xml-element.ts';
import { readProject } from '../../plan/defaults.ts';
import { formatProblem, type Problem } from '../../problems.ts';
import type { FarmAccess, FarmPlugins } from '../../web/server/jobs/protocol.ts';
import { printError } from '../print.ts';
import { type FarmOptions, farmPlugins, farmUrl } from './options.ts';

/** That of `--farm`, else the one that labrig.xml declares. Only the built-in class is made, so no user's code is loaded. */
export async function farmAccess(options: FarmOptions): Promise<FarmAccess | undefined> {
  if (options.farm !== undefined) return { url: farmUrl(options) };
  const { plugins, props } = readProject({});
  const element = plugins.find(({ children, attributes }) =>
    [...attributes, ...children.map(({ name, text }) => ({ name, value: text }))].some(
      ({ name, value }) => sameName(name, 'class') && value.trim() === 'FarmExecUnit',
    ),
  );
  if (!element) return undefined;
  const problems: Problem[] = [];
  const loaded = await (await import('../../plugin-loader/plugins.ts')).loadPlugins([[element]], props, problems);
  // Plans can be built anyway, and each run says it again.
  for (const problem of problems) printError(`warning: There is no Farm page. ${formatProblem(problem)}`);
  if (problems.length > 0) return undefined;
  const { url, labels, benches, priority, wait } = loaded['exec-unit'][0] as FarmExecUnit;
  return { url, waitMs: wait, declared: { labels, benches, priority } };
}

export const pluginsOfFarm: FarmPlugins = async ({ url, waitMs, declared }, choice = {}) => {
  const { labels = declared?.labels, benches = declared?.benches, priority = declared?.priority } = choice;
  const plugins = await farmPlugins({ farm: url, label: labels, bench: benches, priority, benchWait: waitMs });
  // A project that declares its farm also says where its history is.
  return declared ? { execUnits: plugins.execUnits } : plugins;
};
