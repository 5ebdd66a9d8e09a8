// Pings from a host while steps run, and measures loss, the longest gap and the round trip.

import { type Duration, formatDuration, labFault, param, report } from '../../harness/driver-api.ts';
import type { Cli } from '../console/cli.ts';
import type { BackgroundCommand } from '../console/options.ts';
import { type PingResult, REPLY, readPing } from './ping-output.ts';
import {
  COMMON_OPTIONS,
  type Common,
  commandOf,
  inTime,
  measureAll,
  noTraffic,
  readOptions,
  runSteps,
  type Steps,
  type Tool,
  type TrafficOptions,
  wordOf,
} from './tool.ts';

export interface PingOptions extends TrafficOptions<PingResult> {
  /** An IPv4 or IPv6 address, or a name. */
  readonly to: string;
  /** The source address or interface. */
  readonly from?: string;
  /** 50 ms unless set. */
  readonly interval?: Duration;
  /** The bytes of data in each request. */
  readonly size?: number;
  /** The least time for which it runs: 1 s unless there are steps. */
  readonly duration?: Duration;
}

type Options = Common & { to: string; from?: string; interval: number; size?: number; duration?: number };

/** @internal */
export const PING: Tool = {
  name: 'ping',
  options: {
    ...COMMON_OPTIONS,
    to: wordOf('address or host name', { required: true }),
    from: wordOf('address or interface'),
    interval: param.duration({ min: 1, default: 50 }),
    // A smaller request has no room for the time at which it was sent.
    size: param.int({ min: 16, max: 65_507 }),
    duration: param.duration(),
  },
  units: () => ({ gap: 'ms', loss: '%', rtt: 'ms', maxRtt: 'ms', sent: '', received: '' }),
};

/**
 * Only iputils stamps its lines, so the shell stamps those of any other. Ping is started again when it ends: BusyBox's
 * does at the first request that has no route, and iputils' where there is none at the start.
 */
const SCRIPT = [
  'trap exit INT TERM; export LC_ALL=C; i=$1; shift',
  'again() { while :; do ping -i $i "$@" 2>&1; sleep $i || sleep 1; done; }',
  'if ping -V 2>&1 | grep -q iputils; then echo clock=date; again -n -D "$@"',
  'else echo clock=uptime; again "$@" | while read -r l; do read -r t r </proc/uptime; echo "[$t] $l"; done; fi',
].join('; ');

const HOST_FAULT =
  /.*(?:ping: (?:not found|Permission denied|socket: |bind|can't set|SO_BINDTODEVICE)|command not found|are you root|cannot flood|minimal interval|unknown iface|Name or service not known|failure in name resolution|bad address|invalid (?:option|argument|number|value)).*\n/;
const FIRST_REPLY = new RegExp(`${REPLY.source}|${HOST_FAULT.source}`);
/** Takes all the output that has come, up to its last reply. */
const LATEST_REPLY = new RegExp(`^[^]*${REPLY.source}`);
/** A cut may take effect a little after its command has returned, and the shell may stamp a line late. */
const MARGIN_MS = 200;

/** The time by the clock that stamps the replies, in milliseconds. It is never too early. */
async function timeOn(host: Cli, clock: string): Promise<number> {
  const { output } = await host.run(clock === 'date' ? 'date +%s.%N' : 'cat /proc/uptime');
  const [, seconds, fraction] = /^(\d+)\.(\d+)?/m.exec(output) ?? [];
  if (seconds === undefined) throw labFault(`The host of a ping did not tell its time. It said: ${output}`);
  // BusyBox's date may have no %N.
  return 1000 * (fraction === undefined ? Number(seconds) + 1 : Number(`${seconds}.${fraction}`));
}

/** Gives the name of the host's clock, and the time of the first reply. */
async function firstReply(job: BackgroundCommand, { to, timeout }: Options): Promise<[clock: string, at: number]> {
  const found = await inTime(job.waitFor(FIRST_REPLY, { timeout }));
  if (found?.groups[0]) return [/clock=(\w+)/.exec(found.before)?.[1] ?? '', 1000 * Number(found.groups[0])];
  const { output } = await job.stop();
  const said = (found?.match ?? output.split('\n').findLast((line) => /ping: |From /.test(line)) ?? '').trim();
  if (found)
    throw labFault(
      `The host could not ping ${to}. Check that it has ping, the rights for it, and what "to" and "from" name.\n    ${said}`,
    );
  throw noTraffic(`The ping to ${to} got no reply in ${formatDuration(timeout)}.${said && ` It said: ${said}`}`);
}

/** Whether a request that was sent after `time` is answered. Earlier replies say nothing of what the steps have done. */
async function isAnsweredAfter(job: BackgroundCommand, time: number, timeout: number): Promise<boolean> {
  for (;;) {
    const found = await inTime(job.waitFor(LATEST_REPLY, { timeout }));
    if (!found) return false;
    const [stamp, , rtt] = found.groups;
    if (1000 * Number(stamp) - Number(rtt) > time) return true;
  }
}

/** Pings until the first reply, runs `steps`, and pings on until replies come again. */
export async function ping(host: Cli, given: PingOptions, steps?: Steps): Promise<PingResult> {
  const options = readOptions<Options>(PING, host, given, steps);
  const { to, from, size, interval, mode, duration = steps ? 0 : 1000 } = options;
  const timeout = options.timeout + interval;
  const args = [...(from ? ['-I', from] : []), ...(size ? ['-s', size] : []), to];
  return report.step(`ping ${to}`, async () => {
    const job = await host.start(commandOf('sh', '-c', SCRIPT, 'sh', interval / 1000, ...args), { mode });
    const [clock, began] = await firstReply(job, options);
    await runSteps(steps, () => job.stop());
    const left = duration && Math.ceil(began + duration - (await timeOn(host, clock)));
    if (left > 0) await host.run(`sleep ${left / 1000}`, { timeout: left + timeout });
    const cameBack = await isAnsweredAfter(job, (await timeOn(host, clock)) + MARGIN_MS, timeout);
    const silentUntil = cameBack ? undefined : await timeOn(host, clock);
    const result = readPing((await job.stop()).output, interval, silentUntil);
    if (!result) throw noTraffic(`The ping to ${to} got no reply.`);
    if (!cameBack)
      report.fail(`The replies from ${to} stopped, and had not come back after ${formatDuration(options.timeout)}.`);
    measureAll(PING, options, result);
    return result;
  });
}
