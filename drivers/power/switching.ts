// Takes an outlet to a state, through a PDU that is slow, busy or out of reach for a moment.

import { setTimeout as pause } from 'node:timers/promises';
import { DeviceError, formatDuration } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { hasCode } from '../calls.ts';
import { NotSent, UnclearState } from './errors.ts';

export interface Relay {
  turn(on: boolean, signal: AbortSignal): Promise<void>;
  /** Undefined if the state cannot be read. */
  read(signal: AbortSignal): Promise<boolean> | undefined;
  log(text: string): void;
  warn(text: string): void;
  /** How long a state may take to come. */
  readonly limitMs: number;
  /** False where a failed "on" must not be repeated. */
  readonly retries: boolean;
}

const POLL_MS = 250;
const RETRY_MS = 500;
/** An "on" that overtook an "off" would leave the power off, so a stopped cycle lets its "off" go on for this long. */
const LATE_OFF_MS = 3000;
/** More might lock the account. */
const MOST_LOGINS = 3;
const NEVER = new AbortController().signal;

export const word = (on: boolean): string => (on ? 'on' : 'off');

export async function switchTo(relay: Relay, on: boolean, signal: AbortSignal): Promise<void> {
  await send(relay, on, signal);
  await confirm(relay, on, signal);
}

/** Once "off" may have arrived, "on" is sent, whatever else happens. */
export async function cycle(relay: Relay, offMs: number, signal: AbortSignal): Promise<void> {
  const late = new AbortController();
  const stopLater = (): unknown => setTimeout(() => late.abort(signal.reason), LATE_OFF_MS).unref();
  signal.addEventListener('abort', stopLater);
  let wasTaken = false;
  try {
    await send(relay, false, late.signal);
    wasTaken = true;
    await confirm(relay, false, late.signal);
    await pause(offMs, undefined, { signal });
  } catch (error) {
    if (!wasTaken && (error instanceof NotSent || hasCode(error, 'LOGIN') || !relay.retries)) throw error;
    const wasRefused = !wasTaken && hasCode(error, 'REJECTED');
    const restored = wasRefused ? relay.turn(true, NEVER).catch(() => {}) : insistOnOn(relay);
    const failure = await restored.then(() => undefined, messageOf);
    if (failure === undefined) throw error;
    const warning = `The power may be off, since switching it on again failed: ${failure}`;
    if (!signal.aborted && error instanceof DeviceError)
      throw new DeviceError(error.code, `${error.message}\n${warning}`, { cause: error.cause });
    relay.warn(warning);
    throw error;
  } finally {
    signal.removeEventListener('abort', stopLater);
  }
  await insistOnOn(relay).catch((error) => {
    // A call that was stopped gives only the reason for that.
    if (signal.aborted) relay.warn(`The power is off, since switching it on failed: ${messageOf(error)}`);
    throw error instanceof DeviceError
      ? new DeviceError(error.code, `it is off, and switching it on failed: ${error.message}`)
      : error;
  });
  await confirm(relay, true, signal);
}

async function insistOnOn(relay: Relay): Promise<void> {
  const deadline = performance.now() + relay.limitMs;
  for (let tries = 1; ; tries++) {
    try {
      return await send(relay, true, NEVER);
    } catch (error) {
      const isLast = hasCode(error, 'LOGIN') ? tries >= MOST_LOGINS : tries > 1 && performance.now() >= deadline;
      if (isLast || !relay.retries || !(error instanceof DeviceError)) throw error;
      if (tries === 1) relay.log(`Trying again to switch on, after: ${error.message}`);
      await pause(RETRY_MS);
    }
  }
}

/** Redfish refuses a command that asks for the present state, and any command while the state changes. */
async function send(relay: Relay, on: boolean, signal: AbortSignal): Promise<void> {
  try {
    await relay.turn(on, signal);
  } catch (refusal) {
    if (!hasCode(refusal, 'REJECTED')) throw refusal;
    const deadline = performance.now() + relay.limitMs;
    let state = await look(relay, signal);
    const wasChanging = state instanceof UnclearState;
    while (state instanceof UnclearState && performance.now() < deadline) {
      await pause(POLL_MS, undefined, { signal });
      state = await look(relay, signal);
    }
    if (state === on) return relay.log(`It is ${word(on)} already, and answered: ${refusal.message}`);
    if (wasChanging && state === !on) return relay.turn(on, signal);
    throw refusal;
  }
}

/** A relay takes a moment, many PDUs delay power-on, and some do not answer while they switch. */
async function confirm(relay: Relay, on: boolean, signal: AbortSignal): Promise<void> {
  const deadline = performance.now() + relay.limitMs;
  for (;;) {
    const state = await look(relay, signal);
    if (state === undefined || state === on) return;
    if (hasCode(state, 'LOGIN', 'OVERFLOW')) throw state;
    if (performance.now() >= deadline) {
      const waited = formatDuration(relay.limitMs);
      throw typeof state === 'boolean'
        ? new DeviceError('REJECTED', `it took the command, but is still ${word(state)} after ${waited}.`)
        : stillUnknown(state, `it took the command, but was not seen ${word(on)} in ${waited}.`);
    }
    await pause(POLL_MS, undefined, { signal });
  }
}

function stillUnknown(last: DeviceError, lead: string): DeviceError {
  return new DeviceError(last.code, `${lead} At the last try: ${last.message}`, { cause: last.cause });
}

/** The state, or the fault that hid it. */
async function look(relay: Relay, signal: AbortSignal): Promise<boolean | DeviceError | undefined> {
  try {
    return await relay.read(signal);
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof DeviceError) return error;
    throw error;
  }
}
