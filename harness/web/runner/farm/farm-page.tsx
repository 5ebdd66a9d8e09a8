// Farm: its runs, its queue, its benches and its schedules, kept up to date.
import type { JSX } from 'preact';
import { Tiles } from '../../components/marks.tsx';
import type { FarmBench, FarmState } from '../../farm-api.ts';
import { count, moment, visible } from '../../words.ts';
import { call, useAnswer } from '../client.ts';
import { Empty } from '../controls/notices.tsx';
import { useProject } from '../project.ts';
import { Benches } from './benches.tsx';
import { Queue, Runs, Schedules } from './runs.tsx';

export function FarmPage(): JSX.Element {
  const { farm } = useProject();
  const { value, error, reload } = useAnswer('', (signal) => call('GET /api/farm', {}, { signal }), { everyMs: 2000 });
  // The frame describes a server that is unavailable.
  const fault = error && error.status > 401 ? error : undefined;
  return (
    <main class="sheet farm">
      <div class="line title">
        <h1>Farm</h1>
        <span class="faint">{visible(farm?.name ?? '')}</span>
      </div>
      {fault && (
        <div class="notice error" role="alert">
          <b>The farm's state is not known.</b> {visible(fault.message)}
          <br />
          {value && `Below is how it was at ${moment(value.now)}. `}This page keeps asking.
        </div>
      )}
      {value ? (
        <div class={error && 'stale'}>
          <Summary state={value} />
          <Runs runs={value.runs} now={value.now} onChange={reload} />
          <Queue queue={value.queue} now={value.now} />
          <Benches benches={value.benches} now={value.now} />
          <Schedules schedules={value.schedules} now={value.now} />
        </div>
      ) : (
        !error && <Empty title="Asking the farm…" />
      )}
    </main>
  );
}

function Summary({ state: { benches, queue } }: { state: FarmState }): JSX.Element {
  const of = (...states: FarmBench['state'][]): number => benches.filter(({ state }) => states.includes(state)).length;
  const waiting = queue.reduce((sum, each) => sum + each.waiting, 0);
  const unserved = queue.flatMap((each) => each.unserved).reduce((sum, each) => sum + each.count, 0);
  const tiles = [
    ['passed', of('free'), 'free', `of ${count(benches.length)} ${benches.length === 1 ? 'bench' : 'benches'}`],
    ['running', of('busy'), 'busy', 'at work on a run'],
    ['warn', of('held'), 'held', 'locked or reserved'],
    ['failed', of('down', 'lost'), 'out', 'down, or with no worker'],
    [
      unserved > 0 ? 'warn' : 'plain',
      waiting,
      waiting === 1 ? 'suite waits' : 'suites wait',
      unserved > 0 ? `${count(unserved)} that no bench can serve` : 'for a bench',
    ],
  ] as const;
  return (
    <Tiles
      tiles={tiles.map(([tone, amount, word, meaning]) => [
        amount > 0 ? tone : 'none',
        `${count(amount)} ${word}`,
        meaning,
      ])}
    />
  );
}
