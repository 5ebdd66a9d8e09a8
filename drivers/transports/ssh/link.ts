// A console over SSH: a shell on a pty, with `exec` on further channels of the same connection.
import type { ClientCallback, ClientChannel, PseudoTtyOptions } from 'ssh2';
import { messageOf } from '../../../harness/message-of.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Attempt } from '../attempt.ts';
import type { NetworkEndpoint } from '../endpoint.ts';
import { gather, type RunningCommand } from '../exec.ts';
import type { Link, LinkListener } from '../link.ts';
import { outage } from '../outage.ts';
import type { LinkSettings } from '../settings.ts';
import { openSession } from './connect.ts';
import type { SshSession } from './session.ts';

interface Channel {
  readonly stream: ClientChannel;
  readonly ended: RunningCommand['ended'];
}

function openChannel(open: (callback: ClientCallback) => void): Promise<Channel> {
  return new Promise((resolve, reject) => {
    open((error, stream) => {
      if (error) return reject(error);
      // The exit status may be in the packet that is being read now, so this cannot wait for a promise.
      let exit: Awaited<Channel['ended']> = { exitCode: undefined };
      stream.on('exit', (code: number | null, signal?: string) => {
        exit = code === null ? { exitCode: undefined, signal } : { exitCode: code };
      });
      stream.on('error', () => stream.close());
      const closed = new Promise((done) => stream.once('close', done));
      const stderrEnded = new Promise((done) => stream.stderr.once('end', done));
      resolve({ stream, ended: Promise.all([closed, stderrEnded]).then(() => exit) });
    });
  });
}

async function openShell(session: SshSession, settings: LinkSettings, binary = false): Promise<Channel> {
  const { command, terminalType: term, columns: cols, rows } = settings;
  const open = (pty: PseudoTtyOptions | false): Promise<Channel> =>
    openChannel((done) => (command ? session.client.exec(command, { pty }, done) : session.client.shell(pty, done)));
  try {
    // A pty would echo and translate data.
    if (binary && command) return await open(false);
    // Like OpenSSH's client, go on without a pty where the server gives none.
    return await open({ term, cols, rows }).catch((error) =>
      /pseudo-terminal/.test(messageOf(error)) ? open(false) : Promise.reject(error),
    );
  } catch (error) {
    const why = session.dropReason() ?? messageOf(error);
    throw outage(
      session.dropReason() === undefined ? undefined : 'dropped',
      `logged in, but got no shell: ${why}. Check that the account may have one, and that a session is free.`,
      { cause: error },
    );
  }
}

async function startCommand(session: SshSession, command: string): Promise<RunningCommand> {
  const throwIfDropped = (): void => {
    const reason = session.dropReason();
    if (reason) throw new DeviceError('DISCONNECTED', reason);
  };
  const { stream, ended } = await openChannel((done) => session.client.exec(command, done)).catch((error) => {
    throwIfDropped();
    throw new DeviceError(
      'REJECTED',
      `the server runs no command without a pty: ${messageOf(error)}. Run it on the console.`,
    );
  });
  // OpenSSH sends the exit code as soon as it has it, which may be well ahead of the last output.
  let cutOff = false;
  const noteCut = (): void => {
    cutOff = (stream.incoming as { state: string }).state === 'open';
  };
  session.client.once('close', noteCut);
  return {
    stdin: stream,
    stdout: stream,
    stderr: stream.stderr,
    ended: ended.then((exit) => {
      session.client.off('close', noteCut);
      if (cutOff || (exit.exitCode === undefined && !exit.signal)) throwIfDropped();
      return exit;
    }),
    kill() {
      killRemote(session, stream);
      stream.close();
    },
  };
}

/** Closing the channel alone would leave the command running. */
function killRemote({ client }: SshSession, stream: ClientChannel): void {
  // ssh2's own `signal()` does nothing once the input has ended, though the protocol allows it.
  const { id, state } = stream.outgoing as { id: number; state: string };
  const protocol = Reflect.get(client, '_protocol') as { signal?(channel: number, name: string): void } | undefined;
  if (state === 'open' || state === 'eof') protocol?.signal?.(id, 'KILL');
}

export async function openSsh(
  settings: LinkSettings,
  endpoint: NetworkEndpoint,
  listener: LinkListener,
  attempt: Attempt,
): Promise<Link> {
  const session = await openSession(settings, endpoint, attempt);
  attempt.waitingFor('logged in, but got no shell', 'Check that the device has a session free.', 'dropped');
  const { stream, ended } = await openShell(session, settings, listener.binary);
  stream.on('data', listener.data);
  if (listener.binary) stream.stderr.resume();
  else stream.stderr.on('data', listener.data);
  void ended.then(({ exitCode }) => {
    const code = exitCode ? ` with exit code ${exitCode}` : '';
    listener.closed(session.dropReason() ?? `the device closed the session${code}`);
  });
  return {
    authenticated: session.authenticated,
    write: (bytes) => void (stream.writable && stream.write(bytes)),
    close: session.close,
    resize: ({ columns, rows }) => void (session.dropReason() ?? stream.setWindow(rows, columns, 0, 0)),
    exec: (command, options) => gather(() => startCommand(session, command), options),
  };
}
