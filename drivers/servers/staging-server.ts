// What TftpServer and HttpServer share: staging, a port that several processes take in turn, and a log.

import { randomUUID } from 'node:crypto';
import { lookup } from 'node:dns/promises';
import { isIPv6 } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Device, DeviceError, type Param, param } from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { type Address, formatAddress } from '../transports/address.ts';
import type { FileServer } from './capability.ts';
import { checkPath, readableFile } from './local-file.ts';
import type { Listening, Protocol } from './protocol.ts';
import { StagingFolder } from './staging-folder.ts';
import { Transfers } from './transfers.ts';

const POLL_MS = 50;
/** Another member may have bound the port, and not yet have said so. */
const TRIES = 20;

const REMEDIES: Readonly<Record<string, string>> = {
  EADDRINUSE:
    'another program has the port. Stop it, or choose another <host> or <port>. Two runs share a port only as one user and with the same <host>.',
  EACCES:
    'this user may not use that port. Lower the sysctl net.ipv4.ip_unprivileged_port_start to it, or choose a <port> above 1023.',
  EADDRNOTAVAIL:
    'this machine has no such address. <host> is where to listen, and <address> is what the device is told.',
};

interface Started {
  readonly address: Address;
  readonly folder: StagingFolder;
  readonly transfers: Transfers;
  /** Set while this object holds the port. */
  listening?: Listening;
  binding?: Promise<void>;
  timer?: NodeJS.Timeout;
}

export abstract class StagingServer extends Device implements FileServer {
  static override lab = true;
  static override settings: Readonly<Record<string, Param>> = {
    host: param.string({ trim: true, description: 'The address of this machine to listen on. All IPv4 unless set.' }),
    port: param.int({ min: 0, max: 65535, description: 'The port to listen on. 0 takes a free one.' }),
    address: param.string({ trim: true, description: 'The address under which the device reaches it, if not host.' }),
  };

  host = '0.0.0.0';
  /** After `init`, the port that it has. */
  abstract port: number;
  /** After `init`, the address in its URLs. */
  address = '';

  #started: Started | undefined;
  readonly #sent = new Set<string>();

  /** @internal */
  protected abstract protocol(): Protocol;

  validate(): string[] {
    return (['host', 'address'] as const)
      .filter((name) => !/^[\w.-]*$/.test(this[name]) && !isIPv6(this[name]))
      .map((name) => `<${name}> takes a name or an address alone. The port goes in <port>.`);
  }

  async init(): Promise<void> {
    const start = (signal: AbortSignal): Promise<Address> => this.connecting(() => this.#start(signal));
    const reached = await this.call('listen', start, { heard: (address) => `as ${formatAddress(address)}` });
    this.address = reached.host;
    this.port = reached.port;
  }

  async stage(file: string): Promise<{ name: string; url: string }> {
    checkPath('stage', file);
    const copy = async (signal: AbortSignal): Promise<{ name: string; url: string }> => {
      const path = readableFile(file);
      const started = this.#started;
      if (!started) throw new DeviceError('CONNECT', 'it is not listening. Use it between init() and close().');
      await this.#ensureServed(started, signal);
      const name = await started.folder.add(path, signal).catch((cause) => {
        throw new DeviceError('REJECTED', `${messageOf(cause)}. Check that /tmp has room for a copy.`, { cause });
      });
      this.#showLog();
      this.#sent.delete(name);
      return { name, url: this.#url() + name };
    };
    return this.call(`stage ${basename(file)}`, copy, { timeout: Number.POSITIVE_INFINITY, heard: ({ url }) => url });
  }

  /** @internal Whether a device has fetched the file of this name since it was last staged. */
  hasSent(name: string): boolean {
    this.#showLog();
    return this.#sent.has(name);
  }

  probe(): string {
    return `serves ${this.#url()}${this.#started && !this.#started.listening ? ', together with another bench' : ''}`;
  }

  diagnose(): void {
    this.#showLog();
  }

  onTestEnd(): void {
    this.#showLog();
  }

  async close(): Promise<void> {
    this.#showLog();
    const started = this.#started;
    this.#started = undefined;
    if (!started) return;
    clearInterval(started.timer);
    await started.binding?.catch(() => {});
    started.folder.setServing(false);
    started.listening?.close();
    await started.transfers.end(this.limitMs());
    started.folder.remove();
  }

  protected override describe(): string {
    return `${this.protocol().scheme} ${formatAddress(this)}`;
  }

  #url(): string {
    const { scheme, usualPort } = this.protocol();
    return `${scheme}://${formatAddress({ host: this.address, port: this.port })}/`.replace(`:${usualPort}/`, '/');
  }

  async #start(signal: AbortSignal): Promise<Address> {
    const address = { host: await resolveHost(this.host), port: this.port };
    signal.throwIfAborted();
    const key = this.port === 0 ? randomUUID() : `${this.protocol().scheme} ${formatAddress(address)}`;
    const folder = new StagingFolder(key);
    const started: Started = { address, folder, transfers: new Transfers(folder) };
    this.#started = started;
    await this.#ensureServed(started, signal);
    started.timer = setInterval(() => {
      this.#showLog();
      // A fault that lasts is reported by the next `stage`.
      if (!started.listening && !folder.isServed()) this.#bind(started).catch(() => {});
    }, POLL_MS).unref();
    const isAll = ['0.0.0.0', '::'].includes(address.host);
    return { host: this.address || (isAll ? ownAddress() : address.host), port: started.listening?.port ?? this.port };
  }

  async #ensureServed(started: Started, signal: AbortSignal): Promise<void> {
    for (let tries = 1; !started.listening && !started.folder.isServed(); tries++) {
      try {
        await this.#bind(started);
      } catch (cause) {
        const { code = '', message } = cause as NodeJS.ErrnoException;
        if (code !== 'EADDRINUSE' || tries === TRIES) {
          throw new DeviceError('CONNECT', REMEDIES[code] ?? `${message}. Check <host> and <port>.`, { cause });
        }
        await sleep(POLL_MS, undefined, { signal });
      }
    }
  }

  #bind(started: Started): Promise<void> {
    const bind = async (): Promise<void> => {
      started.listening = await this.protocol().listen(started.address, started.transfers);
      started.folder.setServing(true);
    };
    started.binding ??= bind().finally(() => {
      started.binding = undefined;
    });
    return started.binding;
  }

  #showLog(): void {
    for (const line of this.#started?.folder.readLog() ?? []) {
      this.log(line);
      const [, sent] = /^\S+: sent (\S+)$/.exec(line) ?? [];
      if (sent) this.#sent.add(sent);
    }
  }
}

/** A name's IPv4 address comes first, since few boot loaders have IPv6. */
async function resolveHost(host: string): Promise<string> {
  const found = await lookup(host || '0.0.0.0', { all: true }).catch(() => []);
  const best = found.find(({ family }) => family === 4) ?? found[0];
  if (!best) throw new DeviceError('CONNECT', `"${host}" has no address. Check <host>.`);
  return best.address;
}

/** Among several addresses there is no telling which one the device reaches. */
function ownAddress(): string {
  const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  const [only, another] = all.filter(({ family, internal }) => family === 'IPv4' && !internal);
  return only && !another ? only.address : hostname();
}
