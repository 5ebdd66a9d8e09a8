// A short telnet session on the command line of a PDU or a console server: log in, type, log out.

import { type Param, param } from '../../harness/driver-api.ts';
import { addressOf } from '../transports/address.ts';
import { rethrowAsNotSent } from './errors.ts';
import { patternSetting } from './status-text.ts';
import { Dialogue, type ManagementPort } from './telnet-dialogue.ts';

export const managementSettings = {
  host: param.string({ trim: true, required: true }),
  port: param.int({ min: 1, max: 65535 }),
  user: param.string({ trim: true }),
  password: param.secret(),
  loginCommand: param.string({ trim: true, description: 'Where it asks for no login: login ${user} ${password}.' }),
  prompt: patternSetting('Found in the last line when it waits for a command.'),
  replyPattern: patternSetting('Where it has no prompt: found in the line that ends an answer.'),
  errorPattern: patternSetting('Found in an answer that refuses a command.'),
  logoutCommand: param.string({ trim: true, description: 'A leading ^C is that key, for the main menu.' }),
};

/** Several lines, for a menu, are split by `;` or given as repeated elements. */
export function linesSetting(description: string, required = false): Param<string[]> {
  return param.list(param.string({ trim: true, pattern: /^[^\r\n]*$/ }), { description, required });
}

/** Most of these ports take one session at a time, so the outlets of one PDU take turns. */
const turns = new Map<string, Promise<unknown>>();

export function inTurn<T>(device: ManagementPort, work: () => Promise<T>): Promise<T> {
  const turn = (turns.get(addressOf(device)) ?? Promise.resolve()).then(work, work);
  turns.set(addressOf(device), turn);
  return turn;
}

/** Types each line at a prompt, and returns the answer to the last. */
export async function typeInto(device: ManagementPort, lines: readonly string[], signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  const dialogue = new Dialogue(device, signal);
  try {
    await dialogue.connect().catch(rethrowAsNotSent);
    await dialogue.logIn().catch(rethrowAsNotSent);
    let answer = '';
    for (const [index, line] of lines.entries()) answer = await dialogue.command(line, lines[index + 1]);
    return answer;
  } finally {
    await dialogue.leave();
  }
}
