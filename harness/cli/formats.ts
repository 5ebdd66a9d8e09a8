// The options of `run` and `report` that ask for more reports.
import type { Command } from 'commander';
import type { RunRecord } from '../model/record.ts';

const FORMATS = {
  csv: ['CsvReporter', 'also write results.csv and measurements.csv'],
  markdown: ['MarkdownReporter', 'also write summary.md'],
  text: ['TextReporter', 'also write summary.txt'],
  nagios: ['NagiosReporter', 'be a Nagios plugin: print one line with performance data, and exit with 0 to 3'],
} as const;

export const FORMAT_NAMES = Object.keys(FORMATS) as (keyof typeof FORMATS)[];

export type FormatOptions = { readonly [Name in keyof typeof FORMATS]?: boolean };

export function withFormatOptions(command: Command): Command {
  for (const [name, [, help]] of Object.entries(FORMATS)) command.option(`--${name}`, help);
  return command;
}

/** The names of the built-in reporters that are asked for. */
export function formatsOf(options: FormatOptions): string[] {
  return FORMAT_NAMES.filter((name) => options[name]).map((name) => FORMATS[name][0]);
}

export async function answerNagios(options: FormatOptions, record: RunRecord): Promise<void> {
  if (options.nagios) (await import('./nagios.ts')).tellOfRun(record);
}
