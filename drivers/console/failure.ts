// The messages of a console's errors: which object, what went wrong, and the last lines seen.

import { mask } from '../../harness/secrets/secrets.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import { maskCutOff } from './console-log.ts';
import type { ConsoleView } from './dialogue/dialogue.ts';
import { isEndMark } from './dialogue/shell-command.ts';
import { endsLikePrompt } from './prompt-shape.ts';
import { holdsAny } from './text.ts';

const LINES_SHOWN = 8;
const LONGEST_LINE = 200;

export function shorten(text: string): string {
  const masked = mask(text);
  return masked.length > LONGEST_LINE ? `${masked.slice(0, LONGEST_LINE)}…` : masked;
}

/** What the screen shows, and what to do about it where the device waits there. */
function describeScreen({ screen, dialect, prompts }: ConsoleView, error: DeviceError): string {
  // The encoded output of a background command may hold a secret.
  const lines = screen.last(LINES_SHOWN).filter((line) => !isEndMark(line) && !/^#:[\w+/= ]+$/.test(line));
  const stalled = error.code === 'TIMEOUT' || error.message.startsWith('no prompt');
  if (lines.length === 0) return stalled ? ' The device said nothing.' : '';
  const shown = maskCutOff(lines.join('\n'))
    .split('\n')
    .map((line) => `\n    ${shorten(line)}`)
    .join('');
  const last = screen.lastWords();
  if (stalled && holdsAny(last, [...dialect.questions, ...dialect.userPrompts])) {
    const remedy = error.code === 'TIMEOUT' ? 'Pass `answers`' : 'Add a <prompt sendString="…">';
    return ` The device is asking:${shown}\n${remedy} to reply to it.`;
  }
  const unknown = stalled && !screen.open && endsLikePrompt(last) && !prompts.isKnown(screen.tail);
  const remedy = error.code === 'TIMEOUT' ? 'pass it as `prompt`' : 'give it as <prompt>';
  return ` The last lines were:${shown}${unknown ? `\nIf the last is a prompt, ${remedy}.` : ''}`;
}

/** `error` as the caller gets it. With no `view`, nothing of the screen is shown. */
export function explain(error: DeviceError, object: string, link: string, view: ConsoleView | undefined): DeviceError {
  if (error.object !== undefined) return error;
  const message = `${object} (${link}): ${error.message}`;
  return new DeviceError(error.code, mask(message) + (view ? describeScreen(view, error) : ''), { object });
}
