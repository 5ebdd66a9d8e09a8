// Decides whether a command's output is the device's refusal.

import { DeviceError } from '../../harness/testing/errors.ts';
import { isBuiltInPattern } from '../dialects/load.ts';
import { modeAt } from '../dialects/modes.ts';
import type { Call } from './commands.ts';
import type { Live } from './connection.ts';
import type { ConsoleView } from './dialogue/dialogue.ts';
import { shorten } from './failure.ts';
import { holds, holdsAny, lineHolding } from './text.ts';

export interface Exchange {
  readonly command: string;
  /** The prompt at which it was typed. */
  readonly prompt: string;
  readonly output: string;
  readonly exitCode?: number;
}

/** A command whose output is data, in which a line may look like an error. A bare "sh" is "shutdown". */
const SHOWS =
  /^\s*((do|run) +|\/)?(show|sho?(?= +\S)|disp?(lay)?|get|info|print|export|more|less|help|compare|file show|admin (show|display-config))(\s|$)|^\s*\/.*\b(print|export)\b|(^|\s)\?\s*$/;
/** Data that may end in any line: a log, a configuration, a file, help. */
const FREE_TEXT = /\b(log|run|start|conf|this|cur|hist|tech|banner|file|more|less|help|info|export|event|trace)|\?\s*$/;
/** A command that is typed in a configuration mode, and changes no configuration. */
const OPERATES = /^\s*(do|run|ping6?|traceroute6?|tracert|dir|bash)(\s|$)/;
/** What a device may print before it refuses to show something: a caret, a rule, the time, a member's name. */
const PREAMBLE =
  /^[^A-Za-z]*$|^\w{3} \w{3} +\d+ \d\d:\d\d|^(Building configuration|Load for five secs|Time source is|No time source)|^\w+\d:$/;

/** The console is at the prompt after the command. */
export function rejectErrors(
  { settings }: Call,
  { view }: Live,
  exchange: Exchange,
  title: string,
  secret: boolean,
): void {
  const declared = settings.errors.map((text) => lineHolding(exchange.output, text)).find((line) => line !== undefined);
  const line = declared ?? refusalIn(view, exchange);
  if (line === undefined) return;
  throw new DeviceError('REJECTED', `the device rejected ${title}${secret ? '' : ` with "${shorten(line.trim())}"`}.`);
}

/** The line by which the dialect knows a refusal. */
function refusalIn(view: ConsoleView, exchange: Exchange): string | undefined {
  const { dialect, screen } = view;
  const { command, prompt, output } = exchange;
  const configures =
    output !== '' && modeAt(dialect, prompt)?.configures && !SHOWS.test(command) && !OPERATES.test(command);
  const patterns = configures ? [...dialect.errors, ...dialect.configErrors] : dialect.errors;
  const suspects = patterns.filter((pattern) => holds(output, pattern));
  if (suspects.length === 0) return undefined;

  const isLog = (line: string): boolean => screen.beforeLog(line).trim() === '';
  const mayRefuse = placesOfRefusal(exchange, isLog);
  for (const pattern of suspects) {
    // A user's pattern counts wherever it is found, and only the user's exceptions hold against it.
    const own = !isBuiltInPattern(pattern);
    const exceptions = own ? dialect.notErrors.filter((other) => !isBuiltInPattern(other)) : dialect.notErrors;
    for (const { line, start } of linesMatching(output, pattern)) {
      if (holdsAny(line, exceptions)) continue;
      if (own || (mayRefuse(start) && !isLog(line))) return line;
    }
  }
  return undefined;
}

/** A device refuses to show something before the data, or breaks off after it. What stands in between is data. */
function placesOfRefusal({ command, output }: Exchange, isLog: (line: string) => boolean): (start: number) => boolean {
  if (!SHOWS.test(command)) return () => true;
  // In a log, messages are the data. Elsewhere they come at any moment.
  const isAside = (line: string): boolean => PREAMBLE.test(line) || (!/\blog/.test(command) && isLog(line));
  let first: number | undefined;
  let last: number | undefined;
  for (const { line, start } of linesMatching(output, /^.+/m)) {
    if (isAside(line) || (first === undefined && line.trimEnd().endsWith(command.trim()))) continue;
    first ??= start;
    last = /^\s/.test(line) ? undefined : start;
  }
  return (start) => start <= (first ?? start) || (start === last && !FREE_TEXT.test(command));
}

/** For each match, the line in which it ends. */
function* linesMatching(text: string, pattern: RegExp): Generator<{ line: string; start: number }> {
  const search = new RegExp(pattern, `${pattern.flags}g`);
  for (let match = search.exec(text); match; match = search.exec(text)) {
    const at = match.index + Math.max(match[0].trimEnd().length - 1, 0);
    const start = at === 0 ? 0 : text.lastIndexOf('\n', at - 1) + 1;
    const end = text.indexOf('\n', at);
    yield { line: text.slice(start, end < 0 ? undefined : end), start };
    if (end < 0) return;
    search.lastIndex = end + 1;
  }
}
