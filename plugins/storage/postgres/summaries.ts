// The summaries of a project's runs. Each function may be repeated with no harm.
import type { RunSummary } from '../../../harness/plugin-api.ts';
import type { Database, Sql } from './database.ts';
import { key } from './tables.ts';

const FORMAT = 1;
/** The exit status of a run that labrig could not see through, such as a farm's that could no longer be followed. */
const BROKEN = 4;
const TESTS_IN_BATCH = 5000;
/** A page ends at so many runs or tests, whichever comes first. */
const RUNS_IN_PAGE = 50;
const TESTS_IN_PAGE = 20_000;

export async function putSummary(db: Database, project: string, { tests, ...facts }: RunSummary): Promise<void> {
  const run = [key(project), key(facts.id)];
  const batches = Array.from({ length: Math.ceil(tests.length / TESTS_IN_BATCH) }, (_, n) =>
    JSON.stringify(tests.slice(n * TESTS_IN_BATCH, (n + 1) * TESTS_IN_BATCH)),
  );
  const { name, time, format, folder, exitStatus } = facts;
  const row = [key(name), Math.floor(time), format, key(folder), exitStatus !== undefined, tests.length];
  await db.transaction(async (sql) => {
    // Somebody's unfinished copy of a run must not replace the whole.
    const taken = await sql.query(
      `insert into labrig.summaries as s values ($1, $2, $3, $4, $5, $6, $7, $8, $9)
       on conflict (project, id) do update set (plan, time, format, folder, ended, tests, facts) = ($3, $4, $5, $6, $7, $8, $9)
       where $7 and not $10 or not s.ended or s.folder = $6 returning id`,
      [...run, ...row, JSON.stringify(facts), exitStatus === BROKEN],
    );
    if (taken.length === 0) return;
    await sql.query('delete from labrig.summary_tests where project = $1 and id = $2', run);
    for (const batch of batches.entries())
      await sql.query('insert into labrig.summary_tests values ($1, $2, $3, $4)', [...run, ...batch]);
  });
}

/** The runs that come next after `after`, the latest first. One statement, so that none is seen half replaced. */
export async function summaryPage(
  sql: Sql,
  project: string,
  plan: string | undefined,
  after: RunSummary | undefined,
): Promise<RunSummary[]> {
  const rows = await sql.query<{ facts: string; batches: string | null }>(
    `select facts, (select string_agg(t.tests, ',' order by batch) from labrig.summary_tests t
                    where t.project = $1 and t.id = page.id) as batches
     from (select id, time, facts, sum(tests) over (order by time desc, id desc) - tests as before
           from labrig.summaries
           where project = $1 and format <= ${FORMAT} and ($2::text is null or plan = $2)
             and ($3::bigint is null or (time, id) < ($3, $4))
           order by time desc, id desc limit ${RUNS_IN_PAGE}) page
     where before < ${TESTS_IN_PAGE} order by time desc, id desc`,
    [key(project), plan === undefined ? null : key(plan), after && Math.floor(after.time), after && key(after.id)],
  );
  return rows.map(({ facts, batches }) => ({ ...JSON.parse(facts), tests: JSON.parse(`[${batches ?? ''}]`).flat() }));
}

/** The events go too, unless another project holds the run. */
export async function dropRun(db: Database, project: string, { id }: RunSummary): Promise<void> {
  await db.transaction(async (sql) => {
    await sql.query('delete from labrig.summaries where project = $1 and id = $2', [key(project), key(id)]);
    await sql.query(
      'delete from labrig.journals where id = $1 and not exists (select from labrig.summaries where id = $1)',
      [key(id)],
    );
  });
}
