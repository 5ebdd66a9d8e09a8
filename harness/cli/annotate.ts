// labrig annotate: a note on a stored result, or another status for it.
import { Command } from 'commander';
import { labelOf, verdictOf } from '../../plugins/reporter/outcome.ts';
import { EXIT, STATUSES } from '../model/status.ts';
import { type AnnotationRequest, annotate } from '../results/annotate.ts';
import { regenerateReports } from '../results/regenerate-reports.ts';
import { param } from '../values/param.ts';
import { type PropOptions, propsOf, typed, withPropOptions } from './options.ts';
import { print, printNotice } from './print.ts';

type AnnotateOptions = PropOptions &
  Pick<AnnotationRequest, 'status' | 'bench' | 'repetition' | 'all' | 'by'> & { readonly reason: string };

async function add(folder: string, test: string, options: AnnotateOptions): Promise<void> {
  const props = propsOf(options);
  const { record, results, warnings } = await annotate(
    folder,
    { ...options, test, text: options.reason, props },
    async (run) => {
      if (!(await regenerateReports(run, { props, onNotice: printNotice }))) process.exitCode = EXIT.broken;
    },
  );
  for (const warning of warnings) printNotice('warn', warning);
  for (const result of results) {
    const change = options.status ? `${result.original?.status} -> ${result.status}` : 'noted';
    print(`${labelOf(result, record)}: ${change}`);
  }
  print(`The run's verdict is ${verdictOf(record)}.`);
}

export const command = withPropOptions(new Command('annotate'))
  .description('Add a note to a stored result, or reclassify it. The original stays in the journal and in the reports.')
  .argument('<folder>', "the run's folder")
  .argument('<test>', "the test's id or name")
  .requiredOption('--reason <text>', 'the note, or why the status is another')
  .option('--status <status>', 'reclassify it, as in blocked or known-issue', typed(param.enum(STATUSES)))
  .option('--bench <name>', 'where the test ran on several')
  .option('--repetition <number>', 'where the test was repeated', typed(param.int({ min: 1 })))
  .option('--all', 'every result of the test')
  .option('--by <name>', 'who says so (default: your account)')
  .addHelpText(
    'after',
    '\nExample:\n  labrig annotate results/tonight createsVlan --status blocked --reason "loose cable"',
  )
  .action(add);
