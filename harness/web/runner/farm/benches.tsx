// A farm's benches. Those that need somebody come first.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Search } from '../../components/inputs.tsx';
import { Listing } from '../../components/listing.tsx';
import type { FarmBench } from '../../farm-api.ts';
import { count, searchFor, visible } from '../../words.ts';
import { describeHolder } from '../bench/holders.tsx';
import { Empty } from '../controls/notices.tsx';
import { Tags, When } from './cells.tsx';

const TONES: Readonly<Record<FarmBench['state'], string>> = {
  lost: 'failed',
  down: 'failed',
  held: 'warn',
  busy: 'running',
  checking: 'none',
  free: 'passed',
};
const ORDER = Object.keys(TONES);
const byName = new Intl.Collator('en', { numeric: true });

function linesOf({ state, detail, reservations }: FarmBench): string[] {
  if (state === 'lost') return ['Its worker no longer answers.', ...reservations.map(describeHolder)];
  // The worker's word on a held bench would tell of the reservation a second time.
  const own = detail === undefined || (state === 'held' && reservations.length > 0) ? [] : [detail];
  return [...own, ...reservations.map(describeHolder)];
}

function matching(benches: readonly FarmBench[], filter: string): FarmBench[] {
  const fits = searchFor(filter);
  return benches
    .filter((bench) => fits([bench.name, bench.state, bench.host, ...bench.labels, ...linesOf(bench)]))
    .sort((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state) || byName.compare(a.name, b.name));
}

export function Benches({ benches, now }: { benches: readonly FarmBench[]; now: number }): JSX.Element {
  const [filter, setFilter] = useState('');
  const shown = matching(benches, filter);
  return (
    <section>
      <div class="line">
        <h2>
          Benches{' '}
          <span class="faint">{`${shown.length < benches.length ? `${count(shown.length)} of ` : ''}${count(benches.length)}`}</span>
        </h2>
        <Search label="Filter benches" hint="Filter by name, state, host, label" onSearch={setFilter} />
      </div>
      {benches.length === 0 && (
        <Empty title="No worker offers a bench">
          Start <code>labrig worker --farm URL --sut FILE</code> on a host that has one.
        </Empty>
      )}
      {benches.length > 0 && shown.length === 0 && <p class="faint">No bench matches.</p>}
      {shown.length > 0 && (
        <Listing
          label="Benches"
          columns={['Bench', 'State', 'Now', 'Host', 'Labels', 'Since']}
          items={shown}
          first={25}
        >
          {(bench) => (
            <tr key={bench.name}>
              <td>
                <b>{visible(bench.name)}</b>
              </td>
              <td>
                <span class={`pill state ${TONES[bench.state] ?? 'none'}`}>{bench.state}</span>
              </td>
              <td class="told">{visible(linesOf(bench).join('\n'))}</td>
              <td>{visible(bench.host)}</td>
              <td>
                <Tags names={bench.labels} />
              </td>
              <td>{bench.state !== 'lost' && <When time={bench.since} now={now} />}</td>
            </tr>
          )}
        </Listing>
      )}
    </section>
  );
}
