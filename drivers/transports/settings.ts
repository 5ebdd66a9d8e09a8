// The settings of a link, as a SUT file gives them.
import { isIPv6 } from 'node:net';
import { homedir } from 'node:os';
import { resolvePath } from '../../harness/paths.ts';
import { type Param, param, type ValueSource } from '../../harness/values/param.ts';
import { addressOf, canonicalDevice, canonicalHost, formatAddress, LOOPBACK, parseHop } from './address.ts';
import {
  endpointOf,
  FLOW_CONTROLS,
  type FlowControl,
  type LineSettings,
  type NetworkEndpoint,
  PARITIES,
  type Parity,
} from './endpoint.ts';
import { isTransportName, loadTransport, locateTransport, shortName, type TransportName } from './users-transport.ts';

const PROTOCOLS = ['ssh', 'telnet', 'serial', 'rfc2217', 'tcp', 'local', 'ssh-rsa', 'deprecated-ssh', 'rs232'] as const;

export type Protocol = (typeof PROTOCOLS)[number] | TransportName;

const builtInProtocol = param.enum(PROTOCOLS);

const protocol = {
  type: 'protocol',
  choices: PROTOCOLS,
  description: 'How the device is reached. ./file.ts#function names a transport of your own.',
  parse: (written: string, source: ValueSource): Protocol =>
    /[#/\\]|\.[cm]?[jt]s\s*$/.test(written)
      ? locateTransport(written, source.at)
      : builtInProtocol.parse(written, source),
  verify: async (name: Protocol): Promise<unknown> => isTransportName(name) && loadTransport(name),
};

const text = (description: string): Param<string> => param.string({ trim: true, description });

/** A path that may be left empty, as `${env:KEY:-}` leaves it, and may start at the home folder. */
const path = (description: string): Param<string> =>
  param.custom(
    'file',
    (written, { at }) => {
      const name = written.trim().replace(/^~(?=[/\\])/, () => homedir());
      return name && resolvePath(name, at);
    },
    { description },
  );

export class LinkSettings {
  static settings: Readonly<Record<string, Param>> = {
    protocol,
    host: text('The name or address of the device, or of its console server.'),
    port: param.int({ min: 0, max: 65_535, description: 'The TCP port: 22 for ssh and 23 for telnet unless set.' }),
    timeout: param.duration({ min: 1, description: 'For each command, and for connecting and logging in.' }),
    keepAlive: param.duration({ description: 'The time between probes of a quiet link; 0 for none.' }),
    keyTypingDelay: param.duration({ description: 'The pause after each byte sent, for a slow UART.' }),

    user: text('The account, for SSH and for a login prompt.'),
    password: param.secret({ description: 'The password, for SSH and for a login prompt.' }),
    sshConfig: path('An OpenSSH config file, which gives host its real name, user, port, keys and ProxyJump.'),
    privateKey: path('The file of an SSH private key.'),
    passphrase: param.secret({ description: 'Unlocks privateKey.' }),
    agent: text('true, false, or the socket of an SSH agent. Used unasked where there is no password or key.'),
    hostKey: text('A SHA256 fingerprint that pins the host key, or "any". Trust on first use unless set.'),
    legacyAlgorithms: param.boolean({ description: 'Also offer the weak SSH algorithms of old devices.' }),
    jumpHost: param.list({ description: 'SSH hosts to go through, nearest first, each as user@host:port.' }),
    jumpPassword: param.secret({ description: 'The password for the jump hosts.' }),
    jumpPrivateKey: path('The private key for the jump hosts, where it is not privateKey.'),
    jumpPassphrase: param.secret({ description: 'Unlocks jumpPrivateKey.' }),
    jumpHostKey: text('As hostKey, for the jump hosts.'),

    device: text('The serial port, such as /dev/ttyUSB0 or COM3.'),
    baudRate: param.int({ min: 1, max: 2 ** 31 - 1, description: 'The speed of the serial line.' }),
    dataBits: param.int({ min: 5, max: 8, description: 'Data bits of the serial line.' }),
    stopBits: param.number({ min: 1, max: 2, description: 'Stop bits of the serial line: 1, 1.5 or 2.' }),
    parity: param.enum(PARITIES, { description: 'Parity of the serial line.' }),
    flowControl: param.enum(FLOW_CONTROLS, { description: 'Flow control of the serial line.' }),
    dtr: param.boolean({ description: 'The state of DTR once the line is open.' }),
    rts: param.boolean({ description: 'The state of RTS once the line is open.' }),

    command: text('For local and ssh: the command line to run in place of a shell.'),
    workingFolder: path('For local: the folder to start in.'),
    terminalType: text('The terminal type that the device is told.'),
    columns: param.int({ min: 1, max: 65_535, description: 'The window width that the device is told.' }),
    rows: param.int({ min: 1, max: 65_535, description: 'The window height that the device is told.' }),
  };

  protocol: Protocol = 'ssh';
  host: string | undefined = undefined;
  port: number | undefined = undefined;
  /** Durations are in milliseconds. */
  timeout = 30_000;
  keepAlive = 15_000;
  keyTypingDelay = 0;

  user: string | undefined = undefined;
  password: string | undefined = undefined;
  sshConfig: string | undefined = undefined;
  privateKey: string | undefined = undefined;
  passphrase: string | undefined = undefined;
  agent: string | undefined = undefined;
  hostKey: string | undefined = undefined;
  legacyAlgorithms = false;
  jumpHost: readonly string[] = [];
  jumpPassword: string | undefined = undefined;
  jumpPrivateKey: string | undefined = undefined;
  jumpPassphrase: string | undefined = undefined;
  jumpHostKey: string | undefined = undefined;

  device: string | undefined = undefined;
  baudRate: number | undefined = undefined;
  dataBits: number | undefined = undefined;
  stopBits: number | undefined = undefined;
  parity: Parity | undefined = undefined;
  flowControl: FlowControl | undefined = undefined;
  dtr: boolean | undefined = undefined;
  rts: boolean | undefined = undefined;

  command: string | undefined = undefined;
  workingFolder: string | undefined = undefined;
  terminalType = 'vt100';
  /** Wide and tall, so that devices seldom wrap or page. Some refuse a width past 511. */
  columns = 500;
  rows = 1000;

  /** @internal The link for people: `ssh qa@127.0.0.1:2222`, `serial /dev/ttyUSB0`. */
  describe(): string {
    const endpoint = endpointOf(this);
    if (endpoint.transport === 'local') return `local ${this.command?.split(/\s/)[0] || 'shell'}`;
    if (endpoint.transport === 'serial') return `serial ${endpoint.device}`;
    if (endpoint.transport === 'user') {
      const address = [this.host, this.port].filter(Boolean).join(':');
      return [shortName(endpoint.name), address, this.device].filter(Boolean).join(' ');
    }
    const user = endpoint.transport === 'ssh' && endpoint.user ? `${endpoint.user}@` : '';
    const jumps = endpoint.jumps.map((hop) => ` via ${formatAddress(hop)}`).join('');
    return `${endpoint.transport} ${user}${formatAddress(endpoint)}${jumps}`;
  }

  /** Names the console, the same however it is spelled. */
  claims(): string[] {
    const endpoint = endpointOf(this);
    if (endpoint.transport === 'local') return [];
    if (endpoint.transport === 'serial') return endpoint.device ? [`serial:${canonicalDevice(endpoint.device)}`] : [];
    if (endpoint.transport === 'user') {
      const { host, port = 0, device } = endpoint;
      // A device behind a host is one of several there, and no file of this host.
      if (host) return [`tcp:${addressOf({ host, port })}${device ? `/${device}` : ''}`];
      return device ? [`serial:${canonicalDevice(device)}`] : [];
    }
    if (!endpoint.host) return [];
    // Behind a jump host, "localhost" is that jump host.
    const hosts = [...endpoint.jumps, endpoint].map((hop) => canonicalHost(hop.host));
    const host = hosts.findLast((name) => name !== LOOPBACK) ?? LOOPBACK;
    return [`tcp:${formatAddress({ host, port: endpoint.port })}`];
  }

  /** What does not fit together, each as a sentence with a remedy. Touches no device. */
  validate(): string[] {
    const endpoint = endpointOf(this);
    if (endpoint.transport === 'local') return [];
    if (endpoint.transport === 'user')
      return this.jumpHost.length > 0 ? ['a transport of your own makes its own connection. Remove <jumpHost>.'] : [];
    const problems = lineProblems(endpoint.line);
    if (endpoint.transport !== 'serial') return [...networkProblems(this, endpoint), ...problems];
    if (!endpoint.device) {
      const name = this.protocol === 'rs232' ? 'host' : 'device';
      problems.push(`protocol ${this.protocol} needs a serial port. Add <${name}>, such as /dev/ttyUSB0 or COM3.`);
    }
    if (this.protocol === 'rs232' && !/^[0-4]?$/.test(this.host?.split(';')[4]?.trim() ?? '')) {
      problems.push('the parity at the end of <host> is unknown. Give 0 for none, 1 for odd or 2 for even.');
    }
    if (this.jumpHost.length > 0) {
      problems.push('a serial port cannot be reached through <jumpHost>. Serve it with ser2net, and use rfc2217.');
    }
    return problems;
  }
}

function lineProblems({ baudRate = 1, dataBits = 8, stopBits = 1 }: LineSettings): string[] {
  const problems: string[] = [];
  if (!(Number.isInteger(baudRate) && baudRate > 0)) problems.push('the speed is no number. Give one such as 115200.');
  if (![5, 6, 7, 8].includes(dataBits)) problems.push(`a line cannot have ${dataBits} data bits. Give 5 to 8.`);
  if (![1, 1.5, 2].includes(stopBits)) problems.push(`a line cannot have ${stopBits} stop bits. Give 1, 1.5 or 2.`);
  return problems;
}

function networkProblems(settings: LinkSettings, { transport, host, port, problem }: NetworkEndpoint): string[] {
  const problems = problem ? [problem] : [];
  if (!host) {
    const serial = settings.device ? ', or <protocol>serial</protocol> to use <device>' : '';
    problems.push(`protocol ${settings.protocol} needs a host. Add <host>${serial}.`);
  } else if (/[\s:@/;]/.test(host) && !isIPv6(host)) {
    problems.push('<host> takes a name or an address alone. The port goes in <port>, and the account in <user>.');
  }
  if (!port) problems.push(`protocol ${transport} has no usual port. Add <port>.`);
  for (const hop of settings.jumpHost.filter((written) => !parseHop(written))) {
    // Not quoted where it may hold a password.
    const shown = /:.*@/.test(hop) ? '' : ` "${hop}"`;
    problems.push(`the jump host${shown} has the wrong form. Write user@host:port, and ";" between two hosts.`);
  }
  for (const name of ['hostKey', 'jumpHostKey'] as const) {
    const pins = settings[name]?.split(';').filter((pin) => pin.trim()) ?? [];
    if (pins.every((pin) => /^(any|SHA256:[A-Za-z\d+/]{43}=?)$/i.test(pin.trim()))) continue;
    problems.push(`<${name}> is no fingerprint. Write it as "ssh-keygen -l" prints it (SHA256:…), or write "any".`);
  }
  return problems;
}
