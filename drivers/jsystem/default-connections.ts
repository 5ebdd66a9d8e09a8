// JSystem's console classes, with their defaults.

import { Cli } from '../console/cli.ts';
import type { Protocol } from '../transports/settings.ts';

/** `com1`, `COM3;9600;8;1;0`, `/dev/ttyS0`; but not `compute1`, which JSystem would take for a port too. */
const SERIAL_PORT = /^(com\d+|\/dev\/[^;]+)\s*(;|$)/i;

/** Telnet, unless `host` names a serial port. */
export class CliObject extends Cli {
  override protocol: Protocol = 'telnet';

  setHost(host: string): void {
    this.host = host;
    if (this.protocol === 'telnet' && SERIAL_PORT.test(host)) this.protocol = 'rs232';
  }
}

export class LinuxDefaultCliConnection extends Cli {
  override protocol: Protocol = 'ssh';
  override dialect = 'linux';
}

export class WindowsDefaultCliConnection extends CliObject {
  override dialect = 'windows';
}
