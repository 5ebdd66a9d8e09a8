// Captures packets on a host with tcpdump while steps run, and attaches them as a pcap file.

import { defer, labFault, param, report } from '../../harness/driver-api.ts';
import { hasCode } from '../calls.ts';
import type { Cli } from '../console/cli.ts';
import type { BackgroundCommand } from '../console/options.ts';
import { MEGABYTE, parseSize } from '../transports/notation.ts';
import { readCounts, wholePackets } from './capture-output.ts';
import {
  COMMON_OPTIONS,
  type Common,
  commandOf,
  measureAll,
  notStarted,
  readOptions,
  runSteps,
  type Steps,
  type Tool,
  type TrafficOptions,
  wordOf,
} from './tool.ts';

export interface CaptureResult {
  /** Also those that did not fit into the file. */
  readonly packets: number;
  /** By the kernel, since tcpdump was too slow. */
  readonly dropped: number;
}

export interface CaptureOptions extends Omit<TrafficOptions<CaptureResult>, 'timeout'> {
  /** `any` unless set. */
  readonly interface?: string;
  /** In tcpdump's language: `icmp or tcp port 179`. */
  readonly filter?: string;
  /** Of the file, in bytes or as `500KB`. 1 MB unless set. */
  readonly maxSize?: number | string;
  /** The bytes that are kept of each packet. */
  readonly snapLength?: number;
}

type Options = Common & { interface: string; filter?: string; maxSize: number; snapLength: number };

const LEAST_SIZE = 1000;

/** @internal */
export const CAPTURE: Tool = {
  name: 'capture',
  options: {
    name: COMMON_OPTIONS.name,
    mode: COMMON_OPTIONS.mode,
    interface: wordOf('interface', { default: 'any' }),
    // What fish would read in another way than sh is no part of a filter.
    filter: param.custom('filter', (text) => {
      if (/^\s*-|['\0]|\\(?![a-z])/.test(text)) throw new Error(`"${text}" is no filter of tcpdump.`);
      return text.replace(/\s+/g, ' ').trim();
    }),
    maxSize: param.custom(
      'size',
      (text) => {
        if (parseSize(text) < LEAST_SIZE) throw new Error(`"${text}" is too small. Give at least 1KB.`);
        return parseSize(text);
      },
      { default: MEGABYTE },
    ),
    snapLength: param.int({ min: 1, max: 262_144, default: 262_144 }),
  },
  units: () => ({ packets: '', dropped: '' }),
};

/** A background command holds the folder, so that it goes with that command, also when labrig is killed. */
const FOLDER_SCRIPT =
  'd=$(mktemp -d) || exit; clean() { rm -rf "$d"; exit; }; trap clean INT TERM HUP; echo "folder=$d"; while :; do sleep 60; done';
/** Past the limit tcpdump goes on counting. The readers outlast it, to write its last packets. */
const CAPTURE_SCRIPT =
  'f=$1 n=$2; shift 2; trap : INT; tcpdump "$@" | { trap "" INT; head -c $n >"$f"; cat >/dev/null; }';
/** For the last packets of the steps to arrive, and for tcpdump to read them. */
const SETTLE_SECONDS = 0.2;

function startTcpdump(host: Cli, file: string, options: Options): Promise<BackgroundCommand> {
  const { filter, maxSize, snapLength } = options;
  // Without immediate mode, the packets of the last second are still in the kernel at the stop.
  const args = ['-n', '-U', '--immediate-mode', '-B', 16_384, '-s', snapLength, '-i', options.interface, '-w', '-'];
  const command = commandOf('sh', '-c', CAPTURE_SCRIPT, 'sh', file, maxSize, ...args, ...(filter ? [filter] : []));
  return host.start(command, { ready: 'listening on' }).catch((error) => {
    const [, mistake] = /tcpdump: (.*(?:syntax error|unknown (?:host|port)|rejects all).*)/.exec(error.message) ?? [];
    if (mistake) throw new TypeError(`The filter "${filter}" is wrong: ${mistake}`);
    throw notStarted(error, 'tcpdump', `Check that it has the interface "${options.interface}", or pass mode "sudo".`);
  });
}

interface Captured {
  readonly output: string;
  /** It ran until the steps had ended. */
  readonly stopped: boolean;
  /** The packets in the file. */
  readonly count: number;
}

async function stopAndAttach(host: Cli, job: BackgroundCommand, file: string, options: Options): Promise<Captured> {
  await host.run(`sleep ${SETTLE_SECONDS}`, { mode: options.mode });
  const stopped = await job.stop().catch((error) => (hasCode(error, 'REJECTED') ? undefined : Promise.reject(error)));
  const { output } = stopped ?? (await job.wait());
  // Unlike a command's output, a file is kept out of the log, and has its secrets overwritten in a recording.
  const { ConsoleFiles } = await import('../console/files/console-files.ts');
  const bytes = await Object.assign(new ConsoleFiles(), { cli: host })
    .read(file)
    .catch((error) => {
      throw hasCode(error, 'REJECTED') ? labFault(`The capture could not be fetched. ${error.message}`) : error;
    });
  const kept = wholePackets(bytes);
  if (!kept) throw labFault(`tcpdump wrote no pcap file. Check that the host's /tmp has room.\n    ${output}`);
  report.attach(`${options.name}.pcap`, kept.pcap);
  return { output, stopped: stopped !== undefined, count: kept.count };
}

function countsOf({ output, stopped, count }: Captured, { name, limits }: Options): CaptureResult {
  const counts = readCounts(output);
  const { packets, dropped } = counts ?? { packets: count, dropped: 0 };
  if (count < packets)
    report.info(`${name}.pcap has the first ${count} of ${packets} packets. For more, raise "maxSize".`);
  let missed: string | undefined;
  if (!stopped || !counts)
    missed = `tcpdump ended early (${/tcpdump: (?!listen|data).*/.exec(output)?.[0] ?? 'killed'}).`;
  else if (dropped > 0) missed = `the kernel dropped ${dropped}. Narrow "filter", or lower "snapLength".`;
  if (missed && limits.packets?.max !== undefined && packets <= Number(limits.packets.max))
    throw labFault(`${name} cannot tell how many packets there were: ${missed}`);
  if (missed && !(stopped && limits.dropped)) report.warn(`${name} lacks packets: ${missed}`);
  return { packets, dropped };
}

/** Captures while `steps` run. The file is attached however they end. */
export async function capture(host: Cli, given: CaptureOptions, steps: Steps): Promise<CaptureResult> {
  const options = readOptions<Options>(CAPTURE, host, given, steps ?? null);
  return report.step(`capture on ${options.interface}${options.filter ? `: ${options.filter}` : ''}`, async () => {
    const holder = await host.start(commandOf('sh', '-c', FOLDER_SCRIPT), { mode: options.mode });
    const file = `${(await holder.waitFor(/folder=(.+)\n/).catch(noFolder)).groups[0]}/capture.pcap`;
    const job = await startTcpdump(host, file, options).catch(async (error) => {
      await holder.stop().catch(() => {});
      throw error;
    });
    let collected = false;
    const finish = async (): Promise<Captured> => {
      const result = await stopAndAttach(host, job, file, options);
      collected = true;
      await holder.stop();
      return result;
    };
    // A test whose time has run out can reach the host only in its clean-up.
    defer(() => collected || finish().catch((error) => report.info(`The capture is lost: ${error.message}`)));
    await runSteps(steps, finish);
    const result = countsOf(await finish(), options);
    measureAll(CAPTURE, options, result);
    return result;
  });
}

function noFolder(error: unknown): never {
  throw notStarted(error, 'mktemp', 'Check that /tmp, or $TMPDIR, can be written.');
}
