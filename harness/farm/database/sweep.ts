// The farm's maintenance. There is no master: any worker or follower does it when it is due.
import type { Database } from '../../../plugins/storage/postgres/database.ts';
import { expireHolders } from '../leases/leases.ts';
import { endAssignment } from './assignments.ts';
import { dropBlobs } from './blobs.ts';
import { sweepJobs } from './jobs.ts';
import { orderRun } from './runs.ts';
import { settleUnserved } from './unmatched-shares.ts';

export const SWEEP_MS = 1000;
const TIDY_MS = 60 * 60_000;
/** For how long a run that has ended can be attached to. */
export const KEPT_DAYS = 30;
/** For how long a bench whose worker was lost stays listed. */
const MISSED_DAYS = 7;

const BLOBS_IN_USE = `
  select file ->> 'digest' from labrig.runs, json_array_elements(files::json) file
  union select file ->> 'digest' from labrig.schedules, json_array_elements(files::json) file
  union select body::json ->> 'digest' from labrig.log where kind = 'file'`;

/** True for one caller in each `ms`. */
async function isDue(db: Database, task: string, ms: number): Promise<boolean> {
  const rows = await db.query(
    `insert into labrig.chores select $1, now()
     where not exists (select from labrig.chores where name = $1 and done > now() - $2 * interval '0.9 ms')
     on conflict (name) do update set done = now() where chores.done <= now() - $2 * interval '0.9 ms' returning name`,
    [task, ms],
  );
  return rows.length > 0;
}

async function tidy(db: Database): Promise<void> {
  await db.query(`delete from labrig.runs where ended < now() - interval '${KEPT_DAYS} days'`);
  await db.query(`delete from labrig.benches where holder is null and since < now() - interval '${MISSED_DAYS} days'`);
  await dropBlobs(db, BLOBS_IN_USE);
}

/** Each step is safe to repeat, and to do twice at once. */
export async function sweep(db: Database): Promise<void> {
  if (!(await isDue(db, 'sweep', SWEEP_MS))) return;
  await expireHolders(db);
  await db.query(`update labrig.benches set state = 'lost', since = now() where holder is null and state <> 'lost'`);
  const orphans = await db.query<{ run: string; assignment: number; host: string }>(
    'select run, number as assignment, host from labrig.visits where holder is null order by 1, 2',
  );
  for (const orphan of orphans)
    await endAssignment(db, orphan, `its worker on ${orphan.host} no longer renews its lease.`);
  const late = await db.query<{ id: string; reason: string }>(
    `select id, until_reason as reason from labrig.runs
     where ended is null and until <= now() and command is distinct from 'stop'`,
  );
  for (const { id, reason } of late) await db.transaction((sql) => orderRun(sql, id, 'stop', reason));
  await settleUnserved(db);
  await sweepJobs(db);
  if (await isDue(db, 'tidy', TIDY_MS)) await tidy(db);
}
