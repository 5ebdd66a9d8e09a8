// JSystem's console classes, with their defaults.

import { Cli } from '../console/cli.ts';
import type { Protocol } from '../transports/settings.ts';

/** `COM3;9600;8;1;0` and `/dev/ttyS0`, which no network host can be called. */
const SERIAL_PORT = /^(com\d+\s*;|\/dev\/.)/i;
/** Not `compute1`, which JSystem would take for a port too. */
const PORT_OR_HOST = /^com\d+$/i;

/** In JSystem, a `host` that names a serial port overrules the protocol, whichever of the two is set first. */
export class JSystemCli extends Cli {
  #written: Protocol | undefined;

  setHost(host: string): void {
    this.host = host;
    this.#chooseSerial();
  }

  setProtocol(protocol: Protocol): void {
    this.protocol = protocol;
    this.#written = protocol;
    this.#chooseSerial();
  }

  #chooseSerial(): void {
    const [host, written = 'telnet'] = [this.host ?? '', this.#written];
    if (SERIAL_PORT.test(host) ? written !== 'local' : PORT_OR_HOST.test(host) && written === 'telnet')
      this.protocol = 'rs232';
  }
}

export class CliObject extends JSystemCli {
  override protocol: Protocol = 'telnet';
}

export class LinuxDefaultCliConnection extends JSystemCli {
  override dialect = 'linux';
}

export class WindowsDefaultCliConnection extends CliObject {
  override dialect = 'windows';
}
