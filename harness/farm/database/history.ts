// The history that the followers of a farm's runs keep in its database.
import type { Database } from '../../../plugins/storage/postgres/database.ts';
import { summaryPage } from '../../../plugins/storage/postgres/summaries.ts';
import type { RunSummary } from '../../model/run-summary.ts';

/** Through a restart of the database. It is less than a measurement waits for its baseline. */
const WAIT = { patienceMs: 45_000 };

/** The runs of the project and the plan of the run `id`, the latest first. */
export async function* runsOfSamePlan(db: Database, id: string): AsyncGenerator<RunSummary> {
  // History has no tables until a run has been followed.
  const query = `select project, name from labrig.runs where id = $1 and to_regclass('labrig.summaries') is not null`;
  const [run] = await db.persist(() => db.query<{ project: string; name: string }>(query, [id]), WAIT);
  if (!run) return;
  for (let after: RunSummary | undefined; ; ) {
    const page = await db.persist(() => summaryPage(db, run.project, run.name, after), WAIT);
    if (page.length === 0) return;
    yield* page;
    after = page.at(-1);
  }
}
