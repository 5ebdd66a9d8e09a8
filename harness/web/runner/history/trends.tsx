// Each test and each measurement across runs.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { isFailure, isPass } from '../../../model/status.ts';
import type { TestTrend, Trends } from '../../api.ts';
import { Chart } from '../../components/chart.tsx';
import { Search } from '../../components/inputs.tsx';
import { Mark, Some } from '../../components/marks.tsx';
import { moment, quantity, visible } from '../../words.ts';
import { Empty } from '../controls/notices.tsx';
import { Link } from '../place.tsx';

const failuresOf = ({ statuses }: TestTrend): number => statuses.filter((each) => each && isFailure(each)).length;

export function TestTrends({ trends, flakyOnly }: { trends: Trends; flakyOnly?: boolean }): JSX.Element {
  const [search, setSearch] = useState('');
  const { runs, tests, latest } = trends;
  const own = tests.filter(({ flaky }) => flaky || !flakyOnly).sort((a, b) => failuresOf(b) - failuresOf(a));
  if (own.length === 0)
    return <Empty title={flakyOnly ? 'No test was flaky in these runs' : 'These runs had no tests'} />;
  const severalBenches = new Set(tests.map(({ bench }) => bench)).size > 1;
  const line = (test: TestTrend): JSX.Element => {
    const { id, bench, statuses, flaky } = test;
    const mark = flaky ? 'flaky' : latest?.failures.find((each) => each.id === id && each.bench === bench)?.mark;
    const passes = statuses.filter((each) => each && isPass(each)).length;
    const cells = runs.map((run, n) => {
      const status = statuses[n];
      if (!status) return <span />;
      return (
        <Link
          class={status}
          to={{ page: 'run', run: run.id, test: id, bench }}
          title={`${moment(run.time)}: ${status}`}
        >
          <Mark status={status} />
        </Link>
      );
    });
    return (
      <div class="trend">
        <span class="line grow">
          {visible(id)}
          {severalBenches && bench && <span class="tag">{visible(bench)}</span>}
          {mark && <span class={`pill ${flaky ? 'warn' : 'failed'}`}>{mark}</span>}
        </span>
        <span class="cells">{cells.reverse()}</span>
        <span class="figure">{`passed ${passes} of ${passes + failuresOf(test)}`}</span>
      </div>
    );
  };
  return (
    <div class="card part">
      <div class="line tools">
        <span class="faint grow">Open a result to read it or to annotate it.</span>
        <Search label="Search tests" hint="Search tests" onSearch={setSearch} />
      </div>
      <Some items={own.filter(({ id }) => id.toLowerCase().includes(search.toLowerCase()))} first={50}>
        {line}
      </Some>
    </div>
  );
}

export function MeasurementTrends({ trends: { runs, tests } }: { trends: Trends }): JSX.Element {
  const all = tests.flatMap(({ id, bench, measurements }) => measurements.map((each) => ({ id, bench, ...each })));
  if (all.length === 0) return <Empty title="No test measured anything in these runs" />;
  return (
    <div class="gallery">
      <Some items={all} first={12}>
        {({ id, bench, name, unit, values }) => (
          <div class="card">
            <div class="line">
              <b>{visible(name)}</b>
              <span class="amount">
                {visible(
                  quantity(
                    values.find((value) => value !== null),
                    unit,
                  ),
                )}
              </span>
            </div>
            <Chart
              title={visible(bench ? `${id} on ${bench}` : id)}
              points={runs.map(({ time }, n) => ({ x: -n, label: moment(time), value: values[n] ?? null })).reverse()}
              tick={(x) => (x === 0 ? 'latest' : Number.isInteger(x) ? `${-x} before` : '')}
            />
          </div>
        )}
      </Some>
    </div>
  );
}
