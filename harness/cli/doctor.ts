import { existsSync } from 'node:fs';
import { Command } from 'commander';
import colors from 'picocolors';
import { messageOf } from '../message-of.ts';
import { EXIT } from '../model/status.ts';
import { displayPath, distinct, formatProblem, InputError, type Problem, throwIfErrors } from '../problems.ts';
import { mask } from '../secrets/secrets.ts';
import { type Diagnosis, diagnoseBench } from '../sut/doctor.ts';
import { LiveBench } from '../sut/live-bench.ts';
import { formatDuration, parseDuration } from '../values/duration.ts';
import { type BenchOptions, loadBenches, projectOf, withBenchOptions } from './benches.ts';
import { holding, type LockOptions, lockTimeoutOption } from './lock-bench.ts';
import { printError } from './print.ts';

const PAINT: Readonly<Record<Diagnosis['state'], (text: string) => string>> = {
  up: colors.green,
  down: colors.red,
  invalid: colors.red,
  skipped: colors.yellow,
  template: colors.dim,
};

/** A device's text must not control the terminal. */
const printable = (text: string): string => mask(text).replace(/[^\P{Cc}\n\t]/gu, '');

function formatDiagnoses(diagnoses: readonly Diagnosis[]): string[] {
  const width = diagnoses.reduce((widest, { path }) => Math.max(widest, path.length), 0);
  const lines = diagnoses.flatMap(({ path, state, durationMs, detail = '', remedy }) => {
    const time = durationMs === undefined ? '' : formatDuration(durationMs);
    const row = `  ${PAINT[state](state.padEnd(8))}  ${path.padEnd(width)}  ${time.padStart(7)}`;
    if (state !== 'down' && state !== 'invalid') return [`${row}  ${printable(detail).replace(/\s+/g, ' ')}`.trimEnd()];
    const explanation = [...printable(detail).split('\n'), ...(remedy ? [`Remedy: ${remedy}`] : [])];
    return [row.trimEnd(), ...explanation.map((line) => `            ${line}`)];
  });
  const counts = Object.keys(PAINT).flatMap((state) => {
    const count = diagnoses.filter((diagnosis) => diagnosis.state === state).length;
    return count > 0 ? [`${count} ${state}`] : [];
  });
  return [
    ...lines,
    counts.join(', ') ||
      'It has no system objects, so nothing was tried. An element becomes one by a <class>, as in <class>Cli</class>.',
  ];
}

/** A mistake that is only a warning may be why an object is down. */
function warnOf(problems: readonly Problem[]): void {
  for (const problem of distinct(problems)) if (problem.warning) printError(formatProblem(problem));
}

async function reachOf(bench: LiveBench, paths: readonly string[]): Promise<Set<string> | undefined> {
  if (paths.length === 0) {
    warnOf(await bench.checkAll());
    return undefined;
  }
  const inspections = await Promise.all(paths.map((path) => bench.inspect(path)));
  const found = inspections.flatMap(({ problems }) => problems);
  throwIfErrors(found);
  warnOf(found);
  return new Set(inspections.flatMap(({ usedObjects }) => usedObjects));
}

/** Benches are tried one after another, since two may share a console. */
async function doctor(
  paths: readonly string[],
  options: BenchOptions & LockOptions & { readonly timeout: string },
): Promise<void> {
  const timeoutMs = parseDuration(options.timeout, 'refused');
  if (!timeoutMs)
    throw new InputError(`--timeout "${options.timeout}" is not a duration. Write one such as 30s or 2m.`);
  const file = paths.find((path) => /\.xml$/i.test(path) && existsSync(path));
  if (file) throw new InputError(`${file} is a file, and no object's path. Pass it as --sut ${file}.`);
  const benches = loadBenches(projectOf(options)).map((sut) => new LiveBench(sut));
  const reaches = await Promise.all(benches.map((bench) => reachOf(bench, paths)));
  const states = new Set<Diagnosis['state']>();
  for (const [index, bench] of benches.entries()) {
    process.stdout.write(`${colors.bold(printable(displayPath(bench.sut.file)))}\n`);
    await holding(bench, paths, { ...options, purpose: 'doctor' }, async () => {
      const diagnoses = await diagnoseBench(bench, { timeoutMs, only: reaches[index] }, (error) =>
        printError(`warning: ${messageOf(error)}`),
      );
      process.stdout.write(`${formatDiagnoses(diagnoses).join('\n')}\n`);
      for (const { state } of diagnoses) states.add(state);
    });
  }
  if (states.has('invalid')) process.exitCode = EXIT.badInput;
  else if (states.has('down')) process.exitCode = EXIT.incomplete;
}

export const command = withBenchOptions(new Command('doctor'))
  .description('Connect to every object of a bench, and say for each whether it is up, and what to do if not.')
  .argument('[paths...]', 'only these objects, and what they need')
  .option('--timeout <duration>', 'the most time for one object', '2m')
  .addOption(lockTimeoutOption('not at all'))
  .addHelpText('after', '\nExample:\n  labrig doctor --sut sut/bench-a.xml')
  .action(doctor);
