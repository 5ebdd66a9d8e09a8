// labrig farm schedule, and unschedule.
import { Option } from 'commander';
import { projectName } from '../../../plugins/storage/postgres/project-name.ts';
import { prepareSubmission } from '../../farm/client/send.ts';
import { labelsIn } from '../../farm/database/benches.ts';
import { readCronSchedule, timeIn } from '../../farm/database/cron.ts';
import { dropSchedule, putSchedule } from '../../farm/database/schedules.ts';
import { putFiles } from '../../farm/database/submit.ts';
import type { SubmittedRun } from '../../farm/dispatcher.ts';
import { DEFAULT_WAIT_MS, FarmDispatcher, FarmExecUnit } from '../../farm/exec-unit.ts';
import type { Manifest, Outline } from '../../farm/manifest.ts';
import { writeScheduledRequest } from '../../farm/worker/scheduled-request.ts';
import { InputError, suggest } from '../../problems.ts';
import { withPrepared } from '../../run/run.ts';
import { Control } from '../../scheduler/control/control.ts';
import { type FormatOptions, formatsOf, withFormatOptions } from '../formats.ts';
import { type PlanOptions, requestOf, withPlanOptions } from '../options.ts';
import { print, printNotice } from '../print.ts';
import { type RunControlOptions, runControlsOf, withRunControlOptions } from '../run-options.ts';
import { farmCommand, withFarm } from './connection.ts';
import { type FarmOptions, type QueueOptions, withQueueOptions } from './options.ts';

interface Options extends PlanOptions, QueueOptions, FormatOptions, RunControlOptions {
  readonly at?: string;
  readonly cron?: string;
  readonly timeZone?: string;
}

function refuseUnfit(name: string, { sut, nagios, until = '' }: Options): void {
  if (!/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_-]{0,63}$/u.test(name))
    throw new InputError(
      `"${name}" is no name for a schedule. Put a word such as nightly before the plan: up to 64 letters, digits, - and _.`,
    );
  if (sut) throw new InputError("A schedule runs on the farm's benches. Instead of --sut, pass --bench or --label.");
  if (nagios) throw new InputError('Nobody reads what a scheduled run prints. Leave --nagios out.');
  if (/^\s*\d{4}-/.test(until))
    throw new InputError(`--until "${until}" comes only once. Give a time of day (06:00) or a duration (8h).`);
}

function tellOf({ manifest, outline }: SubmittedRun): void {
  for (const event of (JSON.parse(outline) as Outline).events)
    if (event.type === 'notice') printNotice(event.level === 'info' ? 'info' : 'warn', event.message);
  const secrets = (JSON.parse(manifest) as Manifest).secrets.map((name) => `-D ${name}=…`);
  if (secrets.length > 0)
    printNotice('warn', `Secrets are not sent to the farm. Start the workers with ${secrets.join(' ')}.`);
}

async function schedule(given: string, plan: string | undefined, options: Options): Promise<void> {
  const name = given.normalize();
  refuseUnfit(name, options);
  const cronSchedule = readCronSchedule(options);
  const { priority = 0, label = [], bench = [], benchWait = DEFAULT_WAIT_MS, eachBench, publish } = options;
  const terms = { priority, labels: labelsIn(label), benches: [...new Set(bench)], waitMs: benchWait };
  const request = { ...requestOf(plan, options), ...runControlsOf(options), eachBench };
  await withFarm(options, async (db) => {
    const unit = Object.assign(new FarmExecUnit(), { dispatcher: async () => new FarmDispatcher(db, terms) });
    // All that a run would go through, so that a mistake shows now and not in the night.
    const trial = await withPrepared(request, { control: new Control(), execUnits: [unit] }, (prepared, deadline) =>
      prepareSubmission(prepared, deadline, { formats: formatsOf(options), publish }),
    );
    await putFiles(db, trial);
    const recipe = writeScheduledRequest(request, trial, terms, projectName(trial.root));
    const made = {
      ...cronSchedule,
      name,
      recipe,
      plan: trial.name,
      user: trial.user,
      files: JSON.stringify(trial.files),
    };
    const { due, replaced } = await db.transaction((sql) => putSchedule(sql, made));
    tellOf(trial);
    const next = `${timeIn(cronSchedule.timeZone, due)} (${cronSchedule.timeZone})`;
    print(`The schedule ${name} is ${replaced ? 'replaced' : 'made'}, and is next due at ${next}.`);
    print('It runs the project as it is now. After a change, schedule it again.');
  });
}

const bare = farmCommand(
  'schedule',
  'Run a plan at set times, from the project as it is now.',
  'nightly suites/nightly.xml --at 02:00 --until 07:00 --label optics',
)
  .argument('<name>', 'of the schedule; one of that name is replaced')
  .addOption(new Option('--at <time>', 'each day at this time, as in 02:00').conflicts('cron'))
  .option('--cron <expression>', "minute, hour, day, month and weekday, as in '0 2 * * 1-5'")
  .option('--time-zone <zone>', "of those times and of --until, as in Europe/Berlin (default: this host's)");

export const scheduleCommand = withRunControlOptions(withFormatOptions(withQueueOptions(withPlanOptions(bare)))).action(
  schedule,
);
for (const option of scheduleCommand.options) if (['--sut', '--nagios'].includes(option.long ?? '')) option.hideHelp();

export const unscheduleCommand = farmCommand(
  'unschedule',
  'Remove a schedule. A run that it has started goes on.',
  'nightly',
)
  .argument('<name>', 'of the schedule')
  .action((name: string, options: FarmOptions) =>
    withFarm(options, async (db) => {
      if (await db.transaction((sql) => dropSchedule(sql, name.normalize())))
        return print(`The schedule ${name} is removed.`);
      const names = (await db.query<{ name: string }>('select name from labrig.schedules')).map((each) => each.name);
      throw new InputError(
        `The farm has no schedule "${name}".${suggest(name, names) || ' "labrig farm" lists them.'}`,
      );
    }),
  );
