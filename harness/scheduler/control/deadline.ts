// The time at which a run must stop.
import { InputError } from '../../problems.ts';
import { toMilliseconds } from '../../values/duration.ts';
import type { Control } from './control.ts';

const FORMS = 'Write a time of day (06:00), a date and time (2030-01-31T06:00) or a duration (8h).';

function momentOf(text: string, now: Date): Date | undefined {
  const [, hours, minutes, seconds = 0] = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text) ?? [];
  if (hours !== undefined) {
    const on = (day: number): Date =>
      new Date(now.getFullYear(), now.getMonth(), day, Number(hours), Number(minutes), Number(seconds));
    return on(now.getDate()) > now ? on(now.getDate()) : on(now.getDate() + 1);
  }
  const [, day] = /^(\d{4}-\d\d-\d\d)[T ]\d\d:\d\d/.exec(text) ?? [];
  // Date takes the 30th of February for a day in March.
  if (day) return new Date(day).toJSON()?.startsWith(day) ? new Date(text.replace(' ', 'T')) : undefined;
  try {
    return /[a-z]$/i.test(text) ? new Date(now.getTime() + toMilliseconds(text as never)) : undefined;
  } catch {
    return undefined;
  }
}

/** A time of day is the next such time, by the local clock. */
export function parseDeadline(text: string, now = new Date()): Date {
  const moment = momentOf(text.trim(), now);
  if (!moment || Number.isNaN(moment.getTime())) throw new InputError(`--until "${text}" is no time. ${FORMS}`);
  if (moment <= now) throw new InputError(`--until "${text}" has passed. Give a later time.`);
  return moment;
}

export const deadlineReached = (written: string): string => `The run reached its deadline (--until ${written}).`;

/** Uses the wall clock, because a timer is late after the host has slept. Returns the function that cancels it. */
export function stopAt(deadline: Date, written: string, control: Control): () => void {
  const timer = setInterval(() => {
    if (Date.now() >= deadline.getTime()) control.stop(deadlineReached(written));
  }, 250);
  return () => clearInterval(timer);
}
