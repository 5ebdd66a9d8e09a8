// An authenticated SSH connection over a given stream.
import type { Duplex } from 'node:stream';
import ssh2, { type AnyAuthMethod, type Client } from 'ssh2';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { formatDuration, LONGEST_TIMER_MS } from '../../../harness/values/duration.ts';
import type { Attempt } from '../attempt.ts';
import { type OutageKind, outage } from '../outage.ts';
import type { LinkSettings } from '../settings.ts';
import { hangUp, whyDropped } from '../socket.ts';
import { algorithms, keyTypesOf } from './algorithms.ts';
import { Authentication } from './authentication.ts';
import type { Credentials } from './credentials.ts';
import { type HostKeyCheck, OtherKeyWanted } from './host-key.ts';
import { offeredHostKeyAlgorithms, skipPrimeTest } from './key-exchange.ts';

export interface SshSession {
  readonly client: Client;
  /** False if the server let us in with no credentials. */
  readonly authenticated: boolean;
  /** Why the connection ended, as a clause; undefined while it holds. It is set before any channel closes. */
  dropReason(): string | undefined;
  /** Whether the server answers a keep-alive within `ms`. */
  ping(ms: number): Promise<boolean>;
  /** Closes the jump hosts too. Never rejects. */
  close(): Promise<void>;
}

type SshError = Error & { readonly level?: string; readonly code?: string | number };

const MISSED_PROBES = 3;
/** RFC 4253's reasons for a disconnect: no more methods, illegal user name. */
const REFUSING_DISCONNECTS: readonly unknown[] = [14, 15];

function handshakeError(error: SshError | undefined, legacy: boolean, kind: OutageKind): DeviceError {
  const lacking = /no matching (.*)/.exec(error?.message ?? '')?.[1]?.replace(/^(C->S|S->C) /, '');
  if (lacking) {
    const remedy = legacy
      ? 'Enable a more common one on the device.'
      : 'For an old device, set <legacyAlgorithms>true</legacyAlgorithms>.';
    return new DeviceError('CONNECT', `no ${lacking} in common with the server. ${remedy}`, { cause: error });
  }
  // Any other error shows a peer that answers, but not in a way that SSH allows.
  const hungUp = error === undefined || error.level === 'client-socket' || /^Connection lost/.test(error.message);
  return outage(
    hungUp ? kind : undefined,
    `the SSH handshake failed: ${whyDropped(error)}. Check that this port speaks SSH, and that the device has a session free.`,
    { cause: error },
  );
}

/**
 * ssh2 sends the probes, but would count only their answers as life, and so drop a device that is busy sending.
 * Counting ticks, not time, keeps a stall of this process from passing for the device's silence.
 */
function watchForSilence(stream: Duplex, interval: number, onSilence: () => void): void {
  let quietTicks = 0;
  const timer = setInterval(() => ++quietTicks > MISSED_PROBES && onSilence(), interval).unref();
  stream.on('data', () => {
    quietTicks = 0;
  });
  stream.once('close', () => clearInterval(timer));
}

/** ssh2 has no public way to send one keep-alive. It calls back in the order of the requests, or when the link ends. */
function ping(client: Client, ms: number): Promise<boolean> {
  const { _callbacks, _protocol } = client as unknown as { _callbacks: unknown[]; _protocol: { ping(): void } };
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    _callbacks.push(() => {
      clearTimeout(timer);
      resolve(true);
    });
    _protocol.ping();
  });
}

/** `connect` is called again for each further host key that has to be seen. No credential is sent before one is trusted. */
export async function logIn(
  connect: () => Promise<Duplex>,
  credentials: Credentials,
  hostKey: HostKeyCheck,
  settings: LinkSettings,
  attempt: Attempt,
): Promise<SshSession> {
  for (;;) {
    const stream = await connect();
    try {
      return await logInOver(stream, credentials, hostKey, settings, attempt);
    } catch (error) {
      if (!(error instanceof OtherKeyWanted)) throw error;
      stream.destroy();
    }
  }
}

function logInOver(
  stream: Duplex,
  credentials: Credentials,
  hostKey: HostKeyCheck,
  settings: LinkSettings,
  attempt: Attempt,
): Promise<SshSession> {
  return new Promise((resolve, reject) => {
    const client = new ssh2.Client();
    const authentication = new Authentication(credentials, reject);
    const keepAlive = Math.min(settings.keepAlive, LONGEST_TIMER_MS);
    const moreKeys = [...(credentials.moreKeys ?? [])];
    let request: AnyAuthMethod | false = false;
    let dropReason: string | undefined;
    const drop = (reason: string): void => {
      dropReason ??= reason;
      stream.destroy();
    };

    const ended = (error?: SshError): void => {
      if (error?.level === 'agent') {
        // ssh2 goes on to the next method.
        authentication.agentProblem = error.message;
        return;
      }
      const refused = REFUSING_DISCONNECTS.includes(error?.code) || /authentication fail/i.test(error?.message ?? '');
      // A reset is the network's doing or a crash, and says nothing of the credentials.
      const duringLogin =
        error?.level === 'client-socket' ? undefined : authentication.cutShort(whyDropped(error), refused);
      reject(duringLogin ?? handshakeError(error, settings.legacyAlgorithms, authentication.interruption));
      drop(whyDropped(error));
    };
    client.on('error', ended).on('end', ended).on('close', ended);
    client.on('banner', (text) => {
      authentication.banner = text;
    });
    client.on('change password', () => reject(authentication.expiry()));
    client.once('handshake', () => {
      const kind = credentials.password === undefined ? 'dropped' : 'password';
      attempt.waitingFor('no answer to the login', 'Check the device, or raise <timeout>.', kind);
    });
    client.once('ready', () => {
      const silence = `the device stopped answering: nothing came for ${formatDuration(keepAlive * MISSED_PROBES)}`;
      if (keepAlive > 0) watchForSilence(stream, keepAlive, () => drop(silence));
      resolve({
        client,
        authenticated: authentication.checked,
        dropReason: () => dropReason,
        ping: async (ms) => dropReason === undefined && (await ping(client, ms)) && dropReason === undefined,
        close() {
          dropReason ??= 'the connection was closed';
          client.end();
          return hangUp(stream);
        },
      });
    });

    attempt.waitingFor('no SSH handshake', 'Check that this port speaks SSH, and not telnet.', 'dropped');
    client.connect({
      sock: stream,
      username: credentials.user,
      readyTimeout: 0,
      keepaliveInterval: keepAlive,
      keepaliveCountMax: Number.MAX_SAFE_INTEGER,
      algorithms: algorithms(settings.legacyAlgorithms, hostKey.knownTypes),
      authHandler(offered, partlyAccepted) {
        const key = request && request.type === 'publickey' && offered?.includes('publickey') && moreKeys.shift();
        request = key
          ? { type: 'publickey', username: credentials.user, key }
          : authentication.next(offered, partlyAccepted);
        return request;
      },
      // This must not be async: ssh2 takes a promise for a yes.
      hostVerifier: (key: Buffer) => {
        try {
          hostKey.verify(key, keyTypesOf(offeredHostKeyAlgorithms(client), settings.legacyAlgorithms));
          return true;
        } catch (error) {
          reject(error);
          return false;
        }
      },
    });
    skipPrimeTest(client);
  });
}
