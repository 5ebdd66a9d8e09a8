// Tests by bench. A fault of one bench shows as a column, and one of the product as a row.
import type { JSX } from 'preact';
import { useContext, useMemo } from 'preact/hooks';
import { linkTo } from '../route.ts';
import { idOf, isTrouble, type Row, worse } from '../rows.ts';
import { visible } from '../words.ts';
import { Listing } from './listing.tsx';
import { GoingContext, Mark, shownAs } from './marks.tsx';

const FIRST = 30;
const FEW_BENCHES = 8;

/** Tests with trouble come first. Each cell is the worst of a test's repetitions on a bench. */
function gridOf(rows: Iterable<Row>): [string, Map<string | undefined, Row>][] {
  const tests = new Map<string, Map<string | undefined, Row>>();
  const troubled = new Set<string>();
  for (const row of rows) {
    const id = idOf(row);
    const cells = tests.get(id) ?? new Map<string | undefined, Row>();
    const known = cells.get(row.traits.bench);
    if (!known || worse(known.status, row.status) !== known.status) cells.set(row.traits.bench, row);
    if (isTrouble(row.status)) troubled.add(id);
    tests.set(id, cells);
  }
  return [...tests].sort(([a], [b]) => Number(troubled.has(b)) - Number(troubled.has(a)));
}

export function BenchGrid({
  rows,
  benches,
}: {
  rows: Map<number, Row>;
  benches: readonly string[];
}): JSX.Element | null {
  const grid = useMemo(() => gridOf(rows.values()), [rows]);
  const going = useContext(GoingContext);
  const cell = (row: Row | undefined): JSX.Element => (
    <td>
      {row && (
        <a class={`cell ${shownAs(row.status, going)}`} href={linkTo({ test: row.key })} title={row.reason}>
          <Mark status={row.status} /> {shownAs(row.status, going)}
        </a>
      )}
    </td>
  );
  // Suites that were spread over a farm would give a wide table with one cell in each row.
  if (benches.length > FEW_BENCHES && grid.every(([, cells]) => cells.size === 1)) return null;
  return (
    <>
      <h2>Tests by bench</h2>
      <Listing label="Tests by bench" look="grid" columns={['Test', ...benches]} items={grid} first={FIRST}>
        {([id, cells]) => (
          <tr>
            <th scope="row">{visible(id)}</th>
            {benches.map((bench) => cell(cells.get(bench)))}
          </tr>
        )}
      </Listing>
    </>
  );
}
