// labrig console: a terminal on one console of a bench, already logged in.

import { Command, Option } from 'commander';
import { Board, type BoardState } from '../../drivers/board/board.ts';
import { Cli } from '../../drivers/console/cli.ts';
import { interact } from '../../drivers/console/interactive.ts';
import { EXIT } from '../model/status.ts';
import { InputError, throwIfErrors } from '../problems.ts';
import { LiveBench } from '../sut/live-bench.ts';
import { DeviceError, VerdictError } from '../testing/errors.ts';
import { loadBenches, projectOf } from './benches.ts';
import { holding, type LockOptions, lockTimeoutOption } from './lock-bench.ts';
import { type PropOptions, withPropOptions } from './options.ts';
import { printError } from './print.ts';

interface ConsoleOptions extends PropOptions {
  readonly sut?: string;
  /** False opens the link and types nothing, for a device that is booting or has no prompt. */
  readonly login: boolean;
  readonly state?: BoardState;
}

/** The path of the console that `path` names: itself, or the only one inside it. */
async function findConsole(bench: LiveBench, path: string): Promise<{ path: string; unconnected: Cli }> {
  const { usedObjects, problems, object, path: own } = await bench.inspect(path);
  throwIfErrors(problems);
  if (object instanceof Cli) return { path, unconnected: object };
  if (object instanceof Board) return findConsole(bench, `${own}/cli`);
  const inside = await Promise.all(usedObjects.filter((each) => each !== own).map((each) => bench.inspect(each)));
  const [first, ...more] = inside.flatMap(({ path, object }) =>
    object instanceof Cli ? { path, unconnected: object } : [],
  );
  if (first && more.length === 0) return first;
  const choices = first && [first, ...more].map((each) => each.path).join(', ');
  throw new InputError(
    `${own} is no console. ${choices ? `Name one of: ${choices}.` : 'Name an object of class Cli.'}`,
  );
}

/** The path of the board that `path` names: itself, or the one that holds it. */
async function findBoard(bench: LiveBench, path: string): Promise<string> {
  const own = await bench.inspect(path);
  const above = own.path.replace(/\/[^/]*$/, '');
  const { object, problems, path: found } = own.object instanceof Board ? own : await bench.inspect(above);
  if (!(object instanceof Board))
    throw new InputError(`--state needs a Board, and ${own.path} neither is one nor lies in one.`);
  throwIfErrors(problems);
  return found;
}

function benchOf(options: ConsoleOptions): LiveBench {
  const project = projectOf({ ...options, sut: options.sut === undefined ? undefined : [options.sut] });
  if (project.suts.length !== 1) throw new InputError('Name the bench with --sut FILE.');
  return new LiveBench(loadBenches(project)[0]);
}

async function openConsole(written: string, options: ConsoleOptions & LockOptions): Promise<void> {
  const bench = benchOf(options);
  const { path, unconnected } = await findConsole(bench, written);
  const board = options.state && (await findBoard(bench, written));
  await holding(bench, [board ?? path], { ...options, purpose: `console ${path}` }, () =>
    sitAt(bench, { path, unconnected, board }, options),
  );
}

async function sitAt(
  bench: LiveBench,
  { path, unconnected, board }: { path: string; unconnected: Cli; board: string | undefined },
  { login, state }: ConsoleOptions,
): Promise<void> {
  try {
    if (board && state) {
      printError(`Taking ${board} to ${state}.`);
      await (await bench.get(board, Board)).to(state);
    }
    const cli = login || state ? await bench.get(path, Cli) : Object.assign(unconnected, { connectOnInit: false });
    if (!state) await (login ? cli.connect() : cli.init({ path, sut: bench }));
    if (cli.dummy) throw new InputError(`${path} is a dummy, with no device behind it. Remove its <dummy>.`);
    printError(`${path} (${cli.describe()}). Ctrl-] leaves.`);
    const dropped = await interact(cli, process.stdin, process.stdout);
    printError(`\n${dropped ? `${path}: ${dropped}` : `Left ${path}`}.`);
  } catch (error) {
    if (!(error instanceof DeviceError || error instanceof VerdictError)) throw error;
    const stalled = login && error.message.includes('no prompt');
    printError(`${error.message}${stalled ? '\nAdd --no-login to look at it as it is.' : ''}`);
    process.exitCode = EXIT.incomplete;
  } finally {
    await unconnected.close();
    await bench.close();
  }
}

export const command = withPropOptions(new Command('console'))
  .description('Open a terminal on a console of the bench, already logged in. Ctrl-] leaves.')
  .argument('<path>', 'the console, or a device that has one')
  .option('--sut <file>', 'the SUT file (default: the one that labrig.xml names)')
  .option('--no-login', 'open the link and type nothing')
  .addOption(
    new Option('--state <state>', 'take the board to this state first')
      .choices(['off', 'bootloader', 'os'])
      .conflicts('login'),
  )
  .addOption(lockTimeoutOption('not at all'))
  .addHelpText('after', '\nExample:\n  labrig console dut/cli --sut sut/bench-a.xml')
  .action(openConsole);
