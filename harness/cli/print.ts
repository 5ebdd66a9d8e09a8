// All that a command prints itself goes through here, so that no secret does.

import { mask } from '../secrets/secrets.ts';
import { printable } from '../wording.ts';

/** Text from users' files must not drive the terminal. */
function safe(text: string): string {
  return `${printable(mask(text))}\n`;
}

export function print(text: string): void {
  process.stdout.write(safe(text));
}

export function printError(text: string): void {
  process.stderr.write(safe(text));
}

export function printNotice(level: 'info' | 'warn', message: string): void {
  if (level === 'info') print(message);
  else printError(`warning: ${message}`);
}
