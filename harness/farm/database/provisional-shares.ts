// A fixture stays up after its share is done, and its tear-down can still change the result of its last test.
import type { Sql } from '../../../plugins/storage/postgres/database.ts';
import type { RunEvent } from '../../model/events.ts';
import { LAST_TEST_MARK } from '../../results/provisional-results.ts';

/** The shares that are done, and have the last test of a fixture that the assignment has not torn down. */
export async function provisionalShares(sql: Sql, run: string, assignment: number): Promise<number[]> {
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
