// What ping, iperf and capture share: their options, their measurements, and whose fault it is when they do not start.

import {
  checkOptions,
  DeviceError,
  type Duration,
  labFault,
  type Param,
  param,
  report,
  suggest,
} from '../../harness/driver-api.ts';
import { messageOf } from '../../harness/message-of.ts';
import { hasCode } from '../calls.ts';
import type { Cli } from '../console/cli.ts';
import { quote } from '../console/quoting.ts';

/** What `report.measure` takes. Where the unit is `ms`, `min` and `max` may also be durations. */
export type TrafficLimits = Omit<NonNullable<Parameters<typeof report.measure>[2]>, 'unit' | 'min' | 'max'> & {
  readonly min?: Duration;
  readonly max?: Duration;
};

export interface TrafficOptions<Result> {
  /** Begins the name of each measurement: `failover gap`. The tool's name unless set. */
  readonly name?: string;
  readonly limits?: { readonly [Quantity in keyof Result]?: TrafficLimits };
  /** The dialect's mode to go to first, such as `sudo`. The console stays there. */
  readonly mode?: string;
  /** How long to wait for traffic to start, and to come back. 10 s unless set. */
  readonly timeout?: Duration;
}

/** What is done while the tool runs. */
export type Steps = () => unknown;

type Values = Readonly<Record<string, unknown>>;

/** @internal */
export interface Tool {
  readonly name: string;
  readonly options: Readonly<Record<string, Param>>;
  /** The quantities that it gives with these options, and their units. */
  units(options: Values): Readonly<Record<string, string>>;
}

/** @internal */
export const COMMON_OPTIONS = {
  name: param.string({ trim: true, pattern: /\S/ }),
  mode: param.string({ trim: true }),
  timeout: param.duration({ min: 1, default: '10s' }),
};

/** @internal A host or an interface. It must not pass for an option. */
export const wordOf = (what: string, options: { readonly required?: boolean; readonly default?: string } = {}) =>
  param.custom(
    what,
    (text) => {
      if (/^\w[\w.:%@-]*$|^::[\w.:%]*$/.test(text.trim())) return text.trim();
      throw new Error(`"${text}" is no ${what}.`);
    },
    options,
  );

/** @internal The limits of one quantity, as `report.measure` takes them. Throws where they are wrong. */
export function limitsOf(tool: Tool, options: Values, quantity: string, limits: Values): Values {
  const units = tool.units(options);
  const known = Object.keys(units);
  if (!known.includes(quantity)) {
    const advice = suggest(quantity, known) || ` It gives ${known.join(', ')}.`;
    throw new TypeError(`This ${tool.name} gives no "${quantity}".${advice}`);
  }
  if (typeof limits !== 'object' || limits === null)
    throw new TypeError(`The limits of "${quantity}" are an object: { max: ${limits} }.`);
  const unit = units[quantity];
  const type = unit === 'ms' ? param.duration() : param.number();
  const read = ([key, limit]: [string, unknown]): [string, unknown] => {
    if (typeof limit !== 'string' || (key !== 'min' && key !== 'max')) return [key, limit];
    return [key, type.parse(unit === '%' ? limit.replace(/\s*%\s*$/, '') : limit, {})];
  };
  return Object.fromEntries(Object.entries(limits).map(read));
}

/** @internal Checks a call, and gives its options with their defaults, and with durations in milliseconds. */
export function readOptions<Read>(tool: Tool, host: Cli, options: object, steps: unknown, more: string[] = []): Read {
  if (typeof host?.start !== 'function') throw new TypeError(`${tool.name} takes the Cli of a host first.`);
  if (steps !== undefined && typeof steps !== 'function')
    throw new TypeError(`${tool.name} takes a function last: ${tool.name}(host, options, async () => …).`);
  const given = (options ?? {}) as Values;
  checkOptions(tool.name, given, [...Object.keys(tool.options), 'limits', ...more]);
  const read: Record<string, unknown> = { ...given };
  for (const [name, type] of Object.entries(tool.options)) {
    if (given[name] === undefined && type.required) throw new TypeError(`${tool.name} needs the option "${name}".`);
    try {
      read[name] = given[name] === undefined ? type.default : type.parse(String(given[name]), {});
    } catch (error) {
      throw new TypeError(`"${name}" of ${tool.name}: ${messageOf(error)}`);
    }
  }
  const limits = Object.entries(given.limits ?? {}).map(([name, each]) => [name, limitsOf(tool, read, name, each)]);
  return { ...read, name: read.name ?? tool.name, limits: Object.fromEntries(limits) } as Read;
}

/** @internal What `readOptions` gives for the options that all tools have. */
export interface Common {
  readonly name: string;
  readonly mode?: string;
  readonly timeout: number;
  readonly limits: Readonly<Record<string, Values>>;
}

/** @internal */
export function measureAll(tool: Tool, options: Common, result: object): void {
  for (const [quantity, unit] of Object.entries(tool.units({ ...options }))) {
    const how = { ...options.limits[quantity], ...(unit && { unit }) };
    const [name, value] = [`${options.name} ${quantity}`, Reflect.get(result, quantity)];
    // Empty limits are taken for a mistake.
    if (Object.keys(how).length > 0) report.measure(name, value, how);
    else report.measure(name, value);
  }
}

/** @internal */
export const rounded = (value: number): number => Math.round(value * 1000) / 1000;

/** @internal */
export const commandOf = (...words: (string | number)[]): string => words.map(quote).join(' ');

/** @internal Undefined where a background command took too long. A console that does not answer is another matter. */
export const inTime = <T>(waiting: Promise<T>): Promise<T | undefined> =>
  waiting.catch((error) =>
    hasCode(error, 'TIMEOUT') && /in the background (did not print|had not ended)/.test(error.message)
      ? undefined
      : Promise.reject(error),
  );

/** @internal The error names no object, so it fails the test also where the host is the lab's. */
export const noTraffic = (message: string): Error => new DeviceError('TIMEOUT', message);

/** @internal A tool that ends before it is ready lacks something on its host. Other errors are the console's. */
export function notStarted(error: unknown, program: string, remedy: string): unknown {
  if (!hasCode(error, 'REJECTED')) return error;
  const [, said = error.message] = /Its last lines were:(.*)/s.exec(error.message) ?? [];
  const advice = /not found|No such file|Unknown command/.test(said) ? `Install ${program} there.` : remedy;
  return labFault(`${error.object ?? 'The host'} could not start ${program}. ${advice}\n    ${said.trim()}`);
}

/** @internal Runs the steps. Where they throw, `stop` is called, and their error is the one to report. */
export async function runSteps(steps: Steps | undefined, stop: () => Promise<unknown>): Promise<void> {
  try {
    await steps?.();
  } catch (error) {
    await stop().catch(() => {});
    throw error;
  }
}
