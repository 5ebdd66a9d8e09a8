// A UDP port that this process listens on. Objects share one, so that each device can have its own listener on port 514.

import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DeviceError } from '../../harness/driver-api.ts';
import { type Address, formatAddress } from '../transports/address.ts';

export type Receive = (datagram: Buffer, sender: RemoteInfo) => void;

/** The system may grant less: on Linux, up to net.core.rmem_max. */
const BUFFER_BYTES = 8 * 2 ** 20;
/** Node reads 32 datagrams in a turn, and a flood may never end. */
const MOST_TURNS = 1000;

const REMEDIES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is taken. Stop the program that has it, or choose another <port>.',
  EACCES: 'this user may not use that port. Choose a <port> above 1023, or lower net.ipv4.ip_unprivileged_port_start.',
  EADDRNOTAVAIL: 'this machine has no such address. <host> is where to listen, and <from> is the device.',
};

const shared = new Map<string, UdpPort>();

export class UdpPort {
  readonly #socket: Socket;
  readonly #key: string;
  readonly #ready: Promise<unknown>;
  readonly #receivers = new Set<Receive>();
  #received = 0;

  static async open(address: Address, receive: Receive): Promise<UdpPort> {
    const port = shared.get(formatAddress(address)) ?? new UdpPort(address);
    port.#receivers.add(receive);
    try {
      await port.#ready;
      return port;
    } catch (error) {
      await port.leave(receive);
      const { code = '', message } = error as NodeJS.ErrnoException;
      throw new DeviceError('CONNECT', REMEDIES[code] ?? `${message}. Check <host> and <port>.`, { cause: error });
    }
  }

  private constructor({ host, port }: Address) {
    this.#key = formatAddress({ host, port });
    if (port !== 0) shared.set(this.#key, this);
    this.#socket = createSocket(isIPv6(host) ? 'udp6' : 'udp4').unref();
    // Once it is bound, an error concerns one reply, which the sender asks for again.
    this.#socket.on('error', () => {});
    this.#socket.on('message', (datagram, sender) => {
      this.#received++;
      for (const receive of this.#receivers) receive(datagram, sender);
    });
    this.#ready = once(this.#socket, 'listening').then(() => this.#enlargeBuffer());
    this.#socket.bind({ address: host, port, exclusive: true });
  }

  get number(): number {
    return this.#socket.address().port;
  }

  reply(datagram: Buffer, { address, port }: RemoteInfo): void {
    this.#socket.send(datagram, port, address);
  }

  /** Resolves when the datagrams that the system holds have been received. */
  async drain(): Promise<void> {
    // The first turn may end before Node looks at its sockets.
    await nextTurn();
    for (let turn = 0, before = -1; turn < MOST_TURNS && before !== this.#received; turn++) {
      before = this.#received;
      await nextTurn();
    }
  }

  /** How many datagrams the system has dropped because its buffer was full. Only Linux tells. */
  dropped(): number {
    const { port, family } = this.#socket.address();
    const ending = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
    try {
      const table = readFileSync(`/proc/net/${family === 'IPv6' ? 'udp6' : 'udp'}`, 'latin1');
      const rows = table.split('\n').map((line) => line.trim().split(/\s+/));
      return rows.reduce((sum, row) => sum + (row[1]?.endsWith(ending) ? Number(row.at(-1)) : 0), 0);
    } catch {
      return 0;
    }
  }

  /** The last one to leave closes it. */
  async leave(receive: Receive): Promise<void> {
    if (!this.#receivers.delete(receive) || this.#receivers.size > 0) return;
    shared.delete(this.#key);
    await new Promise<void>((resolve) => this.#socket.close(resolve));
  }

  #enlargeBuffer(): void {
    try {
      this.#socket.setRecvBufferSize(BUFFER_BYTES);
    } catch {
      // BSD and macOS refuse a size above their limit, and keep the usual one.
    }
  }
}
