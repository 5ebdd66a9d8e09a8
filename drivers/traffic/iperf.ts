// Sends TCP or UDP traffic from one host to another with iperf3, and measures what arrives.

import { type Duration, formatDuration, labFault, param, report } from '../../harness/driver-api.ts';
import type { Cli } from '../console/cli.ts';
import type { BackgroundCommand } from '../console/options.ts';
import { type IperfResult, readClient, readTcp, readUdp } from './iperf-output.ts';
import {
  COMMON_OPTIONS,
  type Common,
  commandOf,
  inTime,
  measureAll,
  noTraffic,
  notStarted,
  readOptions,
  type Steps,
  type Tool,
  type TrafficOptions,
  wordOf,
} from './tool.ts';

export interface IperfOptions extends TrafficOptions<IperfResult> {
  /** The host that receives. */
  readonly server: Cli;
  /** Its address or name, as the sending host reaches it. */
  readonly to: string;
  readonly udp?: boolean;
  /** Bits a second for each stream, such as `100M`. Unless set: 1M for UDP, and no limit for TCP. */
  readonly rate?: number | string;
  /** 5 s unless set. It is rounded up to whole seconds. */
  readonly duration?: Duration;
  readonly streams?: number;
  /** The bytes of each datagram or write. */
  readonly size?: number;
  /** 5201 unless set. */
  readonly port?: number;
}

type Options = Common & Omit<IperfOptions, keyof Common> & { duration: number; streams: number; port: number };

/** @internal */
export const IPERF: Tool = {
  name: 'iperf',
  options: {
    ...COMMON_OPTIONS,
    to: wordOf('address or host name', { required: true }),
    udp: param.boolean(),
    rate: param.custom('rate', (text) => {
      if (/^\d+(\.\d+)?[kmg]?$/i.test(text.trim())) return text.trim();
      throw new Error(`"${text}" is no rate. Write bits a second, as in 500K, 100M or 1G.`);
    }),
    duration: param.duration({ min: 1, max: '24h', default: '5s' }),
    streams: param.int({ min: 1, max: 128, default: 1 }),
    size: param.int({ min: 16, max: 65_507 }),
    port: param.int({ min: 1, max: 65_535, default: 5201 }),
  },
  units: ({ udp }): Record<string, string> =>
    udp
      ? { throughput: 'Mbit/s', loss: '%', jitter: 'ms', sent: '', received: '' }
      : { throughput: 'Mbit/s', retransmits: '' },
};

function clientCommand({ to, port, udp, rate, size, streams, duration, timeout }: Options): string {
  return commandOf(
    ...['iperf3', '-c', to, '-p', port, '-t', Math.ceil(duration / 1000), '-P', streams, '-i', 0, '-J'],
    ...['--connect-timeout', Math.ceil(timeout), ...(udp ? ['-u'] : [])],
    ...(rate ? ['-b', rate] : []),
    ...(size ? ['-l', size] : []),
  );
}

async function transfer(
  client: BackgroundCommand,
  server: BackgroundCommand,
  options: Options,
  steps?: Steps,
): Promise<IperfResult> {
  const { to, port, udp, duration, timeout } = options;
  const failed = (why: string): Error => noTraffic(`The iperf3 traffic to ${to}, port ${port}, ${why}`);
  if (!(await inTime(server.waitFor(/connected to/, { timeout })))) {
    const ended = await inTime(client.wait({ timeout: 1000 }));
    const error = ended && readClient(ended.output).error;
    if (ended && !error) throw new Error(`Another iperf3 server answered at ${to}. "to" is the address of "server".`);
    throw failed(`did not start in ${formatDuration(timeout)}${error ? `: ${error}` : ''}.`);
  }
  await steps?.();
  const early = steps && (await inTime(client.wait({ timeout: 1 })));
  const ended = early ?? (await inTime(client.wait({ timeout: duration + 1000 + timeout })));
  if (!ended) throw failed(`stopped, and had not come back ${formatDuration(timeout)} after its end was due.`);
  const sent = readClient(ended.output);
  if (sent.error) throw failed(`broke off: ${sent.error}.`);
  if (early) throw new Error(`The iperf3 traffic ended before its steps did. Raise its "duration".`);
  const { output } = (await inTime(server.wait({ timeout }))) ?? (await server.stop());
  const result = udp ? readUdp(sent, output) : readTcp(sent);
  if (!result) throw labFault('iperf3 printed no figures that labrig can read. Install version 3.2 or later.');
  if (udp ? !result.received : !sent.end?.sum_received?.bytes) throw failed('did not arrive.');
  return result;
}

/** Starts a server on `server`, and sends to it from `host` for `duration`. `steps` run once traffic has begun. */
export async function iperf(host: Cli, given: IperfOptions, steps?: Steps): Promise<IperfResult> {
  const options = readOptions<Options>(IPERF, host, given, steps, ['server']);
  const { to, port, udp, mode } = options;
  if (typeof options.server?.start !== 'function')
    throw new TypeError('iperf needs the option "server": the Cli of the host that receives.');
  return report.step(`iperf3 to ${to}, ${udp ? 'UDP' : 'TCP'}`, async () => {
    const running: BackgroundCommand[] = [];
    const start = async (on: Cli, command: string, ready?: string): Promise<BackgroundCommand> => {
      const job = await on.start(command, { ready, mode }).catch((error) => {
        throw notStarted(error, 'iperf3', `If port ${port} is taken, end what holds it, or give another "port".`);
      });
      running.push(job);
      return job;
    };
    try {
      const server = await start(options.server, `iperf3 -s -1 -i 0 -p ${port} --forceflush`, 'Server listening');
      const result = await transfer(await start(host, clientCommand(options)), server, options, steps);
      measureAll(IPERF, options, result);
      return result;
    } catch (error) {
      // The next try needs the port.
      for (const job of running.reverse()) await job.stop({ grace: 500 }).catch(() => {});
      throw error;
    }
  });
}
