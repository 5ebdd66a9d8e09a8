// A word that a command has no place for is mostly a mistyped subcommand, or a value that lacks its option.
import type { Command } from 'commander';
import { InputError, suggest } from '../problems.ts';

const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();

function remedyFor(word: string, command: Command): string {
  const takes = (flag: string): boolean => command.options.some(({ long }) => long === flag);
  if (/^[\w.-]+=/.test(word) && command.options.some(({ short }) => short === '-D')) return 'Write -D before it.';
  if (/\.xml$/i.test(word) && takes('--sut')) return 'If it is a SUT file, write --sut before it.';
  if (takes('--tags') && /\.[cm]?[jt]s(#|$)/.test(word)) return 'Name their folder, or list the files in a plan.';
  return 'Put quotes around a value with spaces, or add --help to see the options.';
}

export function refuseUnknownArguments(command: Command): void {
  const { registeredArguments: places, parent } = command;
  const word = command.args[places.length];
  if (word === undefined || places.at(-1)?.variadic) return;
  // A default command is given whatever names no other.
  if (parent && parent.args[0] !== command.name()) {
    const names = parent.commands.map((each) => each.name());
    throw new InputError(
      `"${pathOf(parent)}" has no such command.${suggest(word, names) || ' Add --help to see them.'}`,
    );
  }
  // The word itself is not shown: it may be the second half of a password.
  const usage = [pathOf(command), command.usage()].join(' ');
  throw new InputError(`Argument ${places.length + 1} is one too many for "${usage}". ${remedyFor(word, command)}`);
}
