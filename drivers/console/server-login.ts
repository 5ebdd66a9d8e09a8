// Logs in to a console server alone, for a caller that is to watch a device which has no prompt to give.
import { DeviceError } from '../../harness/testing/errors.ts';
import type { Call } from './commands.ts';
import { type Live, limitOf } from './connection.ts';
import { Login } from './dialogue/login.ts';
import { OutOfTime } from './session.ts';

/** Does nothing where there is no console server's account, or this link has been through it. */
export async function passConsoleServer(call: Call, { session, view }: Live): Promise<void> {
  const { connection, settings, timeout, signal } = call;
  if (!settings.consoleServerUser && !settings.consoleServerPassword) return;
  const { authenticated } = session.link ?? {};
  const login = new Login(view, { ...settings, authenticated, serverOnly: true, leadingEnter: false });
  try {
    await session.hold(login, limitOf(Math.min(timeout, settings.timeout), signal));
  } catch (error) {
    // The caller finds the link silent or lost, and says so in its own words.
    if (error instanceof OutOfTime || (error instanceof DeviceError && error.code === 'DISCONNECTED')) return;
    await connection.close();
    throw error;
  }
}
