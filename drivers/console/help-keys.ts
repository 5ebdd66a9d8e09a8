// Many devices answer a "?" at once with help, and leave it out of the command.
import { DeviceError } from '../../harness/testing/errors.ts';
import { modeAt } from '../dialects/modes.ts';
import type { ConsoleView } from './dialogue/dialogue.ts';
import type { Prompts } from './prompts.ts';
import { squash } from './text.ts';

const ASKS_FOR_HELP = /^([^?]*\s)?\?$/;

/** What to type so that the device takes all of `command` as text. Throws where the dialect has no way. */
export function keysFor({ dialect, prompts }: ConsoleView, command: string, title: string): string {
  const { helpKeys, literalKey, name } = dialect;
  const key = helpKeys.find((helpKey) => command.includes(helpKey));
  if (key === undefined || (ASKS_FOR_HELP.test(command) && !modeAt(dialect, prompts.current)?.configures))
    return command;
  if (literalKey !== undefined)
    return [...command].map((char) => (helpKeys.includes(char) ? literalKey + char : char)).join('');
  throw new DeviceError(
    'REJECTED',
    `${title} was not sent: the device answers "${key}" with help, and dialect ${name} has no <literalKey> to make it ` +
      'text. Leave it out, or type it with send().',
  );
}

/** Whether `heard` has the command drawn again behind the prompt, with no "?" in it. */
export function tookAsHelp(command: string, heard: string, prompts: Prompts): boolean {
  if (!command.includes('?') || ASKS_FOR_HELP.test(command)) return false;
  const left = squash(command.replaceAll('?', ''));
  return heard.split('\n').some((line) => {
    const rest = prompts.strip(line);
    return rest !== line && left !== '' && squash(rest) === left;
  });
}
