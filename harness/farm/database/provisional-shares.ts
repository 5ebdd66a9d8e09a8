// A fixture stays up after its share is done, and its tear-down can still change the result of its last test.
import type { Sql } from '../../../plugins/storage/postgres/database.ts';
import type { RunEvent } from '../../model/events.ts';
import { LAST_TEST_MARK } from '../../results/provisional-results.ts';
import type { AssignmentId } from './assignments.ts';
import { enqueue, giveUp, lockRun } from './runs.ts';

const MOST_LOSSES = 3;

/** The shares that are done, and have the last test of a fixture that the assignment has not torn down. */
async function provisionalShares(sql: Sql, { run, assignment }: AssignmentId): Promise<number[]> {
  const rows = await sql.query<{ share: number | null; line: string }>(
    `select s.number as share, line
     from labrig.log l cross join regexp_split_to_table(l.body, E'\\n') with ordinality as lines (line, place)
       left join labrig.shares s on s.run = l.run and s.number = l.share and s.state = 'done'
     where l.run = $1 and l.visit = $2 and l.kind = 'events' and strpos(l.body, $3) > 0 and strpos(line, $3) > 0
     order by l.entry, place`,
    [run, assignment, `"mark":"${LAST_TEST_MARK}`],
  );
  const byMark = new Map<string, number | null>();
  for (const { share, line } of rows) {
    const event: RunEvent = JSON.parse(line);
    if (event.type === 'mark') byMark.set(event.mark, event.value === '' ? null : share);
  }
  return [...new Set(byMark.values())].filter((share) => share !== null);
}

/** For an assignment that was interrupted, before it is ended. The next bench runs those last tests again. */
export async function reopenProvisionalShares(sql: Sql, id: AssignmentId): Promise<void> {
  const { run } = id;
  const row = await lockRun(sql, run);
  if (!row || row.ended) return;
  const shares = await sql.query<{ number: number; losses: number }>(
    `update labrig.shares set state = 'waiting', losses = losses + 1, unserved_since = null
     where run = $1 and number = any($2) returning number, losses`,
    [run, await provisionalShares(sql, id)],
  );
  const ending = row.command !== null && row.command !== 'pause';
  const message = 'Its bench was lost before its fixtures were torn down.';
  for (const { number, losses } of shares) {
    if (ending || losses >= MOST_LOSSES) await giveUp(sql, run, [number], { status: 'blocked', message });
    else await enqueue(sql, run, [number]);
  }
}
