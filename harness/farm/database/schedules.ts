// Runs that repeat. Each schedule has one job, which waits in the queue until it is due.
import { hostname } from 'node:os';
import type { Sql } from '../../../plugins/storage/postgres/database.ts';
import { type CronSchedule, nextDue } from './cron.ts';
import { dropStart, queueJobs } from './jobs.ts';
import { storable } from './tables.ts';

export interface Schedule extends CronSchedule {
  readonly name: string;
  /** The plan's name. */
  readonly plan: string;
  readonly user: string;
  /** Text for the worker that starts it. */
  readonly recipe: string;
  /** As those of a run. */
  readonly files: string;
}

export interface DueSchedule extends Schedule {
  readonly due: Date;
  /** By the database's clock. */
  readonly now: Date;
}

async function setDue(sql: Sql, name: string, due: Date | undefined): Promise<void> {
  await dropStart(sql, name);
  await sql.query('update labrig.schedules set due = $2 where name = $1', [name, due]);
  await queueJobs(sql, `insert into labrig.errands (schedule, kind, due) values ($1, 'start', $2)`, [name, due]);
}

/** By its job, which goes when its due time changes. By its name, it could be one that is not due yet. */
export async function readSchedule(sql: Sql, job: number): Promise<DueSchedule | undefined> {
  const query = `select name, plan, account as user, cron, time_zone as "timeZone", recipe, files, due, now()
    from labrig.schedules where name = (select schedule from labrig.errands where id = $1)`;
  return (await sql.query<DueSchedule>(query, [job]))[0];
}

/** Replaces one of the same name. If the times are the same, its due time stays, even if that has passed. */
export async function putSchedule(sql: Sql, schedule: Schedule): Promise<{ due: Date; replaced: boolean }> {
  const { name, plan, user, cron, timeZone, recipe, files } = schedule;
  const [old] = await sql.query<CronSchedule & { due: Date }>(
    'select cron, time_zone as "timeZone", due from labrig.schedules where name = $1 for no key update',
    [name],
  );
  const [{ now }] = (await sql.query(
    `insert into labrig.schedules (name, plan, account, host, cron, time_zone, recipe, files)
     values ($1, $2, $3, $4, $5, $6, $7, $8)
     on conflict (name) do update set (plan, account, host, cron, time_zone, recipe, files, since, fault)
       = ($2, $3, $4, $5, $6, $7, $8, now(), null)
     returning now()`,
    [name, storable(plan), user, hostname(), cron, timeZone, recipe, files],
  )) as [{ now: Date }];
  if (old?.cron === cron && old.timeZone === timeZone) return { due: old.due, replaced: true };
  const due = nextDue(schedule, now) as Date;
  await setDue(sql, name, due);
  return { due, replaced: old !== undefined };
}

/** False if there is none. The runs that it has started go on. */
export async function dropSchedule(sql: Sql, name: string): Promise<boolean> {
  await dropStart(sql, name);
  return (await sql.query('delete from labrig.schedules where name = $1 returning name', [name])).length > 0;
}

/** It is next due after `run` was queued, so all the times that were missed until then come to that one run. */
export async function advance(sql: Sql, schedule: DueSchedule, run: string, fault?: string): Promise<void> {
  const [{ after }] = (await sql.query(
    `update labrig.schedules set last_due = due, last_run = (select id from labrig.runs where id = $2), fault = $3
     where name = $1
     returning greatest(due, coalesce((select submitted from labrig.runs where id = $2), now())) as after`,
    [schedule.name, run, fault && storable(fault)],
  )) as [{ after: Date }];
  await setDue(sql, schedule.name, nextDue(schedule, after));
}
