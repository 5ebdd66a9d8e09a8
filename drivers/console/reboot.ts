// Sees a device go down, come up and take a login.

import { DeviceError } from '../../harness/testing/errors.ts';
import { pause } from '../../harness/testing/pause.ts';
import { formatDuration } from '../../harness/values/duration.ts';
import type { Call } from './commands.ts';
import { type Live, limitOf } from './connection.ts';
import { provenLink } from './dead-link.ts';
import { SETTLE } from './dialogue/dialogue.ts';
import { Shutdown } from './dialogue/shutdown.ts';
import type { RebootOptions } from './options.ts';
import { passConsoleServer } from './server-login.ts';
import { type Limit, OutOfTime } from './session.ts';

/** A host ends its sessions before its server, which may take one more login meanwhile. */
const DYING = 3000;

export async function reboot(call: Call, options: RebootOptions, onSent: () => void): Promise<void> {
  const failed = new AbortController();
  const signal = AbortSignal.any([failed.signal, ...(call.signal ? [call.signal] : [])]);
  const { connection } = call;
  const before = connection.open;
  // A hung device has no prompt and perhaps no link, and is just what a power cycle is for.
  let live = options.by
    ? (before ?? (await connection.openLink(limitOf(call.timeout, call.signal)).catch(unlessUnreachable)))
    : await connection.ready(call.signal);
  if (live && options.by) await passConsoleServer(call, live);
  // The greeting of a new link is no sign of a restart, so it must be over before that.
  if (live && options.by && !before) await pause(SETTLE.plausible, call.signal);
  if (live) onSent();
  else await options.by?.();
  if (live && live === before && !options.by) live = await provenLink(call, live);
  const limit = limitOf(call.timeout, signal);

  const following = (live ? goDown(call, live, options, limit) : Promise.resolve()).then(() =>
    comeUp(call, options, limit),
  );
  // The console is followed while the power is cycled: a countdown does not wait for the switch to report back.
  const trigger = (async () => live && options.by?.())().catch((error: unknown) => failed.abort(error));
  await following;
  await trigger;
  failed.signal.throwIfAborted();
}

function unlessUnreachable(error: unknown): undefined {
  if (error instanceof DeviceError && error.code === 'CONNECT') return undefined;
  throw error;
}

async function comeUp({ connection, timeout }: Call, options: RebootOptions, limit: Limit): Promise<void> {
  const { stopAutoboot = false } = options;
  const kept = connection.open;
  if (kept)
    Object.assign(kept, {
      state: 'new',
      inLoader: false,
      view: connection.viewFor(kept.view.screen, connection.dialect),
    });
  const sureAt = kept || options.by ? 0 : performance.now() + DYING;
  connection.rebooting = true;
  try {
    do {
      const live = await connection.connect(limit, Number.POSITIVE_INFINITY, {
        booting: kept !== undefined && kept === connection.open,
        stopAutoboot,
      });
      if (stopAutoboot && !live.inLoader) {
        throw new DeviceError(
          'REJECTED',
          'the device came up with no countdown that its dialect knows, so none was stopped.',
        );
      }
      if (performance.now() < sureAt) await pause(sureAt - performance.now(), limit.signal);
    } while (!connection.open);
  } catch (error) {
    if (limit.signal?.aborted || !(error instanceof DeviceError) || error.code !== 'CONNECT') throw error;
    // It is the device that failed to come back, not the lab that lacks a route to it.
    throw new DeviceError(
      'TIMEOUT',
      `the device was not back ${formatDuration(timeout)} after the reboot began: ${error.message}`,
    );
  } finally {
    connection.rebooting = false;
  }
}

async function goDown(call: Call, live: Live, options: RebootOptions, limit: Limit): Promise<void> {
  const { session, view } = live;
  const command = options.by ? undefined : (options.command ?? view.dialect.reboot);
  if (!options.by && command === undefined) {
    throw new Error(`Dialect ${view.dialect.name} knows no command to reboot. Pass \`command\` or \`by\`.`);
  }
  const errors = [...call.settings.errors, ...view.dialect.errors];
  live.state = 'busy';
  view.screen.typed('');
  try {
    await session.hold(new Shutdown(view, { command, errors, answers: options.answers, down: options.down }), limit);
  } catch (error) {
    if (error instanceof DeviceError && error.code === 'DISCONNECTED') return;
    if (!(error instanceof OutOfTime)) throw error;
    const cause = command === undefined ? 'its restart' : `"${command}"`;
    throw new DeviceError(
      'TIMEOUT',
      `no sign that the device went down, ${formatDuration(call.timeout)} after ${cause}.`,
    );
  }
}
