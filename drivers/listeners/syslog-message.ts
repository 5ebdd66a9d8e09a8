// Reads a syslog datagram: RFC 5424, RFC 3164, or whatever else a device sends.

import { isUtf8 } from 'node:buffer';
import type { Message } from './inbox.ts';
import { oneLine } from './patterns.ts';

export interface SyslogMessage extends Message {
  /** Such as `daemon` or `local7`. */
  readonly facility: string;
  /** `emerg`, `alert`, `crit`, `err`, `warning`, `notice`, `info` or `debug`. */
  readonly severity: string;
  /** The host and the program, where the header names them. */
  readonly host?: string;
  readonly app?: string;
  /** What follows the header. */
  readonly message: string;
}

const SEVERITIES = 'emerg alert crit err warning notice info debug'.split(' ');
const FACILITIES = [
  ...'kern user mail daemon auth syslog lpr news uucp cron authpriv ftp ntp audit console clock'.split(' '),
  ...Array.from({ length: 8 }, (_, number) => `local${number}`),
];
/** user.notice, which RFC 3164 gives to a message with no valid priority. */
const USUAL_PRIORITY = 13;

const RFC_5424 = /^1 \S+ (?<host>\S+) (?<app>\S+) \S+ \S+ (?:-|(?:\[(?:[^\]"]|"(?:[^"\\]|\\.)*")*\])+)(?: |$)/s;
const RFC_3164 = /^[A-Z][a-z]{2} [ \d]?\d \d\d:\d\d:\d\d (?:(?<host>\S*[^\s:]) )?(?:(?<app>[^\s:[]+)(?:\[\d+\])?: )?/;

export function parseSyslog(datagram: Buffer): Omit<SyslogMessage, 'from'> {
  let end = datagram.length;
  while (end > 0 && [0x00, 0x0a, 0x0d].includes(datagram[end - 1] ?? 0)) end--;
  const whole = datagram.toString(isUtf8(datagram) ? 'utf8' : 'latin1', 0, end).replace('\ufeff', '');
  const [prefix = '', priority = USUAL_PRIORITY] = /^<(1[0-8]\d|19[01]|0?\d?\d)>/.exec(whole) ?? [];
  const [facility = '', severity = ''] = [FACILITIES[Number(priority) >> 3], SEVERITIES[Number(priority) & 7]];
  const rest = whole.slice(prefix.length);
  const header = RFC_5424.exec(rest) ?? RFC_3164.exec(rest);
  const named = Object.entries(header?.groups ?? {}).filter(([, value]) => value && value !== '-');
  return {
    text: `${facility}.${severity} ${oneLine(rest)}`,
    facility,
    severity,
    ...Object.fromEntries(named),
    message: rest.slice(header?.[0].length),
  };
}
