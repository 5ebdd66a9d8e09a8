// What is kept of a run that is scheduled. A stored format: a schedule outlives upgrades.

import type { RunRequest } from '../../model/request.ts';
import { InputError } from '../../problems.ts';
import { formatDuration } from '../../values/duration.ts';
import { nextDue, timeIn } from '../database/cron.ts';
import type { DueSchedule } from '../database/schedules.ts';
import type { Terms } from '../database/submit.ts';
import type { SubmittedRun } from '../dispatcher.ts';
import { type Manifest, type Outline, parseStored } from '../manifest.ts';

const SCHEDULE_FORMAT = 1;
const LATE_MS = 60_000;

export interface ScheduledRequest {
  readonly format: number;
  /** With no secret, and with paths from the manifest's `cwd`. */
  readonly request: RunRequest;
  readonly terms: Terms;
  /** The project's name in history. */
  readonly project: string;
  /** The run as it would have been when it was scheduled. */
  readonly trial: Pick<SubmittedRun, 'name' | 'shares' | 'manifest' | 'outline'>;
}

export function writeScheduledRequest(given: RunRequest, trial: SubmittedRun, terms: Terms, project: string): string {
  const { seed, until, eachBench, failOn, stopAfter, lockTimeout } = given;
  const { name, shares, manifest, outline } = trial;
  const request = {
    ...parseStored<Manifest>(manifest).request,
    seed,
    until,
    eachBench,
    failOn,
    stopAfter,
    lockTimeout,
  };
  const recipe = { format: SCHEDULE_FORMAT, request, terms, project, trial: { name, shares, manifest, outline } };
  return JSON.stringify(recipe satisfies ScheduledRequest);
}

export function readScheduledRequest(text: string): ScheduledRequest {
  const recipe: ScheduledRequest = JSON.parse(text);
  if (recipe.format > SCHEDULE_FORMAT)
    throw new InputError('It was scheduled by a newer labrig. Upgrade labrig on the workers.');
  return recipe;
}

/** The first notice of a scheduled run. */
export function headingOf(schedule: DueSchedule): { type: 'notice'; level: 'info' | 'warn'; message: string } {
  const { name, timeZone, due, now } = schedule;
  const was = `The schedule ${name} was due at ${timeIn(timeZone, due)} (${timeZone})`;
  const lateMs = now.getTime() - due.getTime();
  if (lateMs < LATE_MS) return { type: 'notice', level: 'info', message: `${was}.` };
  const late = formatDuration(Math.round(lateMs / 60_000) * 60_000);
  const next = nextDue(schedule, due);
  const more = next && next <= now ? ' It also stands for the times that have been due since.' : '';
  return {
    type: 'notice',
    level: 'warn',
    message: `${was}, and starts ${late} late: no worker took it up before.${more}`,
  };
}

/** The run of a schedule that could not start, so that its tests are reported as blocked and not just absent. */
export function unstartedRun(schedule: DueSchedule, id: string): Omit<SubmittedRun, 'read' | 'root'> {
  const { trial } = readScheduledRequest(schedule.recipe);
  const outline = parseStored<Outline>(trial.outline);
  const start = { ...outline.start, id, time: schedule.now.getTime() };
  return {
    ...trial,
    id,
    user: schedule.user,
    files: JSON.parse(schedule.files),
    detached: true,
    manifest: JSON.stringify({ ...parseStored<Manifest>(trial.manifest), id }),
    outline: JSON.stringify({ ...outline, start, events: [headingOf(schedule), ...outline.events] }),
  };
}
