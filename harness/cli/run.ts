import { Command, Option } from 'commander';
import type { Operator } from '../model/operator.ts';
import type { RunRequest } from '../model/request.ts';
import { LOG_LEVELS } from '../model/request.ts';
import { pick } from '../pick.ts';
import { InputError } from '../problems.ts';
import type { ResumeState } from '../results/resume-state.ts';
import { runPlan } from '../run/run.ts';
import type { RunEnvironment } from '../run/run-output.ts';
import type { RunResult } from '../run/start-run.ts';
import type { Control } from '../scheduler/control/control.ts';
import { farmOption, farmPlugins, type QueueOptions, withQueueOptions } from './farm/options.ts';
import { answerNagios, type FormatOptions, formatsOf, withFormatOptions } from './formats.ts';
import { limitHeapGrowth } from './heap.ts';
import { type PlanOptions, requestOf, withPlanOptions } from './options.ts';
import { printNotice } from './print.ts';
import { type RunControlOptions, runControlsOf, withRunControlOptions } from './run-options.ts';
import { untilStopped } from './signals.ts';

interface RunOptions
  extends PlanOptions,
    FormatOptions,
    QueueOptions,
    RunControlOptions,
    Pick<RunRequest, 'out' | 'logLevel' | 'record' | 'replay'> {
  readonly resume?: string;
  readonly rerunFailed?: string;
  readonly attach?: string;
  readonly detach?: boolean;
  readonly spread?: boolean;
  readonly verbose?: boolean;
  readonly quiet?: boolean;
  readonly inFixture?: string;
  readonly stayInFixture?: boolean;
  readonly fixtures: boolean;
  readonly step?: boolean;
  readonly hold?: boolean;
  readonly pauseOnFailure?: boolean;
}

/** For each option, those that cannot be given with it. */
const CONFLICTS: Partial<Record<string, (keyof RunOptions)[]>> = {
  farm: ['sut'],
  resume: ['rerunFailed'],
  detach: ['resume', 'rerunFailed', 'attach', 'out', 'nagios'],
  attach: ['resume', 'rerunFailed'],
  record: ['farm', 'detach', 'attach'],
  replay: ['record', 'farm', 'detach', 'attach'],
  verbose: ['quiet'],
  fixtures: ['inFixture', 'stayInFixture'],
};

/** A stored run says itself what it runs. */
function refuseBeside(option: string, { plan, selection = {}, seed }: RunRequest, more: object): void {
  const given = Object.entries({
    'a plan': plan,
    'a selection': Object.values(selection).find(Boolean),
    '--seed': seed,
    ...more,
  });
  const [name] = given.find(([, value]) => value !== undefined) ?? [];
  if (name)
    throw new InputError(
      `${option} takes what to run from the stored run, and cannot be given ${name}. Leave that out.`,
    );
}

async function start(
  request: RunRequest,
  { resume, rerunFailed, attach, detach }: RunOptions,
  environment: RunEnvironment,
): Promise<RunResult | string> {
  const follow = async (id: string, earlier?: ResumeState): Promise<RunResult> =>
    (await import('../farm/client/attach.ts')).attach(id, request, environment, earlier);
  if (resume !== undefined) {
    refuseBeside('--resume', request, { '--sut': request.sut, '--out': request.out, '--spread': request.spread });
    return (await import('../run/resume/resume-and-rerun.ts')).resumeRun(resume, request, environment, follow);
  }
  if (attach !== undefined) {
    refuseBeside('--attach', request, { '--sut': request.sut, '--until': request.until });
    return follow(attach);
  }
  if (detach) return (await import('../farm/client/send.ts')).sendDetached(request, environment);
  if (rerunFailed === undefined) return runPlan(request, environment);
  refuseBeside('--rerun-failed', request, {});
  return (await import('../run/resume/resume-and-rerun.ts')).rerunFailed(rerunFailed, request, environment);
}

async function conclude({ exitStatus, record }: RunResult, options: RunOptions): Promise<void> {
  process.exitCode = exitStatus;
  await answerNagios(options, record);
  if (!options.quiet && !options.nagios) return;
  // A report that was not written or not sent cannot say so itself.
  for (const { level, message, time } of record.notices)
    if (level !== 'info' && time >= (record.end?.time ?? 0)) printNotice('warn', message);
}

async function run(plan: string | undefined, options: RunOptions, control: Control): Promise<void> {
  limitHeapGrowth();
  const request: RunRequest = {
    ...requestOf(plan, options),
    ...runControlsOf(options),
    ...pick(options, 'out', 'logLevel', 'record', 'replay', 'spread', 'eachBench'),
    verbosity: options.nagios ? undefined : options.quiet ? 'quiet' : options.verbose ? 'verbose' : 'normal',
    fixtures: { from: options.inFixture, stay: options.stayInFixture, none: !options.fixtures },
    stepByStep: options.step,
    hold: options.hold ? 'always' : options.pauseOnFailure ? 'on-failure' : undefined,
  };
  let operator: Operator | undefined;
  if (process.stdin.isTTY) {
    const [{ terminalOperator }, { steerByKeys }] = await Promise.all([import('./operator.ts'), import('./keys.ts')]);
    operator = steerByKeys(control, terminalOperator(), !options.quiet);
  }
  const result = await start(request, options, {
    control,
    operator,
    formats: formatsOf(options),
    publish: options.publish,
    ...(await farmPlugins(options)),
  });
  if (typeof result === 'string') process.stdout.write(`${result}\n`);
  else await conclude(result, options);
}

const local = withFormatOptions(withRunControlOptions(withPlanOptions(new Command('run'))));

export const command = withQueueOptions(local.addOption(farmOption('send the run to a farm')))
  .description('Run a plan, a test file or a folder of tests.')
  .option('--out <folder>', "the run's folder (default: a new one under results/)")
  .option('--resume <folder>', 'finish an interrupted run, in its own folder')
  .option('--rerun-failed <folder>', 'run what went wrong in an earlier run, as a new run')
  .option('--detach', "on a farm: print the run's id, and leave it to the workers")
  .option('--attach <id>', "follow a farm's run, going or ended, into a new folder")
  .option('--record <folder>', "keep each test's calls on devices in this folder")
  .option('--replay <folder>', 'run against a recording, with no device, no lock and no waiting')
  .option('--spread', 'with several --sut: run each top-level suite on one bench, whichever is free')
  .option('--verbose', 'show steps and console lines as they happen')
  .option('--quiet', 'show only the verdict')
  .option('--in-fixture <fixture>', 'the bench is in this fixture already, as FILE#NAME')
  .option('--stay-in-fixture', 'leave the bench in its last fixture')
  .option('--no-fixtures', 'run no set-up and no tear-down')
  .option('--step', 'wait for Enter before each step')
  .option('--pause-on-failure', 'hold the bench as a test failed, before its clean-up')
  .option('--hold', 'hold the bench as each test left it, before its clean-up')
  .addOption(
    new Option('--log-level <level>', "of labrig.log, the harness's own log (default: info)").choices(LOG_LEVELS),
  )
  .addHelpText('after', '\nExample:\n  labrig run suites/nightly.xml --sut sut/bench-a.xml -D vlan=200')
  .action((plan, options) => untilStopped((control) => run(plan, options, control)));
for (const option of command.options) option.conflicts(CONFLICTS[option.attributeName()] ?? []);
