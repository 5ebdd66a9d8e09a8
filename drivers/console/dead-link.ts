// Tells a network link that was dead before a command from a device that hung or died on that command.

import { DeviceError } from '../../harness/testing/errors.ts';
import { pause } from '../../harness/testing/pause.ts';
import { scaled } from '../../harness/testing/scope.ts';
import type { Call } from './commands.ts';
import type { Live } from './connection.ts';
import { SETTLE } from './dialogue/dialogue.ts';
import { OutOfTime } from './session.ts';

const isLoss = (error: unknown): boolean =>
  error instanceof OutOfTime || (error instanceof DeviceError && error.code === 'DISCONNECTED');

/** Whether a working device is sure to send something as soon as a command is typed. */
function echoes({ view: { dialect, prompts }, session }: Live): boolean {
  if (dialect.framed || prompts.echoes === 'yes') return true;
  // No echo has been seen yet. On a link that spoke a moment ago, a device without echo is the likelier cause of silence.
  return prompts.echoes === 'likely' && performance.now() - session.heardAt >= SETTLE.plausible;
}

/**
 * Runs `typing`, which types a command. Where nothing at all comes back and a new link works, the test is blocked.
 * The command is not sent again: only the way back may have been dead.
 */
export async function typeOnLink<T>(call: Call, live: Live, title: string, typing: () => Promise<T>): Promise<T> {
  const { connection, signal } = call;
  const { session } = live;
  const { packets } = session;
  const sent = performance.now();
  const echoIsDue = echoes(live);
  try {
    return await typing();
  } catch (error) {
    if (!echoIsDue || !isLoss(error) || session.packets !== packets || !connection.judgesDeadLinks) throw error;
    // A short time limit may end before a slow echo.
    if (session.link) await pause(Math.max(0, sent + SETTLE.possible - performance.now()), signal);
    if (session.packets === packets) await connection.blockIfNewLinkWorks(title, signal, 'login');
    throw error;
  }
}

/**
 * Presses Enter, and connects again where that gets no answer. A dead link that is found only by the command to
 * reboot would pass for the device going down.
 */
export async function provenLink({ connection, settings, signal }: Call, live: Live): Promise<Live> {
  const { prompts, dialect } = live.view;
  if (!connection.isRemote || (!dialect.framed && /^(no|never)$/.test(prompts.echoes))) return live;
  try {
    await connection.nudge(live, scaled(settings.timeout), signal);
    return live;
  } catch (error) {
    if (!isLoss(error)) throw error;
    await connection.close();
    return connection.ready(signal);
  }
}
