// What the main pane shows at each address.
import type { JSX } from 'preact';
import { MeasurementCard } from '../components/chart.tsx';
import { DeviceLanes } from '../components/device-lanes.tsx';
import { Entries } from '../components/entries.tsx';
import { Facts, Pending, Some, TestLink } from '../components/marks.tsx';
import { Overview } from '../components/overview.tsx';
import { TestView } from '../components/test-view.tsx';
import type { Route } from '../route.ts';
import type { Row } from '../rows.ts';
import { useLoaded } from '../source.ts';
import type { RunView, Series } from '../view.ts';
import { visible } from '../words.ts';

interface Props {
  run: RunView;
  rows: Map<number, Row>;
  route: Route;
}

export const VIEWS: readonly { view?: string; title: string; Content: (props: Props) => JSX.Element }[] = [
  { title: 'Overview', Content: Overview },
  { view: 'devices', title: 'Time line', Content: DeviceLanes },
  { view: 'measurements', title: 'Measurements', Content: Measurements },
  { view: 'outside', title: 'Outside tests', Content: Outside },
  { view: 'files', title: 'Plan and benches', Content: Files },
];

export function OneTest({ run, rows, route }: Props): JSX.Element {
  const { test: key = -1 } = route;
  const test = useLoaded(String(key), (source) => source.test(key));
  if (!rows.has(key) && !run.moreRows) return <p class="notice">This run has no such test.</p>;
  return test.value ? <TestView key={key} run={run} test={test.value} route={route} /> : <Pending of={test} />;
}

function Measurements({ run, rows }: Props): JSX.Element {
  const all = useLoaded('series', (source) => source.series());
  if (!all.value) return <Pending of={all} />;
  if (all.value.length === 0) return <p class="faint">No test measured anything.</p>;
  const broken = ({ points }: Series): number => Number(points.some(({ status }) => status === 'failed'));
  return (
    <div class="measurements">
      <Some items={all.value.toSorted((a, b) => broken(b) - broken(a))} first={12}>
        {(series) => {
          const row = rows.get(series.key);
          return (
            <MeasurementCard series={series} pastRuns={run.pastRuns}>
              {row && <TestLink row={row} bench={run.benches.length > 1} />}
            </MeasurementCard>
          );
        }}
      </Some>
    </div>
  );
}

function Outside({ run: { outside }, route }: Props): JSX.Element {
  const some = outside.story.length + outside.said.length > 0;
  return (
    <>
      <p class="faint">
        {some ? 'What hooks, fixtures and devices did between tests.' : 'Nothing happened between tests.'}
      </p>
      <Entries pieces={outside} belongs={(entry) => entry.test === undefined} route={route} />
    </>
  );
}

function Files({ run }: Props): JSX.Element {
  const files = useLoaded('files', (source) => source.files());
  if (!files.value) return <Pending of={files} />;
  const { plan, benches } = files.value;
  const all = [
    ...(plan ? [{ ...plan, title: 'Plan' }] : []),
    ...benches.filter(({ file }) => file !== '').map((bench) => ({ ...bench, title: `Bench ${bench.name}` })),
  ];
  const elsewhere = run.benches.filter((name) => !benches.some((bench) => bench.name === name && bench.file !== ''));
  const named = (name: string, bench?: string): string =>
    bench && run.benches.length > 1 ? `${name} [${bench}]` : name;
  return (
    <>
      <Facts facts={run.facts} />
      {run.properties.length > 0 && <h2>Properties</h2>}
      <Facts facts={run.properties.map(({ name, value, bench }) => [named(name, bench), value])} />
      {all.map(({ title, file, text }) => (
        <section>
          <h2>
            {visible(title)} <span class="faint">{visible(file)}</span>
          </h2>
          <pre class="card file">{visible(text.replaceAll('\r\n', '\n'))}</pre>
        </section>
      ))}
      {elsewhere.length > 0 && (
        <section>
          <h2>{elsewhere.length > 1 ? 'Benches' : 'Bench'}</h2>
          <p>{visible(elsewhere.join(', '))}</p>
          <p class="faint">A farm's SUT files stay on the hosts of its workers.</p>
        </section>
      )}
    </>
  );
}
