// Opens a link of any transport, and holds each to the promises of `Link` and `LinkListener`.
import { DeviceError } from '../../harness/testing/errors.ts';
import { type Attempt, attempting } from './attempt.ts';
import { endpointOf } from './endpoint.ts';
import type { Link, LinkListener } from './link.ts';
import { paced } from './pacing.ts';
import { LinkSettings } from './settings.ts';

async function openTransport(settings: LinkSettings, listener: LinkListener, attempt: Attempt): Promise<Link> {
  // A program may have made these settings itself, with no SUT file to check them.
  const problems = LinkSettings.prototype.validate.call(settings);
  if (problems.length > 0) throw new DeviceError('CONNECT', problems.join('\n'));
  const endpoint = endpointOf(settings);
  switch (endpoint.transport) {
    case 'tcp':
      return (await import('./tcp.ts')).openTcp(settings, endpoint, listener, attempt);
    case 'ssh':
      return (await import('./ssh/link.ts')).openSsh(settings, endpoint, listener, attempt);
    case 'telnet':
      return (await import('./telnet/link.ts')).openTelnet(settings, endpoint, listener, attempt);
    case 'rfc2217':
      return (await import('./telnet/rfc2217.ts')).openRfc2217(settings, endpoint, listener, attempt);
    case 'serial':
      return (await import('./serial/link.ts')).openSerial(settings, endpoint, listener, attempt);
    case 'local':
      return (await import('./local/link.ts'))[listener.binary ? 'openPipes' : 'openLocal'](settings, listener);
    case 'user':
      return (await import('./users-stream.ts')).openUsersStream(endpoint, listener, attempt);
  }
}

/**
 * Connects within `settings.timeout`. Rejects with a `DeviceError`, `CONNECT` or `LOGIN`, whose message is meant to
 * follow the object's path and `settings.describe()`; or with the reason of `signal`, which bears on the opening alone.
 */
export async function openLink(settings: LinkSettings, listener: LinkListener, signal?: AbortSignal): Promise<Link> {
  let state: 'open' | 'dropped' | 'closed' = 'open';
  let onDrop: (() => void) | undefined;
  let reason = '';

  const transport = await attempting(settings.timeout, signal, async (attempt) => {
    attempt.onFailure(() => {
      state = 'closed';
    });
    const guarded: LinkListener = {
      binary: listener.binary,
      data(bytes) {
        if (state === 'open') listener.data(bytes);
      },
      closed(why) {
        if (state !== 'open') return;
        [state, reason] = ['dropped', why];
        onDrop?.();
      },
    };
    const opened = await openTransport(settings, guarded, attempt);
    attempt.onFailure(() => opened.close());
    return opened;
  });

  let closing: Promise<void> | undefined;
  const plain: Link = {
    ...transport,
    write(bytes) {
      if (state === 'open') transport.write(bytes);
    },
    close() {
      closing ??= transport.close();
      return closing;
    },
  };
  const { keyTypingDelay, protocol } = settings;
  const link = keyTypingDelay > 0 ? paced(plain, keyTypingDelay, protocol === 'telnet') : plain;

  onDrop = () => {
    if (state !== 'dropped') return;
    void link.close();
    listener.closed(reason);
  };
  // A link that dropped while it was opening says so once the caller holds it.
  if (state !== 'open') setImmediate(onDrop);

  return {
    ...link,
    close() {
      state = 'closed';
      return link.close();
    },
  };
}
