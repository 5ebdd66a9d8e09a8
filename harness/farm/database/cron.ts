// When a schedule is due. A time that daylight saving skips comes as the clocks jump, and one that it repeats comes once.
import { createHash } from 'node:crypto';
import { Cron } from 'croner';
import { InputError } from '../../problems.ts';

export interface CronSchedule {
  readonly cron: string;
  readonly timeZone: string;
}

const CRON_FORM = `Write minute, hour, day, month and weekday, in quotes: --cron '0 2 * * 1-5'.`;

/** Undefined if it never comes again. */
export function nextDue({ cron, timeZone }: CronSchedule, after: Date): Date | undefined {
  return new Cron(cron, { timezone: timeZone }).nextRun(after) ?? undefined;
}

function cronAt(time: string): string {
  const [, hours, minutes] = /^([01]?\d|2[0-3]):([0-5]\d)$/.exec(time.trim()) ?? [];
  if (hours === undefined) throw new InputError(`--at "${time}" is no time of day. Write it as 02:00 or 22:30.`);
  return `${Number(minutes)} ${Number(hours)} * * *`;
}

function zoneNamed(timeZone: string | undefined): string {
  try {
    const zone = new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
    // A host whose own zone is not known says so by a name that is none.
    new Intl.DateTimeFormat('en', { timeZone: zone ?? '' });
    return zone;
  } catch {
    const what = timeZone === undefined ? "This host's time zone is not known" : `"${timeZone}" is no time zone`;
    throw new InputError(`${what}. Name one as in --time-zone Europe/Berlin.`);
  }
}

/** With no zone, in this host's. Throws an `InputError`. */
export function readCronSchedule(given: {
  readonly at?: string;
  readonly cron?: string;
  readonly timeZone?: string;
}): CronSchedule {
  const written = given.at === undefined ? given.cron : cronAt(given.at);
  if (written === undefined) throw new InputError(`Say when it is due: --at 02:00, or --cron '0 2 * * 1-5'.`);
  const cronSchedule = { cron: written.trim().replace(/\s+/g, ' '), timeZone: zoneNamed(given.timeZone) };
  // The library would also take seconds, which move each field by one place, and a date.
  if (!/^(@\w+|([^ :]+ ){4}[^ :]+)$/.test(cronSchedule.cron))
    throw new InputError(`--cron "${written}" does not have five fields. ${CRON_FORM}`);
  let first: Date | undefined;
  try {
    first = nextDue(cronSchedule, new Date());
  } catch (error) {
    const reason = (error as Error).message.replace(/^Cron\w+: |\.$/g, '');
    throw new InputError(`--cron "${written}" cannot be read: ${reason}. ${CRON_FORM}`);
  }
  if (!first) throw new InputError(`--cron "${written}" names a day that never comes. ${CRON_FORM}`);
  return cronSchedule;
}

/** `2030-01-31 02:00` */
export function timeIn(timeZone: string, time: Date | number): string {
  const format = new Intl.DateTimeFormat('en', {
    timeZone,
    hourCycle: 'h23',
    year: 'numeric',
    ...({ month: '2-digit', day: '2-digit', hour: '2-digit', minute: '2-digit' } as const),
  } as Intl.DateTimeFormatOptions);
  const { year, month, day, hour, minute } = Object.fromEntries(
    format.formatToParts(time).map(({ type, value }) => [type, value]),
  );
  return `${year}-${month}-${day} ${hour}:${minute}`;
}

/** The same on each worker, so a run that two of them start is queued once. */
export function scheduledRunId(name: string, timeZone: string, due: Date): string {
  const mark = createHash('sha256').update(`${name}\n${due.getTime()}`).digest('hex').slice(0, 8);
  return `${timeIn(timeZone, due).replace(' ', '_').replace(':', '-')}-00-${mark}`;
}
