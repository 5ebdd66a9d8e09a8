// The TCP connection under every network transport, direct or through jump hosts.
import { connect, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { messageOf } from '../../harness/message-of.ts';
import { type Address, formatAddress } from './address.ts';
import type { Attempt } from './attempt.ts';
import type { NetworkEndpoint } from './endpoint.ts';
import type { LinkListener } from './link.ts';
import { outage } from './outage.ts';
import type { LinkSettings } from './settings.ts';

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

function whyNotConnected(error: Error, address: Address): string {
  const where = formatAddress(address);
  switch (codeOf(error)) {
    case 'ECONNREFUSED':
      return `${where} refused the connection. Check the port, that its server runs, and that nobody else holds the line.`;
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `the name "${address.host}" does not resolve. Check its spelling, or give an address.`;
    case 'EHOSTUNREACH':
    case 'EHOSTDOWN':
    case 'ENETUNREACH':
    case 'ETIMEDOUT':
      return `no route to ${where}. Check that the device is powered and cabled, and its address.`;
    default:
      return `cannot connect to ${where}: ${error.message || codeOf(error)}. Check the host and the port.`;
  }
}

/** Why an open connection ended, as a clause. */
export function whyDropped(error: unknown): string {
  if (error === undefined) return 'the device closed the connection';
  if (codeOf(error) === 'ECONNRESET' || codeOf(error) === 'EPIPE') return 'the device reset the connection';
  return codeOf(error) === 'ETIMEDOUT' ? 'the device stopped answering' : messageOf(error);
}

export function connectDirectly(address: Address, keepAlive: number, attempt: Attempt): Promise<Socket> {
  attempt.waitingFor(
    `no answer from ${formatAddress(address)}`,
    'Check that it is powered and cabled, and its address.',
    'unreachable',
  );
  return new Promise((resolve, reject) => {
    const socket = connect({ host: address.host, port: address.port, noDelay: true });
    attempt.onFailure(() => socket.destroy());
    socket.on('error', (error) => {
      const kind = codeOf(error) === 'ENOTFOUND' ? undefined : 'unreachable';
      reject(outage(kind, whyNotConnected(error, address), { cause: error }));
    });
    socket.once('connect', () => {
      // The system counts this delay in whole seconds, from 1 to 32,767.
      if (keepAlive > 0) socket.setKeepAlive(true, Math.min(Math.max(keepAlive, 1000), 32_767_000));
      resolve(socket);
    });
  });
}

/** A stream to the endpoint that holds its bytes until it is read. Destroying it frees all that is under it. */
export async function connectStream(
  settings: LinkSettings,
  endpoint: NetworkEndpoint,
  attempt: Attempt,
): Promise<Duplex> {
  if (endpoint.jumps.length === 0) return connectDirectly(endpoint, settings.keepAlive, attempt);
  return (await import('./ssh/jump.ts')).connectThroughJumps(settings, endpoint.jumps, endpoint, attempt);
}

/** Starts reading `stream` into `listener`. */
export function listenTo(stream: Duplex, listener: LinkListener): void {
  stream.on('data', listener.data);
  stream.on('error', (error) => listener.closed(whyDropped(error)));
  stream.on('end', () => listener.closed(whyDropped(undefined)));
  stream.on('close', () => listener.closed(whyDropped(undefined)));
}

const CLOSE_TIMEOUT_MS = 1000;

/**
 * Sends what is still queued, and gives the peer a moment to hang up too: a console server that has not yet
 * seen one session end turns the next away.
 */
export function hangUp(stream: Duplex): Promise<void> {
  if (stream.destroyed) return Promise.resolve();
  return new Promise((resolve) => {
    const timer = setTimeout(() => stream.destroy(), CLOSE_TIMEOUT_MS);
    stream.once('close', () => {
      clearTimeout(timer);
      resolve();
    });
    stream.end();
  });
}
