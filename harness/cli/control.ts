import { resolve } from 'node:path';
import { Argument, Command } from 'commander';
import { ORDERS, type Order, sendOrder } from '../scheduler/control/orders.ts';

const TAKEN: Readonly<Record<Order, string>> = {
  pause: 'The run pauses at its next step.',
  continue: 'The run goes on.',
  finish: 'The run stops once its running tests are over.',
  stop: 'The run aborts its tests, cleans up and writes its reports.',
};

export const command = new Command('control')
  .description('Pause, continue or stop a run that is going.')
  .argument('<folder>', "the run's folder")
  .addArgument(new Argument('<order>', '"finish" lets running tests end; "stop" aborts them').choices(ORDERS))
  .addHelpText('after', '\nExample:\n  labrig control results/2030-01-31_22-00-00 pause')
  .action(async (folder: string, order: Order): Promise<void> => {
    await sendOrder(resolve(folder), order);
    process.stdout.write(`${TAKEN[order]}\n`);
  });
