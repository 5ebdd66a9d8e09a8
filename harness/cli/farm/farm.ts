// labrig farm: what a farm is doing, and orders for its runs.
import { Command } from 'commander';
import type { Sql } from '../../../plugins/storage/postgres/database.ts';
import { userName } from '../../account.ts';
import { forgetBench, listBenches } from '../../farm/database/benches.ts';
import { overview } from '../../farm/database/overview.ts';
import { orderRun, type RunRow, setPriority } from '../../farm/database/runs.ts';
import { MOST_PRIORITY, noSuchRun } from '../../farm/exec-unit.ts';
import { InputError, suggest } from '../../problems.ts';
import { param } from '../../values/param.ts';
import { typed } from '../options.ts';
import { print } from '../print.ts';
import { farmCommand, withFarm } from './connection.ts';
import { type FarmOptions, farmUrl } from './options.ts';
import { guardPassword } from './password.ts';
import { scheduleCommand, unscheduleCommand } from './schedule.ts';
import { statusLines } from './status.ts';

const AN_ID = '2030-01-31_22-00-00-4f2a9c';

const ORDERS = {
  cancel: {
    order: 'stop',
    done: 'cancelled',
    help: "Abort a run's tests, clean up, and drop what waits.",
    taken: 'aborts its tests and cleans up. What waits is not run.',
  },
  finish: {
    order: 'finish',
    done: 'told to finish',
    help: "Let a run's tests end, and start no more.",
    taken: 'stops once its running tests are over.',
  },
  pause: {
    order: 'pause',
    done: 'paused',
    help: "Hold a run's tests at their next step, and start none of its suites.",
    taken: 'pauses at its next step. It keeps the benches that it is at.',
  },
  continue: { order: 'continue', done: 'continued', help: 'Go on with a run that is paused.', taken: 'goes on.' },
} as const;

/** Returns the run as it was before `change`. */
function changeRun(
  options: FarmOptions,
  id: string,
  change: (sql: Sql) => Promise<RunRow | undefined>,
): Promise<RunRow> {
  return withFarm(options, async (db) => {
    const run = await db.transaction(change);
    if (!run) throw await noSuchRun(db, id);
    return run;
  });
}

function orderCommand(name: keyof typeof ORDERS): Command {
  const { order, done, help, taken } = ORDERS[name];
  return farmCommand(name, help, AN_ID)
    .argument('<id>', "the run's id")
    .action(async (id: string, options: FarmOptions) => {
      const reason = `It was ${done} by ${userName()}.`;
      const { ended, command } = await changeRun(options, id, (sql) => orderRun(sql, id, order, reason));
      const ending = command === 'stop' || (command === 'finish' && order !== 'stop');
      print(`The run ${id} ${ended ? 'has ended already.' : ending ? 'is ending already.' : taken}`);
    });
}

const status = farmCommand('status', 'Show benches, locks, the queue, runs and schedules (the default).', '--json')
  .option('--json', 'print them as JSON')
  .action((options: FarmOptions & { readonly json?: boolean }) => {
    return withFarm(options, async (db) => {
      const all = await overview(db);
      print(options.json ? JSON.stringify(all, null, 2) : statusLines(all).join('\n'));
    });
  });

const priority = farmCommand('priority', "Move a run's waiting suites up or down the queue.", `${AN_ID} 10`)
  .argument('<id>', "the run's id")
  .argument('<number>', 'the higher goes first', typed(param.int({ min: -MOST_PRIORITY, max: MOST_PRIORITY })))
  .action(async (id: string, number: number, options: FarmOptions) => {
    const { ended } = await changeRun(options, id, (sql) => setPriority(sql, id, number));
    print(`The run ${id} ${ended ? 'has ended already' : `has the priority ${number}`}.`);
  });

const forget = farmCommand('forget', 'Take a bench whose worker is lost off the list.', 'bench-a')
  .argument('<bench>', "the bench's name")
  .action((name: string, options: FarmOptions) =>
    withFarm(options, async (db) => {
      if (await forgetBench(db, name)) return print(`${name} is forgotten, until a worker offers it again.`);
      const benches = await listBenches(db);
      const host = benches.find((bench) => bench.name === name)?.host;
      if (host !== undefined)
        throw new InputError(`${name} has a worker, on ${host}. Stop that, and it leaves the list.`);
      const names = benches.map((bench) => bench.name);
      throw new InputError(`The farm has no bench "${name}".${suggest(name, names) || ' "labrig farm" lists them.'}`);
    }),
  );

const job = new Command('errand').action(async () =>
  (await import('../../farm/worker/job-main.ts')).runJob(guardPassword(farmUrl({}))),
);

export const command: Command = new Command('farm')
  .description("Show a farm's benches, queue and runs, steer a run, or schedule one.")
  .addCommand(status, { isDefault: true })
  .option('--farm <url>', 'the farm, as postgres://user@host/database (default: $LABRIG_FARM)')
  // It takes the option wherever that stands, so that it may come before the subcommand.
  .hook('preSubcommand', (self, subcommand) => void subcommand.setOptionValue('farm', self.opts().farm))
  .addHelpText('after', '\nExample:\n  labrig farm --farm postgres://labrig@db/farm');
for (const name of Object.keys(ORDERS) as (keyof typeof ORDERS)[]) command.addCommand(orderCommand(name));
for (const each of [priority, forget, scheduleCommand, unscheduleCommand]) command.addCommand(each);
command.addCommand(job, { hidden: true });
