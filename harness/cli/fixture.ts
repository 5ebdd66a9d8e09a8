import { Command } from 'commander';
import type { RunRequest } from '../model/request.ts';
import { pick } from '../pick.ts';
import { runPlan } from '../run/run.ts';
import { lockTimeoutOption } from './lock-bench.ts';
import { terminalOperator } from './operator.ts';
import { collect, type PropOptions, propsOf, withPropOptions } from './options.ts';
import { untilStopped } from './signals.ts';

interface FixtureOptions extends PropOptions, Pick<RunRequest, 'sut' | 'out' | 'lockTimeout'> {
  readonly inFixture?: string;
  readonly verbose?: boolean;
}

async function go(to: string, options: FixtureOptions): Promise<void> {
  const { inFixture: from, verbose } = options;
  const request: RunRequest = {
    ...pick(options, 'sut', 'out', 'lockTimeout'),
    props: propsOf(options),
    verbosity: verbose ? 'verbose' : 'normal',
    fixtures: { from, to, stay: true },
  };
  await untilStopped(async (control) => {
    process.exitCode = (await runPlan(request, { control, operator: terminalOperator() })).exitStatus;
  });
}

export const command = withPropOptions(new Command('fixture'))
  .description('Take a bench to a fixture, and leave it there.')
  .argument('<fixture>', 'FILE#NAME, or "none" to take the bench out of the fixture that it is in')
  .option('--sut <file>', 'the SUT file of a bench; may be given several times', collect)
  .option('--in-fixture <fixture>', 'the fixture that the bench is in now, as FILE#NAME')
  .option('--out <folder>', 'the folder for the record of the move (default: a new one under results/)')
  .addOption(lockTimeoutOption('as long as it takes'))
  .option('--verbose', 'show steps and console lines as they happen')
  .addHelpText('after', '\nExample:\n  labrig fixture suites/fixtures.ts#configured --sut sut/bench-a.xml -D vlan=200')
  .action(go);
