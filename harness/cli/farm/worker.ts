import { basename, extname, resolve } from 'node:path';
import { Command } from 'commander';
import { DEFAULT_LEASE_MS } from '../../farm/leases/leases.ts';
import { runWorker } from '../../farm/worker/worker.ts';
import { homeFile } from '../../locations.ts';
import { InputError } from '../../problems.ts';
import { formatTime } from '../../wording.ts';
import type { BenchOptions } from '../benches.ts';
import { waitType } from '../lock-bench.ts';
import { collect, propsOf, typed, withPropOptions } from '../options.ts';
import { print } from '../print.ts';
import { onSignals } from '../signals.ts';
import { type FarmOptions, farmOption, farmUrl } from './options.ts';

const [SHORTEST_LEASE_MS, LONGEST_LEASE_MS] = [1000, 60 * 60_000];

interface Options extends FarmOptions, BenchOptions {
  readonly name?: readonly string[];
  readonly label?: readonly string[];
  readonly lease?: number;
  readonly checkEvery?: number;
  readonly check: boolean;
  readonly project?: string;
}

function benchesOf({
  sut = [],
  name: names,
  label: labels = [],
}: Options): { name: string; file: string; labels: readonly string[] }[] {
  if (sut.length === 0) throw new InputError('A worker offers benches. Pass --sut FILE for each.');
  if (names && names.length !== sut.length) throw new InputError('Give --name once for each --sut, in the same order.');
  const benches = sut.map((file, index) => ({
    file: resolve(file),
    labels,
    name: names?.[index]?.trim() ?? basename(file, extname(file)),
  }));
  for (const [index, { name, file }] of benches.entries()) {
    const earlier = benches.slice(0, index);
    if (earlier.some((other) => other.file === file))
      throw new InputError(`${basename(file)} is given twice. Give each SUT file once.`);
    if (name === '' || earlier.some((other) => other.name === name))
      throw new InputError(`Each bench needs a name of its own, and "${name}" is none. Give --name for each --sut.`);
  }
  return benches;
}

/** The first signal hands the running tests back to the queue, after their clean-up. The second ends the process. */
function stopSignal(say: (message: string) => void): AbortSignal {
  const control = new AbortController();
  onSignals((signal) => {
    say(
      `Stopping on ${signal}: running tests are cleaned up, and go back to the queue. A second signal exits at once.`,
    );
    control.abort();
  });
  return control.signal;
}

async function work(options: Options): Promise<void> {
  const { lease: leaseMs = DEFAULT_LEASE_MS, checkEvery = 5 * 60_000, check, project } = options;
  if (leaseMs < SHORTEST_LEASE_MS || leaseMs > LONGEST_LEASE_MS) throw new InputError('--lease must be from 1s to 1h.');
  if (checkEvery < 1000) throw new InputError('--check-every must be 1s or more. For no checks, pass --no-check.');
  const say = (message: string): void => print(`${formatTime(Date.now())}  ${message}`);
  await runWorker(farmUrl(options), {
    benches: benchesOf(options),
    props: propsOf(options),
    leaseMs,
    say,
    stop: stopSignal(say),
    checkEveryMs: check ? checkEvery : undefined,
    folder: homeFile('farm'),
    project: project === undefined ? undefined : resolve(project),
  });
}

export const command = withPropOptions(new Command('worker'))
  .description("Offer this host's benches to a farm, and run what its queue has for them.")
  .addOption(farmOption('the farm'))
  .option('--sut <file>', 'the SUT file of a bench; may be given several times', collect)
  .option('--name <name>', "a name for each --sut, in order (default: the file's)", collect)
  .option('--label <label>', 'a label for all its benches, beside the <labels> of each SUT file', collect)
  .option('--project <folder>', "the checkout that the SUT files' class paths lead into (default: found from them)")
  .option(
    '--check-every <duration>',
    'how often a bench that idles has its health checked (default: 5m)',
    typed(waitType),
  )
  .option('--no-check', 'check no health, as for devices that are off until a test powers them')
  .option(
    '--lease <duration>',
    'how long it may go unheard before its benches count as lost (default: 15s)',
    typed(waitType),
  )
  .addHelpText(
    'after',
    '\nExample:\n  labrig worker --farm postgres://labrig@db/farm --sut sut/bench-a.xml --label optics',
  )
  .action(work);
