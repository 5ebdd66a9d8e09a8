// labrig power: switches one outlet by hand.

import { Argument, Command } from 'commander';
import { Power } from '../../drivers/power/capabilities.ts';
import { messageOf } from '../message-of.ts';
import { EXIT } from '../model/status.ts';
import { InputError, throwIfErrors } from '../problems.ts';
import { LiveBench } from '../sut/live-bench.ts';
import { inScope, type Recorder } from '../testing/scope.ts';
import { hasMethods } from '../values/capability.ts';
import { loadBenches, projectOf } from './benches.ts';
import { holding, type LockOptions, lockTimeoutOption } from './lock-bench.ts';
import { terminalOperator } from './operator.ts';
import { type PropOptions, withPropOptions } from './options.ts';
import { print, printError } from './print.ts';
import { onSignals } from './signals.ts';

const ACTIONS = ['on', 'off', 'cycle', 'status'] as const;

type Action = (typeof ACTIONS)[number];

interface PowerOptions extends PropOptions, LockOptions {
  readonly sut?: string;
}

/** The path of the outlet that `written` names: itself, or its child `power`. */
async function findOutlet(bench: LiveBench, written: string): Promise<string> {
  const { object, problems, path, usedObjects } = await bench.inspect(written);
  const isOutlet = (each: object | undefined): boolean => each !== undefined && hasMethods(each, Power.methods);
  const child = object && !isOutlet(object) ? await bench.inspect(path ? `${path}/power` : 'power') : undefined;
  // A mistake in another part of the device must not keep its power from being switched.
  if (child && isOutlet(child.object)) return findOutlet(bench, child.path);
  throwIfErrors(problems);
  if (isOutlet(object)) return path;
  const inside = await Promise.all(usedObjects.map((each) => bench.inspect(each)));
  const choices = inside.filter((each) => isOutlet(each.object)).map((each) => each.path);
  const remedy = choices.length > 0 ? `Name one of: ${choices.join(', ')}.` : 'Name an object such as a Pdu.';
  throw new InputError(`${path || written} is no outlet, and has no <power>. ${remedy}`);
}

/** There is no test to report to, but a driver learns of a Ctrl-C, and reaches the operator, through a scope. */
const terminalRecorder = (signal: AbortSignal): Recorder => ({
  emit() {},
  fail: ({ message }) => printError(message),
  warn: printError,
  ask: (question) => terminalOperator()?.ask(question, signal) ?? Promise.resolve(undefined),
  nextStep: () => 0,
  exchanged: new Set(),
  waits: new Set(),
});

async function perform(bench: LiveBench, path: string, action: Action): Promise<void> {
  const stop = new AbortController();
  let stopStatus: number | undefined;
  onSignals((signal, status) => {
    stopStatus = status;
    if (action === 'cycle') printError(`\nStopping on ${signal}: switching the power on again.`);
    stop.abort(new Error(`Stopped by ${signal}.`));
  });
  try {
    const power = await bench.get(path, Power);
    const isOn = await inScope({ recorder: terminalRecorder(stop.signal), signal: stop.signal }, async () => {
      if (action === 'status') return power.isOn();
      await power[action]();
      return action !== 'off';
    });
    print(`${path}: ${isOn ? 'on' : 'off'}`);
  } catch (error) {
    if (error instanceof InputError) throw error;
    printError(messageOf(error));
    process.exitCode = stopStatus ?? EXIT.incomplete;
  } finally {
    await bench.close();
  }
}

async function power(action: Action, written: string, options: PowerOptions): Promise<void> {
  const project = projectOf({ ...options, sut: options.sut === undefined ? undefined : [options.sut] });
  if (project.suts.length !== 1) throw new InputError('Name the bench with --sut FILE.');
  const bench = new LiveBench(loadBenches(project)[0]);
  const path = await findOutlet(bench, written);
  await holding(bench, [path], { ...options, purpose: `power ${action} ${path}` }, () => perform(bench, path, action));
}

export const command = withPropOptions(new Command('power'))
  .description('Switch an outlet of the bench, or print its state.')
  .addArgument(new Argument('<action>', 'what to do').choices(ACTIONS))
  .argument('<path>', 'the outlet, or a device that has a <power>')
  .option('--sut <file>', 'the SUT file (default: the one that labrig.xml names)')
  .addOption(lockTimeoutOption('not at all'))
  .addHelpText('after', '\nExample:\n  labrig power cycle dut --sut sut/bench-a.xml')
  .action(power);
