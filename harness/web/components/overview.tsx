// The first screen: what broke, whose fault it is, and what the device said last.
import type { JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { groupBy } from '../../group-by.ts';
import type { Row } from '../rows.ts';
import { totalOf } from '../rows.ts';
import type { Cause, RunView } from '../view.ts';
import { count, formatDuration, moment, visible } from '../words.ts';
import { BenchDrawing } from './bench-drawing.tsx';
import { BenchGrid } from './bench-grid.tsx';
import { Excerpt } from './consoles.tsx';
import { Blame, Facts, GoingContext, Mark, Some, TestLink, Tiles } from './marks.tsx';
import { Recovery } from './recovery.tsx';

interface Props {
  run: RunView;
  rows: Map<number, Row>;
}

/** A property that is the same on all benches is given once. */
function summaryOf({ properties, benches }: RunView): [string, string][] {
  const place = ({ bench = '' }: { bench?: string }): number => benches.indexOf(bench);
  const summary = properties.filter((each) => each.summary).sort((a, b) => place(a) - place(b));
  return [...groupBy(summary, ({ name }) => name)].map(([name, all]) => {
    const values = new Set(all.map(({ value }) => value));
    const alike = values.size === 1 && all.length >= benches.length;
    return [
      name,
      alike ? [...values].join() : all.map(({ value, bench }) => value + (bench ? ` (${bench})` : '')).join(', '),
    ];
  });
}

export function Overview({ run, rows }: Props): JSX.Element {
  const { counts, benches, sections } = run;
  const going = useContext(GoingContext);
  const good = run.pastRuns[run.lastGood ?? -1];
  const goodFacts = [...new Set(good?.properties.map(({ name, value }) => `${name} ${value}`))].slice(0, 3);
  const tiles = [
    ['failed', 'failed', 'faults of the product'],
    ['error', counts.error === 1 ? 'error' : 'errors', 'faults in test code'],
    ['blocked', 'blocked', 'could not run'],
    ...(counts.interrupted > 0
      ? ([['interrupted', going ? 'running' : 'interrupted', 'begun, with no result']] as const)
      : []),
    ...(counts['not-run'] > 0 ? ([['not-run', going ? 'waiting' : 'not run', 'not begun']] as const) : []),
    ['passed', 'passed', `of ${count(totalOf(counts), 'result')}`],
  ] as const;
  const alarming = run.notices.filter(({ level }) => level === 'error');
  const uneventful =
    sections.length === 0 && run.recoveries.length === 0 && run.notices.every(({ level }) => level === 'info');
  const notices = (list: RunView['notices']): JSX.Element => (
    <Some items={list} first={5}>
      {({ level, message, bench }) => (
        <pre class={`notice ${level}`}>
          <b>{level}</b> {bench && benches.length > 1 && `[${visible(bench)}] `}
          {visible(message)}
        </pre>
      )}
    </Some>
  );
  return (
    <>
      <Tiles
        tiles={tiles.map(([status, word, meaning]) => [
          counts[status] > 0 ? status : 'none',
          <>
            <Mark status={status} /> {count(counts[status])} {word}
          </>,
          meaning,
        ])}
      />
      <Facts
        facts={[
          [benches.length > 1 ? 'Benches' : 'Bench', benches.join(', ') || undefined],
          ...summaryOf(run),
          ['Started', moment(run.startTime)],
          [run.ended ? 'Took' : 'So far', formatDuration(run.lastTime - run.startTime)],
          ['Last good run', good && [moment(good.time), ...goodFacts].join(', ')],
        ]}
      />
      {notices(alarming)}
      {sections.map(({ title, count: results, causes }) => (
        <section key={title}>
          <h2>
            {title} <span class="faint">{count(results)}</span>
          </h2>
          <Some items={causes} first={10}>
            {(cause) => <CauseCard run={run} rows={rows} cause={cause} />}
          </Some>
          {causes.reduce((sum, { keys }) => sum + keys.length, 0) < results && (
            <p class="faint">Only the {causes.length} widest causes are listed. The tree has every result.</p>
          )}
        </section>
      ))}
      {run.verdict === 'passed' && uneventful && <p class="card all-clear">Nothing needs a look.</p>}
      {run.recoveries.length > 0 && <h2>Recoveries</h2>}
      <Some items={run.recoveries} first={5}>
        {(recovery) => {
          const row = rows.get(recovery.after ?? -1);
          return <Recovery recovery={recovery}>{row && <TestLink row={row} bench={false} />}</Recovery>;
        }}
      </Some>
      {benches.length > 1 && <BenchGrid rows={rows} benches={benches} />}
      {run.notices.length > alarming.length && <h2>Notices</h2>}
      {notices(run.notices.filter(({ level }) => level !== 'error'))}
      <Some items={run.cabling} first={3}>
        {([bench, cabling]) => (
          <section key={bench}>
            <h2>Bench {visible(bench)}</h2>
            <BenchDrawing cabling={cabling} />
          </section>
        )}
      </Some>
    </>
  );
}

function CauseCard({ run, rows, cause }: Props & { cause: Cause }): JSX.Element {
  const { status, message, keys, history, said } = cause;
  return (
    <div class={`card edged cause ${status}`}>
      <div>
        <div class="headline">
          <Blame status={status} />
          <b>{message}</b>
        </div>
        <div class="tests">
          <Some items={keys} first={4}>
            {(key) => {
              const row = rows.get(key);
              return row && <TestLink row={row} bench={run.benches.length > 1} />;
            }}
          </Some>
        </div>
        <div class="faint">
          {[keys.length > 1 && `${count(keys.length)} results with this cause`, history].filter(Boolean).join(' · ')}
        </div>
      </div>
      {said && <Excerpt said={said} />}
    </div>
  );
}
