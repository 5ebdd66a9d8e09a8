// The options of the commands that reach a farm. Nothing of the farm is loaded unless one is given.
import { type Command, Option } from 'commander';
import { InputError } from '../../problems.ts';
import type { RunEnvironment } from '../../run/run-output.ts';
import { param } from '../../values/param.ts';
import { waitType } from '../lock-bench.ts';
import { collect, typed } from '../options.ts';

export interface FarmOptions {
  /** True if it is given with no URL. */
  readonly farm?: string | true;
}

export function farmOption(description: string): Option {
  return new Option('--farm [url]', `${description}, as postgres://user@host/database (default: $LABRIG_FARM)`);
}

export function farmUrl({ farm }: FarmOptions): string {
  const url = typeof farm === 'string' ? farm : process.env.LABRIG_FARM;
  if (!url) throw new InputError('No farm is named. Pass --farm postgres://user@host/database, or set LABRIG_FARM.');
  return url;
}

export interface QueueOptions extends FarmOptions {
  readonly label?: readonly string[];
  readonly bench?: readonly string[];
  readonly eachBench?: boolean;
  readonly priority?: number;
  readonly benchWait?: number;
}

/** What says where in a farm, and how soon, a run is to go. */
export function withQueueOptions(command: Command): Command {
  return command
    .option('--label <label>', 'on a farm: only benches with this label; may be given several times', collect)
    .option('--bench <name>', 'on a farm: only this bench; may be given several times', collect)
    .addOption(new Option('--each-bench', 'on a farm: run the whole plan on each bench that suits').conflicts('spread'))
    .option(
      '--priority <number>',
      'on a farm: the higher goes first (default: 0)',
      typed(param.int({ min: -1000, max: 1000 })),
    )
    .option(
      '--bench-wait <duration>',
      'on a farm: block what no bench can serve after this (default: 10m)',
      typed(waitType),
    );
}

/** The plugins that `--farm` stands for. */
export async function farmPlugins(options: QueueOptions): Promise<Pick<RunEnvironment, 'execUnits' | 'storages'>> {
  const { farm, label = [], bench = [], priority, benchWait } = options;
  if (farm === undefined) {
    const given = {
      '--label': options.label,
      '--bench': options.bench,
      '--priority': priority,
      '--bench-wait': benchWait,
    };
    const [name] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
    if (name) throw new InputError(`${name} is about a farm. Add --farm URL, or leave it out.`);
    return {};
  }
  const [{ guardPassword }, { FarmExecUnit }, { PostgresStorage }] = await Promise.all([
    import('./password.ts'),
    import('../../farm/exec-unit.ts'),
    import('../../../plugins/storage/postgres/storage.ts'),
  ]);
  const url = guardPassword(farmUrl(options));
  const unit = Object.assign(new FarmExecUnit(), { url, labels: label, benches: bench });
  unit.priority = priority ?? unit.priority;
  unit.wait = benchWait ?? unit.wait;
  // The farm's log has the events already.
  return { execUnits: [unit], storages: [Object.assign(new PostgresStorage(), { url, events: false })] };
}
