// Runs a command of labrig's own between the user's, which notice nothing of it.

import { type Call, exchange } from '../commands.ts';
import type { Live } from '../connection.ts';
import type { Ending } from '../dialogue/command.ts';
import { Unread } from '../unread.ts';
import { OWN_OUTPUT, withoutOwnOutput } from './script.ts';

const MOST_OUTPUT = 2 ** 23;
const END_OF_TEXT = /$/;

/** It is not logged, and keeps `$?` and the text that `waitFor` has yet to read. What else the device says is kept too. */
export async function runAside(call: Call, live: Live, line: string, title: string): Promise<Ending> {
  const { log } = call.connection;
  const { session, lastExitCode } = live;
  const { unread } = session;
  const prompt = live.view.screen.terminal.line;
  let said = '';
  session.unread = new Unread();
  log.filter = (settled, logged) => {
    const heard = settled.replace(OWN_OUTPUT, '');
    // A kernel's message may stand behind the prompt or the echo, where a command's dialogue leaves it out.
    const messages = heard.split('\n').map((text) => text.slice(live.view.screen.beforeLog(text).length));
    const missed = messages.filter((text) => text && !logged.includes(text) && !line.includes(text.slice(0, 12)));
    const others = [...missed, logged.replace(OWN_OUTPUT, '')].join('\n').replace(/^\s*\n/gm, '');
    said += others;
    return [heard, others];
  };
  log.aside = true;
  try {
    return await exchange(call, live, line, { limit: MOST_OUTPUT, hideEcho: true }, title);
  } catch (error) {
    // A device that has restarted never began the command, and a test may be waiting for its boot messages.
    said = session.unread.take(END_OF_TEXT, '')?.before.replace(OWN_OUTPUT, '') ?? '';
    throw error;
  } finally {
    // The rest of a command that was given up is still to come. The next command takes this filter away.
    log.filter = live.state === 'busy' ? withoutOwnOutput : undefined;
    log.aside = false;
    live.lastExitCode = lastExitCode;
    session.unread = unread;
    if (said) unread.add(`${prompt}\n${said}`);
    // Encoded output may hold a secret, which no mask would find in the screen of a later error.
    if (live.state !== 'busy') live.view.screen.forget();
  }
}
