// From settings to an authenticated SSH connection, for the console and for whatever else runs over SSH.
import { DeviceError } from '../../../harness/testing/errors.ts';
import { type Attempt, attempting } from '../attempt.ts';
import { endpointOf, type NetworkEndpoint } from '../endpoint.ts';
import type { LinkSettings } from '../settings.ts';
import { connectStream } from '../socket.ts';
import { forConsole } from './console-credentials.ts';
import { deviceCredentials } from './credentials.ts';
import { hostKeyCheck, storedName } from './host-key.ts';
import { logIn, type SshSession } from './session.ts';

export type { SshSession };

export async function openSession(
  settings: LinkSettings,
  endpoint: NetworkEndpoint,
  attempt: Attempt,
): Promise<SshSession> {
  if (endpoint.problem) throw new DeviceError('CONNECT', endpoint.problem);
  // These come first, so that a key that cannot be read touches no device.
  const credentials = forConsole(deviceCredentials(settings, endpoint), settings);
  const hostKey = hostKeyCheck(storedName([...endpoint.jumps, endpoint]), settings.hostKey, 'hostKey');
  return logIn(() => connectStream(settings, endpoint, attempt), credentials, hostKey, settings, attempt);
}

/** A connection with no channel yet. It rejects as `openLink` does. This module loads ssh2, so import it lazily. */
export function connectSsh(settings: LinkSettings, signal?: AbortSignal): Promise<SshSession> {
  return attempting(settings.timeout, signal, (attempt) => {
    const endpoint = endpointOf(settings);
    if (endpoint.transport === 'ssh') return openSession(settings, endpoint, attempt);
    throw new DeviceError(
      'CONNECT',
      `this needs SSH, but the protocol is ${settings.protocol}. Set <protocol>ssh</protocol>.`,
    );
  });
}
