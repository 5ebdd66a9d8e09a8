// A link over the stream that a user's transport gives.
import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../harness/message-of.ts';
import { DeviceError } from '../../harness/testing/errors.ts';
import type { Attempt } from './attempt.ts';
import type { UsersEndpoint } from './endpoint.ts';
import type { Link, LinkListener } from './link.ts';
import { outage } from './outage.ts';
import { hangUp, listenTo, whyDropped } from './socket.ts';
import { loadTransport, shortName } from './users-transport.ts';

/** Sockets and serial ports are made before they are open. This is the flag that says so, and the event that ends it. */
const OPENING = { secureConnecting: 'secureConnect', connecting: 'connect', opening: 'open' };

function isDuplex(value: unknown): value is Duplex {
  return ['on', 'read', 'write', 'end', 'destroy'].every((name) => typeof Object(value)[name] === 'function');
}

/** A mistake in the function's own code is not a fault of the lab. `fetch` throws a TypeError, but with a cause. */
function isMistake(error: unknown): boolean {
  return [TypeError, ReferenceError, SyntaxError, RangeError].some((Class) => error instanceof Class && !error.cause);
}

async function untilOpen(stream: Duplex, signal: AbortSignal): Promise<void> {
  const [, event] = Object.entries(OPENING).find(([flag]) => Reflect.get(stream, flag) === true) ?? [];
  await (event ? once(stream, event, { signal }) : nextTurn());
  if (stream.errored) throw stream.errored;
  if (stream.destroyed) throw new Error('its stream was closed at once');
}

export async function openUsersStream(
  { name, host, port, device }: UsersEndpoint,
  listener: LinkListener,
  attempt: Attempt,
): Promise<Link> {
  const open = await loadTransport(name);
  const over = new AbortController();
  attempt.onFailure(() => over.abort());
  attempt.waitingFor(`${shortName(name)} gave no open stream`, 'Check the device, or raise <timeout>.', 'unreachable');
  let stream: Duplex;
  try {
    stream = await open({ host, port, device, signal: over.signal });
    if (!isDuplex(stream))
      throw new TypeError(`${shortName(name)} gave no stream. Return a Duplex, or a promise of one.`);
    // An error with no listener would end the process.
    stream.on('error', () => {});
    attempt.onFailure(() => stream.destroy());
    await untilOpen(stream, over.signal);
  } catch (cause) {
    if (cause instanceof DeviceError || isMistake(cause)) throw cause;
    const why = messageOf(cause).replace(/\.$/, '');
    throw outage('unreachable', `no connection: ${why}. Check the device's power, cable and address.`, { cause });
  }

  listenTo(stream, {
    closed: listener.closed,
    // Copied, since the stream may fill the same buffer again.
    data: (chunk: Uint8Array | string) =>
      listener.data(
        typeof chunk === 'string' ? Buffer.from(chunk, stream.readableEncoding ?? 'utf8') : Buffer.from(chunk),
      ),
  });
  stream.resume();
  return {
    authenticated: false,
    write(bytes) {
      try {
        stream.write(bytes);
      } catch (error) {
        listener.closed(whyDropped(error));
      }
    },
    async close() {
      try {
        await hangUp(stream);
      } catch {
        stream.destroy();
      }
      over.abort();
    },
  };
}
