// A TCP connection made for us by a chain of SSH hosts.
import { Duplex } from 'node:stream';
import type { ClientChannel } from 'ssh2';
import { DeviceError } from '../../../harness/testing/errors.ts';
import { type Address, formatAddress, type Hop } from '../address.ts';
import type { Attempt } from '../attempt.ts';
import { outage } from '../outage.ts';
import type { LinkSettings } from '../settings.ts';
import { connectDirectly } from '../socket.ts';
import { jumpCredentials } from './credentials.ts';
import { hostKeyCheck, storedName } from './host-key.ts';
import { logIn, type SshSession } from './session.ts';

/** RFC 4254's reason for a channel that the server may open, but could not connect. */
const CONNECT_FAILED = 2;

/** The channel as a stream that owns its session. Unlike a channel, it closes without waiting for the far end. */
function owning(session: SshSession, channel: ClientChannel): Duplex {
  const stream = new Duplex({
    allowHalfOpen: false,
    read: () => void channel.resume(),
    write: (bytes, _encoding, done) => void channel.write(bytes, () => done()),
    final(done) {
      channel.end();
      done();
    },
    destroy(error, done) {
      void session.close();
      done(error);
    },
  });
  channel.on('data', (bytes: Buffer) => stream.push(bytes) || channel.pause());
  channel.on('end', () => {
    const reason = session.dropReason();
    if (reason) stream.destroy(new Error(`the jump host was lost (${reason})`));
    else stream.push(null);
  });
  channel.on('error', (error: Error) => stream.destroy(error));
  // Whoever reads the stream adds a listener of their own, but only a moment later.
  return stream.on('error', () => {});
}

function forward(session: SshSession, to: Address, attempt: Attempt): Promise<Duplex> {
  const remedy = 'Check the address as the jump host sees it, and that it allows TCP forwarding.';
  attempt.waitingFor(`no answer from ${formatAddress(to)} behind the jump host`, remedy, 'unreachable');
  return new Promise((resolve, reject) => {
    session.client.forwardOut('127.0.0.1', 0, to.host, to.port, (error, channel) => {
      if (!error) return resolve(owning(session, channel));
      const why = error.message.replace(/^.*open failure: /, '');
      const kind = Reflect.get(error, 'reason') === CONNECT_FAILED ? 'unreachable' : undefined;
      reject(outage(kind, `cannot reach ${formatAddress(to)} from there (${why}). ${remedy}`));
    });
  });
}

/** The errors that already say which jump host they are of. */
const located = new WeakSet<Error>();

/** A stream to `to`, through all of `jumps`. */
export async function connectThroughJumps(
  settings: LinkSettings,
  jumps: readonly Hop[],
  to: Address,
  attempt: Attempt,
): Promise<Duplex> {
  const [hop, earlier] = [jumps.at(-1), jumps.slice(0, -1)];
  if (!hop) return connectDirectly(to, settings.keepAlive, attempt);
  const prefix = `jump host ${formatAddress(hop)}: `;
  const atHop: Attempt = {
    ...attempt,
    waitingFor: (symptom, remedy, kind) => attempt.waitingFor(prefix + symptom, remedy, kind),
  };
  try {
    const credentials = jumpCredentials(settings, hop);
    const hostKey = hostKeyCheck(storedName(jumps), settings.jumpHostKey, 'jumpHostKey');
    const connect = (): Promise<Duplex> =>
      connectThroughJumps(settings, earlier, hop, earlier.length > 0 ? attempt : atHop);
    return await forward(await logIn(connect, credentials, hostKey, settings, atHop), to, attempt);
  } catch (error) {
    if (!(error instanceof DeviceError) || located.has(error)) throw error;
    const named = new DeviceError(error.code, prefix + error.message, { cause: error });
    located.add(named);
    throw named;
  }
}
