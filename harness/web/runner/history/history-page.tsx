// History: a plan's past runs, how they trend, and which tests cannot be trusted.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { STATUSES } from '../../../model/status.ts';
import type { RunRow, Trends } from '../../api.ts';
import { Listing } from '../../components/listing.tsx';
import { type Tile, Tiles } from '../../components/marks.tsx';
import { totalOf } from '../../rows.ts';
import { count, formatDuration, moment, visible } from '../../words.ts';
import { call, runFile, useAnswer } from '../client.ts';
import { Tabs } from '../controls/dialog.tsx';
import { Empty, Refused } from '../controls/notices.tsx';
import { go, Link, type Place } from '../place.tsx';
import { isGoing, useProject } from '../project.ts';
import { Progress, tally, Verdict } from '../run/run-card.tsx';
import { MeasurementTrends, TestTrends } from './trends.tsx';

const TABS = ['Runs', 'Tests', 'Flaky tests', 'Measurements'] as const;

export function HistoryPage({ place: { plan } }: { place: Place }): JSX.Element {
  const [last, setLast] = useState('30');
  const [tab, setTab] = useState<(typeof TABS)[number]>('Runs');
  const ended = useProject().runs.value?.runs.find((run) => !isGoing(run))?.id;
  const { value: trends, error } = useAnswer([last, ended], () => call('GET /api/history', { plan, last }), {
    everyMs: 20_000,
  });
  if (!trends) return <Empty title={error ? 'History cannot be read' : 'Loading…'}>{error?.message}</Empty>;
  if (trends.plans.length === 0)
    return (
      <Empty title="No run has ended yet">
        <Link to={{ page: 'run' }}>Start a run</Link>, and its results show here.
      </Empty>
    );
  return (
    <main class="sheet">
      <div class="line title">
        <h1 class="grow">History</h1>
        <select
          aria-label="Plan"
          value={trends.plan}
          onChange={(e) => go({ page: 'history', plan: e.currentTarget.value })}
        >
          {trends.plans.map((name) => (
            <option value={name}>{visible(name)}</option>
          ))}
        </select>
        <select aria-label="How many runs" value={last} onChange={(event) => setLast(event.currentTarget.value)}>
          {['10', '30', '100'].map((amount) => (
            <option value={amount}>Last {amount} runs</option>
          ))}
        </select>
      </div>
      <Refused error={error} />
      {trends.warning && <p class="notice warn">{visible(trends.warning)}</p>}
      <Summary trends={trends} />
      <Tabs names={TABS} open={tab} onOpen={setTab} />
      {tab === 'Runs' && <Runs runs={trends.runs} />}
      {tab === 'Tests' && <TestTrends trends={trends} />}
      {tab === 'Flaky tests' && <TestTrends trends={trends} flakyOnly />}
      {tab === 'Measurements' && <MeasurementTrends trends={trends} />}
    </main>
  );
}

function Summary({ trends: { runs, tests, latest } }: { trends: Trends }): JSX.Element {
  const good = runs.filter(({ exitStatus }) => exitStatus === 0).length;
  const flaky = tests.filter((test) => test.flaky).length;
  const fresh = latest?.failures.filter(({ mark }) => mark === 'new').length ?? 0;
  const durations = runs.map(({ durationMs }) => durationMs).sort((a, b) => a - b);
  const most = Math.max(1, ...runs.map(({ counts }) => totalOf(counts)));
  const tiles: Tile[] = [
    [good === runs.length ? 'passed' : 'plain', `${good} of ${runs.length}`, 'runs passed'],
    [fresh > 0 ? 'failed' : 'plain', count(fresh, 'new failure'), 'in the latest run'],
    [flaky > 0 ? 'warning' : 'plain', count(flaky, 'flaky test'), 'pass and fail by turns'],
    ['plain', formatDuration(Math.round(durations[durations.length >> 1] ?? 0)), 'for the median run'],
  ];
  return (
    <>
      <Tiles tiles={tiles} />
      <div class="card part">
        <h2>
          Results by run <span class="faint">the oldest first</span>
        </h2>
        <div class="stacks">
          {runs.toReversed().map(({ id, time, counts }) => (
            <Link to={{ page: 'run', run: id }} title={`${moment(time)}: ${tally(counts, false)}`}>
              {STATUSES.filter((status) => counts[status] > 0).map((status) => (
                <span class={status} style={{ height: `${(100 * counts[status]) / most}%` }} />
              ))}
            </Link>
          ))}
        </div>
      </div>
    </>
  );
}

function Runs({ runs }: { runs: readonly RunRow[] }): JSX.Element {
  return (
    <Listing columns={['Started', 'Verdict', 'Results', 'Benches', 'Properties', 'Took', 'By', 'Report']} items={runs}>
      {(run) => (
        <tr>
          <td>
            <Link to={{ page: 'run', run: run.id }}>{moment(run.time)}</Link>
          </td>
          <td>
            <Verdict {...run} />
          </td>
          <td>
            <Progress counts={run.counts} going={isGoing(run)} />
            <small class="faint">{tally(run.counts, isGoing(run))}</small>
          </td>
          <td>{visible(run.benches.join(', '))}</td>
          <td>{visible([...new Set(run.properties.map(({ name, value }) => `${name} ${value}`))].join(', '))}</td>
          <td>{formatDuration(Math.round(run.durationMs))}</td>
          <td>{visible(run.user)}</td>
          <td>
            {run.id ? (
              <a href={runFile(run.id, 'index.html')} target="_blank" rel="noreferrer">
                Open
              </a>
            ) : (
              <span class="faint" title={`${visible(run.folder)} is gone, or outside the project.`}>
                not here
              </span>
            )}
          </td>
        </tr>
      )}
    </Listing>
  );
}
