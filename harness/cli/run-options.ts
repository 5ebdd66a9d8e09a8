// The options that control a run, whether it starts now or by a schedule.
import { type Command, Option } from 'commander';
import type { RunRequest } from '../model/request.ts';
import { ISOLATIONS } from '../model/request.ts';
import { STATUSES } from '../model/status.ts';
import { InputError } from '../problems.ts';
import { param } from '../values/param.ts';
import { lockTimeoutOption } from './lock-bench.ts';
import { typed } from './options.ts';

type RunControls = Pick<
  RunRequest,
  'until' | 'lockTimeout' | 'summary' | 'failOn' | 'stopAfter' | 'timeoutFactor' | 'isolation' | 'nodeOptions'
>;

export interface RunControlOptions extends RunControls {
  readonly publish: boolean;
}

const statuses = param.custom('statuses', (text) =>
  param.list(param.enum(STATUSES)).parse(text.replaceAll(',', ';'), {}),
);

function summaryProperty(pair: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [, name, value = ''] = /^\s*([^=]*[^=\s])\s*=(.*)$/s.exec(pair) ?? [];
  if (name === undefined) throw new InputError('--summary takes name=value. Write it as: --summary firmware=1.4.2');
  return { ...earlier, [name]: value };
}

export function withRunControlOptions(command: Command): Command {
  return command
    .option('--until <time>', 'stop the run then: 06:00, 2030-01-31T06:00, or after a duration such as 8h')
    .addOption(lockTimeoutOption('as long as it takes'))
    .option('--summary <name=value>', 'a property that heads the report and is kept in history', summaryProperty)
    .option('--no-publish', 'leave out the publishers that are declared')
    .option('--fail-on <statuses>', 'more statuses that give exit status 1, as in skipped,warning', typed(statuses))
    .option('--stop-after <count>', 'start no more tests after so many failures', typed(param.int({ min: 1 })))
    .option('--timeout-factor <factor>', 'scale every timeout, for a slow bench', typed(param.number({ min: 0.001 })))
    .addOption(
      new Option('--isolation <kind>', 'which tests share a worker process, where the plan does not say').choices(
        ISOLATIONS,
      ),
    )
    .option('--node-options <options>', 'for Node in the worker processes, as in "--max-old-space-size=512"');
}

export function runControlsOf(options: RunControlOptions): RunControls {
  const { until, lockTimeout, summary, failOn, stopAfter, timeoutFactor, isolation, nodeOptions } = options;
  return { until, lockTimeout, summary, failOn, stopAfter, timeoutFactor, isolation, nodeOptions };
}
