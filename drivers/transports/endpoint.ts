// What a link's settings come to, once defaults, `sshConfig` and JSystem's spellings are resolved.
import { InputError } from '../../harness/problems.ts';
import { devicePath, parseHop } from './address.ts';
import type { LinkSettings } from './settings.ts';
import { configuredRoute, type Route } from './ssh/config-route.ts';
import { isTransportName, type TransportName } from './users-transport.ts';

export const PARITIES = ['none', 'odd', 'even', 'mark', 'space'] as const;
export const FLOW_CONTROLS = ['none', 'rtscts', 'xonxoff'] as const;

export type Parity = (typeof PARITIES)[number];
export type FlowControl = (typeof FLOW_CONTROLS)[number];

/** What is left out stays as a console server has it; a local port falls back on 115200 8N1. */
export interface LineSettings {
  readonly baudRate?: number;
  readonly dataBits?: number;
  readonly stopBits?: number;
  readonly parity?: Parity;
  readonly flowControl?: FlowControl;
}

export interface NetworkEndpoint extends Route {
  readonly transport: 'ssh' | 'telnet' | 'rfc2217' | 'tcp';
  /** Why `sshConfig` could not be applied. */
  readonly problem?: string;
  readonly line: LineSettings;
}

export interface SerialEndpoint {
  readonly transport: 'serial';
  readonly device: string;
  readonly line: LineSettings;
}

export interface UsersEndpoint extends Pick<LinkSettings, 'host' | 'port' | 'device'> {
  readonly transport: 'user';
  readonly name: TransportName;
}

export type Endpoint = NetworkEndpoint | SerialEndpoint | UsersEndpoint | { readonly transport: 'local' };

const DEFAULT_PORTS = { ssh: 22, telnet: 23, rfc2217: 0, tcp: 0 };

/** JSystem's `rs232` packs the line into `host`: `com1;9600;8;1;0` is port, speed, data bits, stop bits, parity. */
function unpackSerialHost(host: string): { device: string; line: LineSettings } {
  const [device = '', ...rest] = host.split(';').map((part) => part.trim());
  const [baudRate, dataBits, stopBits, parity] = rest.map((part) => (part === '' ? undefined : Number(part)));
  // The numbers are those of Java's serial API, where 3 stands for one and a half stop bits.
  return {
    device,
    line: { baudRate, dataBits, stopBits: stopBits === 3 ? 1.5 : stopBits, parity: PARITIES[parity ?? -1] },
  };
}

/** The file is read once for an object, so that all which is said of it names one host. */
const configured = new WeakMap<LinkSettings, { readonly given: string; readonly route: Route }>();

function routeOf(settings: LinkSettings, transport: NetworkEndpoint['transport']): Route & { problem?: string } {
  const written = (usualPort: number, usualJumpPort: number): Route => ({
    host: (settings.host ?? '').replace(/^\[(.*)\]$/, '$1'),
    port: settings.port || usualPort,
    user: settings.user || undefined,
    jumps: settings.jumpHost.flatMap((hop) => parseHop(hop, usualJumpPort) ?? []),
  });
  const plain = written(DEFAULT_PORTS[transport], DEFAULT_PORTS.ssh);
  const { sshConfig } = settings;
  if (!sshConfig || !plain.host) return plain;
  const isSsh = transport === 'ssh';
  const open = written(isSsh ? 0 : plain.port, 0);
  const given = JSON.stringify([sshConfig, isSsh, open]);
  const known = configured.get(settings);
  if (known?.given === given) return known.route;
  try {
    const route = configuredRoute(sshConfig, open, isSsh);
    configured.set(settings, { given, route });
    return route;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...plain, problem: `<sshConfig>: ${error.message}` };
  }
}

/** A part that is missing comes out empty or 0: `validate` is what complains. */
export function endpointOf(settings: LinkSettings): Endpoint {
  const { protocol, host = '', baudRate, dataBits, stopBits, parity, flowControl } = settings;
  if (protocol === 'local') return { transport: 'local' };
  if (isTransportName(protocol))
    return { transport: 'user', name: protocol, host: settings.host, port: settings.port, device: settings.device };
  if (protocol === 'serial' || protocol === 'rs232') {
    const packed = unpackSerialHost(protocol === 'rs232' ? host : '');
    const line = {
      baudRate: baudRate ?? packed.line.baudRate,
      dataBits: dataBits ?? packed.line.dataBits,
      stopBits: stopBits ?? packed.line.stopBits,
      parity: parity ?? packed.line.parity,
      flowControl,
    };
    return { transport: 'serial', device: devicePath(settings.device || packed.device), line };
  }
  const transport = protocol === 'ssh-rsa' || protocol === 'deprecated-ssh' ? 'ssh' : protocol;
  return { transport, ...routeOf(settings, transport), line: { baudRate, dataBits, stopBits, parity, flowControl } };
}
