// The tree of commands.
import { Command } from 'commander';
import { version } from '../locations.ts';
import { printError } from './print.ts';
import { refuseUnknownArguments } from './unknown-arguments.ts';

/** One file for each command, in the order in which a new user needs them. */
const COMMANDS: Readonly<Record<string, () => Promise<{ readonly command: Command }>>> = {
  init: () => import('./init.ts'),
  check: () => import('./check.ts'),
  doctor: () => import('./doctor.ts'),
  console: () => import('./console.ts'),
  power: () => import('./power.ts'),
  list: () => import('./list.ts'),
  run: () => import('./run.ts'),
  control: () => import('./control.ts'),
  fixture: () => import('./fixture.ts'),
  report: () => import('./report.ts'),
  annotate: () => import('./annotate.ts'),
  history: () => import('./history.ts'),
  sut: () => import('./sut.ts'),
  locks: () => import('./locks.ts'),
  serve: () => import('./serve.ts'),
  farm: () => import('./farm/farm.ts'),
  worker: () => import('./farm/worker.ts'),
};

function adopt(command: Command, parent: Command): Command {
  command.copyInheritedSettings(parent);
  for (const child of command.commands) adopt(child, command);
  return command;
}

/** Where `name` is a command, only that one is loaded. */
export async function programFor(name = ''): Promise<Command> {
  const program = new Command('labrig').description('Runs tests against a lab of devices.').exitOverride();
  program
    .configureOutput({ outputError: (text) => printError(text.trimEnd()) })
    .showHelpAfterError('Add --help to see the options.')
    .allowExcessArguments()
    .hook('preAction', (_, command) => refuseUnknownArguments(command));
  const known = Object.hasOwn(COMMANDS, name);
  if (!known) program.version(version()).addHelpText('after', '\nExample:\n  labrig init && labrig run');
  for (const [each, load] of Object.entries(COMMANDS)) {
    if (!known || each === name) program.addCommand(adopt((await load()).command, program));
  }
  return program;
}
