// labrig report: rebuilds, publishes, merges and compares stored runs.
import { setFlagsFromString } from 'node:v8';
import { Command, Option } from 'commander';
import { EXIT } from '../model/status.ts';
import { InputError } from '../problems.ts';
import { differencesBetween } from '../results/differences.ts';
import { mergeRuns } from '../results/merge.ts';
import { regenerateReports } from '../results/regenerate-reports.ts';
import { readStored } from '../results/stored-run.ts';
import { differencesText } from './differences.ts';
import { answerNagios, FORMAT_NAMES, type FormatOptions, formatsOf, withFormatOptions } from './formats.ts';
import { type PropOptions, propsOf, withPropOptions } from './options.ts';
import { print, printNotice } from './print.ts';

interface ReportOptions extends PropOptions, FormatOptions {
  readonly out?: string;
  readonly compare?: string;
  readonly json?: boolean;
  readonly publish?: boolean;
  readonly exitStatus?: boolean;
  readonly quiet?: boolean;
}

async function compare(earlier: string, later: string, options: ReportOptions): Promise<void> {
  const differences = differencesBetween((await readStored(earlier)).record, (await readStored(later)).record);
  if (options.json) process.stdout.write(`${JSON.stringify(differences, null, 2)}\n`);
  else print(differencesText(differences));
  if (options.exitStatus && differences.newFailures.length > 0) process.exitCode = EXIT.failed;
}

async function report(folders: [string, ...string[]], options: ReportOptions): Promise<void> {
  const { out, publish, quiet, nagios } = options;
  // Left alone, V8 lets the heap grow to four times what a large run's results take.
  setFlagsFromString('--heap-growing-percent=50');
  if (folders.length > 1 && out === undefined)
    throw new InputError(
      'Several runs are merged into a new folder: add --out FOLDER. To compare two: labrig report LATER --compare EARLIER',
    );
  if (options.compare !== undefined) return compare(options.compare, folders[0], options);
  if (options.json) throw new InputError("--json goes with --compare. A run's own JSON is results.json in its folder.");
  const props = propsOf(options);
  const run = out === undefined ? await readStored(folders[0]) : await mergeRuns(folders, out);
  const whole = await regenerateReports(run, {
    publish,
    props,
    verbosity: quiet ? 'quiet' : 'normal',
    onNotice: printNotice,
    terminal: !nagios,
    formats: [...formatsOf(options), ...(nagios ? [] : ['TerminalReporter'])],
  });
  await answerNagios(options, run.record);
  const verdict = run.record.exitStatus() || (run.record.end ? EXIT.passed : EXIT.incomplete);
  process.exitCode = (options.exitStatus && verdict) || (whole ? EXIT.passed : EXIT.broken);
}

export const command = withFormatOptions(withPropOptions(new Command('report')))
  .description("Write a stored run's reports again from its journal; merge several runs; compare two.")
  .argument('<folders...>', "a run's folder, or several to merge")
  .option('--out <folder>', 'merge the runs into this new folder')
  .addOption(
    new Option('--compare <earlier>', 'write nothing, and show what changed since that run').conflicts([
      'out',
      'publish',
      ...FORMAT_NAMES,
    ]),
  )
  .option('--json', 'with --compare: as JSON')
  .option('--publish', 'send the run by every publisher that is declared')
  .option('--exit-status', 'exit as the run would; with --compare, with 1 for a new failure')
  .option('--quiet', 'show only the verdict')
  .addHelpText(
    'after',
    `
Examples:
  labrig report results/tonight --csv --publish
  labrig report shard-1 shard-2 rerun --out results/whole
  labrig report results/tonight --compare results/yesterday`,
  )
  .action(report);
