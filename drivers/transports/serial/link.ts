// A serial port of this host.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../harness/message-of.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Attempt } from '../attempt.ts';
import type { SerialEndpoint } from '../endpoint.ts';
import { BREAK_MS, type Link, type LinkListener, type ModemLines } from '../link.ts';
import type { LinkSettings } from '../settings.ts';
import { openPort } from './port.ts';
import { pump } from './pump.ts';

/**
 * The objects whose port was there last time. A USB adapter takes seconds to come back after its board's reset, so
 * their next opening waits for it. A port that was never there, or did not come back, fails at once.
 */
const wasPresent = new WeakSet<LinkSettings>();
/** Ports that are still closing, and so still locked. */
const closing = new Map<string, Promise<void>>();
/** A UART that flow control has stopped holds a close for 30 s. */
const CLOSE_MS = 2000;

export async function openSerial(
  settings: LinkSettings,
  endpoint: SerialEndpoint,
  listener: LinkListener,
  attempt: Attempt,
): Promise<Link> {
  const { device } = endpoint;
  await closing.get(device);
  const port = await openPort(endpoint, wasPresent.delete(settings), attempt);
  wasPresent.add(settings);
  const close = async (): Promise<void> => {
    if (!port.isOpen) return;
    const closed = port.close().catch(() => {});
    closing.set(device, closed);
    await Promise.race([closed, sleep(CLOSE_MS, undefined, { ref: false })]);
  };
  attempt.onFailure(close);

  // The binding sets all lines at once. Opening a port raises DTR and RTS.
  let lines = { dtr: true, rts: true, brk: false };
  let setting = Promise.resolve();
  const set = async ({ dtr = lines.dtr, rts = lines.rts }: ModemLines, brk = lines.brk): Promise<void> => {
    if (!port.isOpen) throw new DeviceError('DISCONNECTED', 'the serial port is closed');
    lines = { dtr, rts, brk };
    try {
      // In turn, since each call runs on a thread of its own.
      setting = setting.catch(() => {}).then(() => port.set({ dtr, rts, brk }));
      await setting;
    } catch (error) {
      const why = messageOf(error).replace(/^Error: |, cannot set$/g, '');
      throw new Error(
        `${device} cannot send a break or set DTR and RTS (${why}). That takes a real serial port, not a pty.`,
        { cause: error },
      );
    }
  };
  if (settings.dtr !== undefined || settings.rts !== undefined) {
    await set(settings).catch((error) => {
      throw new DeviceError('CONNECT', `${messageOf(error)} Leave <dtr> and <rts> out.`, { cause: error });
    });
  }

  return {
    authenticated: false,
    write: pump(port, listener),
    close,
    setLines: (changes) => set(changes),
    async sendBreak(milliseconds = BREAK_MS) {
      await set({}, true);
      await sleep(milliseconds);
      await set({}, false);
    },
  };
}
