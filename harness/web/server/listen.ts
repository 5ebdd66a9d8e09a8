// Opens the server's socket.
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, isIPv6 } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { getRequestListener } from '@hono/node-server';
import { messageOf } from '../../message-of.ts';
import { InputError } from '../../problems.ts';
import { Access, takeToken } from './access.ts';
import { appOf } from './app.ts';
import type { Farm } from './farm-routes.ts';
import { Workspace } from './workspace.ts';

const USUAL_PORT = 7357;

export interface ServeOptions {
  readonly port?: number;
  readonly host: string;
  readonly allowHost?: readonly string[];
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly readOnlyToken?: boolean;
  readonly allow?: readonly string[];
}

export interface Listening {
  readonly link: string;
  readonly readOnlyLink?: string;
  readonly warnings: readonly string[];
  close(): void;
}

function serverOf({ tlsCert, tlsKey }: ServeOptions): Server {
  if (tlsCert === undefined && tlsKey === undefined) return createServer();
  if (tlsCert === undefined || tlsKey === undefined) throw new InputError('Give both --tls-cert and --tls-key.');
  try {
    return createTlsServer({ cert: readFileSync(tlsCert), key: readFileSync(tlsKey) });
  } catch (error) {
    throw new InputError(`--tls-cert and --tls-key need a certificate and its key, as PEM files: ${messageOf(error)}`);
  }
}

async function bind(server: Server, host: string, port: number | undefined): Promise<AddressInfo> {
  try {
    await new Promise<void>((done, fail) => server.once('error', fail).listen(port ?? USUAL_PORT, host, done));
    return server.address() as AddressInfo;
  } catch (error) {
    const busy = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    if (busy && port === undefined) return bind(server, host, 0);
    if (busy) throw new InputError(`Port ${port} is in use. Give another --port, or 0 for any free one.`);
    throw new InputError(`The server cannot listen on ${host}: ${messageOf(error)}. Check --host and --port.`);
  }
}

const inUrl = (host: string): string => (isIPv6(host) ? `[${host}]` : host);

export async function listen(options: ServeOptions, farm?: Farm): Promise<Listening> {
  const host = options.host.trim().replace(/^\[(.*)\]$/, '$1');
  // Node takes an empty one for every address.
  if (host === '') throw new InputError('--host is empty. Give an address, or leave it out for 127.0.0.1.');
  const full = takeToken('LABRIG_TOKEN');
  const readOnly =
    options.readOnlyToken || process.env.LABRIG_READ_ONLY_TOKEN ? takeToken('LABRIG_READ_ONLY_TOKEN') : undefined;
  if (full === readOnly) throw new InputError('LABRIG_TOKEN and LABRIG_READ_ONLY_TOKEN are the same. Change one.');
  const workspace = await Workspace.open(options.allow ?? [], full);
  workspace.farm = farm;
  const server = serverOf(options);
  const { address, port } = await bind(server, host, options.port);

  const everywhere = address === '0.0.0.0' || address === '::';
  const loopback = /^(127\.|::1$)/.test(address);
  const own = everywhere
    ? Object.values(networkInterfaces()).flatMap((all = []) => all.map((each) => each.address))
    : [];
  const names = [
    ...(everywhere ? [hostname()] : [host, address]),
    ...own,
    ...(loopback || everywhere ? ['localhost'] : []),
  ];
  const tls = options.tlsCert !== undefined;
  const access = new Access({ full, readOnly, port, tls, names: names.map(inUrl), aliases: options.allowHost ?? [] });
  server.on('request', getRequestListener(appOf(workspace, access).fetch));

  const link = (token: string): string =>
    `${tls ? 'https' : 'http'}://${inUrl(names[0] ?? host)}:${port}/?token=${token}`;
  const exposed =
    'Others can reach this address, and with no TLS they can read the token. Add --tls-cert and --tls-key.';
  return {
    link: link(full),
    readOnlyLink: readOnly && link(readOnly),
    warnings: loopback || tls ? [] : [exposed],
    close() {
      server.close();
      server.closeAllConnections();
      workspace.jobs.stopAll();
    },
  };
}
