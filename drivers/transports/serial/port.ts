// Opens a serial port through serialport's binding, and says why where it cannot.
import { setTimeout as sleep } from 'node:timers/promises';
import { SerialPort } from 'serialport';
import { messageOf } from '../../../harness/message-of.ts';
import { DeviceError } from '../../../harness/testing/errors.ts';
import type { Attempt } from '../attempt.ts';
import type { SerialEndpoint } from '../endpoint.ts';
import { holderOf } from './holder.ts';

export type Port = Awaited<ReturnType<typeof SerialPort.binding.open>>;

const RETRY_MS = 100;

// The binding's errors have no code. On Windows, "Access denied" means that another program has the port.
const ABSENT = /No such (file|device)|File not found|Input\/output error/i;
const FORBIDDEN = /Permission denied/i;
const BUSY = /Cannot lock port|resource busy|Access denied/i;

function busy(device: string, holder: string): DeviceError {
  return new DeviceError('CONNECT', `port busy: ${device} is held by ${holder}. Close it there first.`);
}

function openError(device: string, error: unknown): DeviceError {
  const message = messageOf(error).replace(/^Error:? /, '');
  if (BUSY.test(message)) return busy(device, 'another program');
  let problem = `cannot open ${device}: ${message}. Check that it is a serial port, and its line settings.`;
  if (ABSENT.test(message)) problem = `there is no serial port ${device}. Check that it is plugged in, and its name.`;
  if (FORBIDDEN.test(message))
    problem = `no permission to open ${device}. Join the group that owns it, often "dialout".`;
  return new DeviceError('CONNECT', problem, { cause: error });
}

/** With `awaitReturn`, a port that is away is waited for until the attempt ends. */
export async function openPort(
  { device, line }: SerialEndpoint,
  awaitReturn: boolean,
  attempt: Attempt,
): Promise<Port> {
  const stop = new AbortController();
  attempt.onFailure(() => stop.abort());
  attempt.waitingFor(`${device} did not open`, 'Unplug it, and plug it in again.');
  for (;;) {
    const holder = holderOf(device);
    if (holder) throw busy(device, holder);
    try {
      return await SerialPort.binding.open({
        path: device,
        baudRate: line.baudRate ?? 115_200,
        dataBits: (line.dataBits ?? 8) as 5 | 6 | 7 | 8,
        stopBits: (line.stopBits ?? 1) as 1 | 1.5 | 2,
        // Windows also has mark and space, which the binding's types leave out.
        parity: (line.parity ?? 'none') as 'none' | 'odd' | 'even',
        rtscts: line.flowControl === 'rtscts',
        xon: line.flowControl === 'xonxoff',
        xoff: line.flowControl === 'xonxoff',
        lock: true,
      });
    } catch (error) {
      // udev makes the node first, and sets its group a moment later.
      const away = ABSENT.test(messageOf(error)) || FORBIDDEN.test(messageOf(error));
      if (!awaitReturn || !away) throw openError(device, error);
    }
    attempt.waitingFor(
      `${device} did not come back`,
      'Check its cable and power. Its name under /dev/serial/by-id never changes.',
    );
    await sleep(RETRY_MS, undefined, { signal: stop.signal });
  }
}
