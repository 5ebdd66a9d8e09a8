import { CommanderError } from 'commander';
import { messageOf } from '../message-of.ts';
import { EXIT } from '../model/status.ts';
import { formatProblem, InputError } from '../problems.ts';
import { printError } from './print.ts';
import { programFor } from './program.ts';

const MOST_PROBLEMS = 200;

function exitStatusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.passed : EXIT.badInput;
  if (error instanceof InputError) {
    const { problems } = error;
    printError(problems.slice(0, MOST_PROBLEMS).map(formatProblem).join('\n'));
    if (problems.length > MOST_PROBLEMS) printError(`… and ${problems.length - MOST_PROBLEMS} more.`);
    return EXIT.badInput;
  }
  const explained = error instanceof Error && (error.name === 'HarnessError' || 'syscall' in error);
  printError(
    explained
      ? messageOf(error)
      : `labrig itself failed. This is a bug:\n${error instanceof Error ? error.stack : error}`,
  );
  return EXIT.broken;
}

async function main(): Promise<void> {
  // A reader that has gone away, as `| head` does, is no reason to lose a run.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  // Before the options are read, since a mistake in them must be told in the same way.
  const asPlugin = process.argv.includes('--nagios') && !process.argv.some((each) => /^(-h|--help)$/.test(each));
  const nagios = asPlugin ? await import('./nagios.ts') : undefined;
  nagios?.becomePlugin();
  // Should Node run out of things to wait for before the command is over, that must not look like a pass.
  const unfinished = (): void => {
    printError('labrig stopped before its work was done: something waits for a promise that nothing can settle.');
    process.exitCode = EXIT.broken;
  };
  process.once('beforeExit', unfinished);
  try {
    await (await programFor(process.argv[2])).parseAsync();
  } catch (error) {
    nagios?.tellOfError(error);
    process.exitCode = exitStatusOf(error);
  }
  // A plugin or a driver may have left a timer or a socket behind.
  for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write('', done));
  process.exit();
}

void main();
