import { expect, it } from 'vitest';
import { nextDue, readCronSchedule, timeIn } from '../../../../harness/farm/database/cron.ts';

it.each([
  ['Europe/Berlin', '02:30'],
  ['America/New_York', '01:30'],
  ['America/Santiago', '00:00'],
])('is due once on each day of a year with daylight saving in %s at %s', (timeZone, at) => {
  const timetable = readCronSchedule({ at, timeZone });
  const days = [];
  for (let after = new Date('2027-01-01T12:00Z'); days.length < 365; ) {
    const due = nextDue(timetable, after);
    days.push(Date.parse(timeIn(timeZone, due).slice(0, 10)) / 86_400_000);
    // As a worker that starts it late would ask: inside the hour that comes twice.
    after = new Date(due.getTime() + 40 * 60_000);
  }
  expect(days).toEqual(days.map((_, index) => days[0] + index));
});

it.each([
  [{}, 'Say when'],
  [{ at: '25:00' }, 'no time of day'],
  [{ cron: '0 0 2 * * *' }, 'five fields'],
  [{ cron: '61 2 * * *' }, 'cannot be read'],
  [{ cron: '0 2 30 2 *' }, 'never comes'],
  [{ at: '02:00', timeZone: 'Berlin' }, 'no time zone'],
])('refuses %j', (given, message) => expect(() => readCronSchedule(given)).toThrow(message));
