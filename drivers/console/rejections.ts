// Decides whether a command's output is the device's refusal.

import { DeviceError } from '../../harness/testing/errors.ts';
import type { Call } from './commands.ts';
import type { Live } from './connection.ts';
import { shorten } from './failure.ts';
import { lineHolding } from './text.ts';

export interface Exchange {
  readonly command: string;
  /** The prompt at which it was typed. */
  readonly prompt: string;
  readonly output: string;
  readonly exitCode?: number;
}

/** The console is at the prompt after the command. */
export function rejectErrors(
  { settings }: Call,
  { view }: Live,
  { output }: Exchange,
  title: string,
  secret: boolean,
): void {
  for (const pattern of [...settings.errors, ...view.dialect.errors]) {
    const line = lineHolding(output, pattern);
    if (line === undefined) continue;
    throw new DeviceError(
      'REJECTED',
      `the device rejected ${title}${secret ? '' : ` with "${shorten(line.trim())}"`}.`,
    );
  }
}
