// Where a link leads, and one spelling for each such place.
import { realpathSync } from 'node:fs';

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface Hop extends Address {
  readonly user?: string;
  /** The private keys that an OpenSSH config file names for it. They need not exist. */
  readonly keyFiles?: readonly string[];
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** Reads `[user@]host[:port]`, as OpenSSH's ProxyJump takes it. */
export function parseHop(text: string, usualPort = 22): Hop | undefined {
  const match = /^(?:([^\s:]+)@)?(?:\[([^\s\]]+)\]|([^\s:@/,[\]]+))(?::(\d+))?$/.exec(text.trim());
  const port = Number(match?.[4] ?? usualPort);
  if (!match || (match[4] && (port < 1 || port > 65_535))) return undefined;
  return { user: match[1], host: match[2] ?? match[3] ?? '', port };
}

export const LOOPBACK = '127.0.0.1';

/** One spelling of a host, as far as that can be had without asking a name server. */
export function canonicalHost(host: string): string {
  let name = host.toLowerCase().replace(/\.$/, '');
  // The URL parser knows every way to write an IPv4 or IPv6 address.
  const url = `http://${name.includes(':') ? `[${name}]` : name}`;
  if (URL.canParse(url)) name = new URL(url).hostname.replace(/^\[|\]$/g, '');
  const mapped = /^::ffff:([\da-f]{1,4}):([\da-f]{1,4})$/.exec(name);
  if (mapped) {
    const words = mapped.slice(1).map((word) => Number.parseInt(word, 16));
    name = words.flatMap((word) => [word >> 8, word & 0xff]).join('.');
  }
  return /^(localhost(\.localdomain)?|ip6-localhost|::1|0\.0\.0\.0)$/.test(name) ? LOOPBACK : name;
}

/** The name that the system knows a serial port by: `com1` is `COM1`. */
export function devicePath(device: string): string {
  return /^(?:\\\\\.\\)?(com\d+):?$/i.exec(device)?.[1]?.toUpperCase() ?? device;
}

/** One spelling of a serial port: the node behind a link such as /dev/serial/by-id/…, while it is plugged in. */
export function canonicalDevice(device: string): string {
  const path = devicePath(device);
  try {
    return /^COM\d+$/.test(path) ? path : realpathSync(path);
  } catch {
    return path;
  }
}

/** One spelling of a host and port, so that two SUT files which mean the same thing claim the same. */
export function addressOf({ host, port }: Address): string {
  return formatAddress({ host: canonicalHost(host), port });
}
