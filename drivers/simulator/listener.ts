// A simulated device's port on loopback, and the sessions on it.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { DeviceError } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { LOOPBACK } from '../transports/address.ts';
import { type Account, type Reply, speak, type Turn, type } from './terminal.ts';

/** What SSH and telnet serve. All sessions share `state`. */
export interface Device<S> {
  readonly account: Account;
  state: S;
  /** Greets somebody who has logged in. */
  admit(state: S): Reply<S>;
}

/** Starts a session with `first`, and returns the function that takes its keys. */
export function converse<S>(
  device: Device<S>,
  first: Reply<S>,
  screen: Writable,
  goodbye?: () => void,
): (keys: string) => void {
  const show = (turn: Turn<S>): Turn<S> => {
    if (turn.output && screen.writable) screen.write(turn.output);
    if (!turn.terminal.question) {
      goodbye?.();
      screen.end();
    }
    device.state = turn.state;
    return turn;
  };
  let { terminal } = show(speak(first));
  return (keys) => {
    if (terminal.question) ({ terminal } = show(type(terminal, device.state, keys)));
  };
}

export class Listener {
  /** While this is unset the device is down. It keeps the port, so that no other program is given it meanwhile. */
  #serve: ((socket: Socket) => void) | undefined;
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer({ noDelay: true }, (socket) => {
    // A client that vanishes is no fault of the device's.
    socket.on('error', () => socket.destroy());
    if (!this.#serve) return void socket.resetAndDestroy();
    this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
    this.#serve(socket);
  });

  /** Port 0 takes a free one. Returns the port. */
  async listen(port: number, object: string): Promise<number> {
    try {
      await once(this.#server.listen(port, LOOPBACK), 'listening');
    } catch (cause) {
      const message = `${object} cannot listen on port ${port} (${messageOf(cause)}). Leave <port> out to take a free one.`;
      throw new DeviceError('CONNECT', message, { object, cause });
    }
    return (this.#server.address() as AddressInfo).port;
  }

  up(serve: (socket: Socket) => void): void {
    this.#serve = serve;
  }

  /** Cuts every link with no goodbye, and every new one until `up`. */
  down(): void {
    this.#serve = undefined;
    for (const socket of this.#sockets) socket.destroy();
  }

  async close(): Promise<void> {
    this.down();
    await new Promise((resolve) => this.#server.close(resolve));
  }
}
