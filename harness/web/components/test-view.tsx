// One result: what it is, why it went wrong, how it did before, and each attempt.
import type { JSX } from 'preact';
import { useContext, useMemo } from 'preact/hooks';
import type { AttemptResult } from '../../model/record.ts';
import { readLetters } from '../../results/history/recent.ts';
import { linkTo, type Route } from '../route.ts';
import { BY_URGENCY } from '../rows.ts';
import { useLoaded } from '../source.ts';
import type { Numbered, Piece, RunView, TestDetail } from '../view.ts';
import { count, formatDuration, moment, visible } from '../words.ts';
import { BenchDrawing } from './bench-drawing.tsx';
import { MeasurementCard } from './chart.tsx';
import { Entries } from './entries.tsx';
import { FailureCard } from './failure.tsx';
import { Badge, Facts, GoingContext, Mark, Pending, Some } from './marks.tsx';
import { Recovery } from './recovery.tsx';

interface Props {
  run: RunView;
  test: TestDetail;
  route: Route;
}

export function TestView({ run, test, route }: Props): JSX.Element {
  const going = useContext(GoingContext);
  const attempt = test.attempts.findLast((each) => each.attempt === route.attempt) ?? test.attempts.at(-1);
  const failures = attempt?.failures ?? [];
  const message =
    attempt === test.attempts.at(-1) ? ((test.original ?? test).message ?? attempt?.message) : attempt?.message;
  const told = failures.some(
    (failure) => message?.includes(failure.message) || failure.message.includes(message ?? ''),
  );
  const suite = run.suites.find(([id]) => id === test.suites.join('/'))?.[1];
  const roles = attempt?.roles;
  const cabling = run.cabling.find(([bench]) => bench === (attempt?.bench ?? test.bench))?.[1];
  return (
    <article>
      <div class="faint" title={suite?.description}>
        {visible(test.suites.join(' / '))}
      </div>
      <h1 class="line">
        {visible(test.title ?? test.name)} <Badge status={test.status} />
        {test.original && (
          <small class="line faint">
            was <Badge status={test.original.status} />
          </small>
        )}
      </h1>
      {test.description && <p class="description">{visible(test.description)}</p>}
      <Facts
        facts={[
          ['Name', test.title && test.name],
          ['Result of a', test.role],
          ['Bench', attempt?.bench ?? test.bench],
          ['Repetition', test.repetition?.toString()],
          ['Started', attempt && moment(attempt.startTime)],
          ['Took', attempt && test.ended ? formatDuration(test.durationMs) : undefined],
          ['Uses', test.objects?.join(', ') || undefined],
          ['Tags', test.tags?.join(', ') || undefined],
          ['Owner', test.owner],
          ['Ids', test.ids?.join(', ') || undefined],
          ['Known issue', test.knownIssue],
          ['Source', test.source && `${test.source.file.split(/[\\/]/).at(-1)}:${test.source.line}`],
        ]}
      />
      <Pairs title="Parameters" pairs={test.params} />
      <Pairs title="Roles" pairs={roles} />
      <History run={run} test={test} />
      {test.annotations?.map(({ text, by, status, time }) => (
        <div class="card edged running">
          <div class="faint">{`${status ? `Reclassified as ${status}` : 'Note'} by ${visible(by)}, ${moment(time)}`}</div>
          <div class="text">{visible(text)}</div>
        </div>
      ))}
      {test.attempts.length > 1 && (
        <nav class="tabs" aria-label="Attempts">
          {test.attempts.map((each) => (
            <a href={linkTo({ test: test.key, attempt: each.attempt })} aria-current={each === attempt}>
              <Mark status={each.status} /> Attempt {each.attempt}
              {test.attempts[0]?.bench && <span class="tag">{visible(each.bench ?? test.bench ?? '')}</span>}
              <span class="faint">{formatDuration(each.durationMs)}</span>
            </a>
          ))}
        </nav>
      )}
      {!test.ended && !(going && attempt) && (
        <p class="notice">{attempt ? 'This test has not ended.' : 'This test has not started.'}</p>
      )}
      {message && !told && <pre class={`card edged message ${(test.original ?? test).status}`}>{visible(message)}</pre>}
      <Some items={failures} first={5}>
        {(failure) => <FailureCard failure={failure} />}
      </Some>
      {run.recoveries.map((recovery) => recovery.after === test.key && <Recovery recovery={recovery} />)}
      {cabling && (roles || test.objects) && (
        <BenchDrawing cabling={cabling} roles={roles} used={roles ? undefined : test.objects} />
      )}
      {attempt && <Attempt key={attempt.attempt} run={run} test={test} route={route} attempt={attempt} />}
      {test.measurements && attempt === test.attempts.at(-1) && <Measurements run={run} test={test} />}
    </article>
  );
}

function Pairs({ title, pairs = {} }: { title: string; pairs?: Readonly<Record<string, string>> }): JSX.Element | null {
  if (Object.keys(pairs).length === 0) return null;
  return (
    <div class="line params">
      <span class="faint">{title}</span>
      {Object.entries(pairs).map(([name, value]) => (
        <code>{visible(`${name} = ${value}`)}</code>
      ))}
    </div>
  );
}

function Attempt({ run, test, route, attempt }: Props & { attempt: AttemptResult }): JSX.Element {
  const [from, to] = [attempt.startTime, attempt.startTime + Math.ceil(attempt.durationMs) + 1];
  const pieces = useMemo(() => {
    const own = test.pieces?.[attempt.attempt] ?? { story: [], said: [] };
    if (!test.role) return own;
    // What a hook or fixture did is recorded for the run as a whole, and is known as its own by its time.
    const join = (kind: 'story' | 'said'): Piece[] => {
      const during = run.outside[kind].filter((piece) => piece[4] >= from && piece[3] <= to);
      const unique = new Map([...own[kind], ...during].map((piece) => [piece[0], piece]));
      return [...unique.values()].sort((a, b) => a[1] - b[1]);
    };
    return { story: join('story'), said: join('said') };
  }, [run, test, attempt]);
  const belongs = ({ test: key, attempt: number = 1, time, bench = test.bench }: Numbered): boolean =>
    key === undefined
      ? test.role !== undefined && time >= from && time <= to && bench === test.bench
      : key === test.key && number === attempt.attempt;
  return <Entries pieces={pieces} belongs={belongs} route={{ ...route, attempt: attempt.attempt }} />;
}

function History({ run, test }: Omit<Props, 'route'>): JSX.Element | null {
  const recent = test.history?.recent ?? readLetters(test.recent ?? '');
  if (!test.history && recent.length === 0) return null;
  const tally = BY_URGENCY.flatMap((status) => {
    const times = recent.filter((each) => each.status === status).length;
    return times > 0 ? `${times} ${status}` : [];
  });
  const about = (index: number): string => {
    const { time = 0, properties = [] } = run.pastRuns[index] ?? {};
    return [moment(time), ...properties.map(({ name, value }) => `${name} ${value}`)].join(', ');
  };
  return (
    <div class="line history">
      <span class="faint">History</span>
      <span class="strip">
        {recent.toReversed().map(({ run: index, status }) => (
          <span title={`${status}: ${about(index)}`}>
            <Mark status={status} />
          </span>
        ))}
        <span class="now" title="This run">
          <Mark status={test.status} />
        </span>
      </span>
      <span>{test.historyText ?? `${count(recent.length, 'earlier run')}: ${tally.join(', ')}`}</span>
    </div>
  );
}

function Measurements({ run, test }: Omit<Props, 'route'>): JSX.Element {
  const all = useLoaded('series', (source) => source.series());
  if (!all.value) return <Pending of={all} />;
  const own = all.value
    .filter(({ id, bench }) => id === test.id && bench === test.bench)
    .map((series) => ({ ...series, points: series.points.filter(({ key }) => key === test.key) }));
  return (
    <>
      <h2>Measurements</h2>
      <div class="measurements">
        <Some items={own} first={12}>
          {(series) => <MeasurementCard series={series} pastRuns={run.pastRuns} />}
        </Some>
      </div>
    </>
  );
}
