import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Command } from 'commander';
import { messageOf } from '../message-of.ts';
import { displayPath, formatProblem, InputError, type Problem, problemsOf, throwIfErrors } from '../problems.ts';
import { maskValue } from '../secrets/secrets.ts';
import { loadSut, type SutFile } from '../sut/sut-file.ts';
import { type BenchOptions, loadBenches, projectOf, withBenchOptions } from './benches.ts';
import { print, printError } from './print.ts';

function warnOf(problems: readonly Problem[]): void {
  for (const problem of problems) printError(formatProblem({ ...problem, warning: true }));
}

function loadOne(options: BenchOptions): SutFile {
  const project = projectOf(options);
  if (project.suts.length > 1) throw new InputError('This command reads one SUT file. Name it with one --sut.');
  return loadBenches(project)[0];
}

/** What does resolve is printed even where the rest has mistakes. */
function show(path: string | undefined, options: BenchOptions & { readonly origins?: boolean }): void {
  const sut = loadOne(options);
  // It is masked value by value. Masked again as a whole, a password such as "sut" would break its tags.
  process.stdout.write(sut.show({ path, origins: options.origins }));
  const problems = sut.problems(path);
  throwIfErrors(problems);
  warnOf(problems);
}

async function schema(options: BenchOptions & { readonly out?: string }): Promise<void> {
  const { projectSchema, sutFilesIn } = await import('../sut/project-schema.ts');
  const project = projectOf(options);
  const suts: SutFile[] = project.suts.length > 0 ? loadBenches(project) : [];
  for (const file of sutFilesIn(join(project.root, 'sut'))) {
    try {
      if (!suts.some((sut) => sut.file === file)) suts.push(loadSut(file, { props: project.props }));
    } catch (error) {
      warnOf(problemsOf(error));
    }
  }
  const { xsd, problems } = await projectSchema(project.root, suts);
  warnOf(problems);
  if (options.out === undefined) process.stdout.write(xsd);
  else writeSchema(resolve(options.out), xsd);
}

function writeSchema(file: string, xsd: string): void {
  try {
    // A mistake such as `--out sut/lab.xml` must not cost a bench.
    if (existsSync(file) && !/^\s*$|<xs:schema\b/.test(readFileSync(file, 'utf8')))
      throw new Error('it holds something else');
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, xsd);
  } catch (error) {
    throw new InputError(
      `The schema cannot be written to ${displayPath(file)}: ${messageOf(error)}. Choose another --out.`,
    );
  }
  print(`Wrote ${displayPath(file)}`);
}

const example = (text: string): string => `\nExample:\n  labrig sut ${text}`;

export const command = new Command('sut')
  .description('Look into a SUT file, or write a schema for editing one. No device is touched.')
  .addHelpText('after', example('show --sut sut/bench-a.xml'));

withBenchOptions(command.command('show'))
  .description('Print the resolved file, with secrets masked. No class is loaded.')
  .argument('[path]', 'only this element')
  .option('--origins', 'give the file and line that each value came from')
  .addHelpText('after', example('show dut --sut sut/bench-a.xml --origins'))
  .action(show);

withBenchOptions(command.command('get'))
  .description('Print one value. No class is loaded.')
  .argument('<path>', "the value's path")
  .addHelpText('after', example('get dut/cli/host --sut sut/bench-a.xml'))
  .action((path: string, options: BenchOptions) => print(maskValue(path, loadOne(options).value(path))));

withBenchOptions(command.command('schema'))
  .description("Write an XSD from the project's drivers and benches, so that an editor completes their settings.")
  .option('--out <file>', 'where to write it (default: standard output)')
  .addHelpText('after', example('schema --out sut/sut.xsd'))
  .action(schema);
