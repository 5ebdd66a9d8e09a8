// One run, live or past, in the report's components.
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Status } from '../../../model/status.ts';
import { Consoles } from '../../components/consoles.tsx';
import { Checkbox, Search } from '../../components/inputs.tsx';
import { GoingContext } from '../../components/marks.tsx';
import { Tree } from '../../components/tree.tsx';
import { OneTest, VIEWS } from '../../report/views.tsx';
import { linkTo, useRoute } from '../../route.ts';
import { BY_URGENCY, isTrouble, matching, rowsOf } from '../../rows.ts';
import { SourceContext } from '../../source.ts';
import type { RunView } from '../../view.ts';
import { runFile } from '../client.ts';
import { Empty } from '../controls/notices.tsx';
import { Link, type Place } from '../place.tsx';
import { isGoing, useProject } from '../project.ts';
import { Annotate } from './annotate.tsx';
import type { LiveRun } from './live-run.ts';
import { QuestionCard } from './question.tsx';
import { RunBar } from './run-bar.tsx';
import { type Followed, useStream } from './stream.ts';

const MOST_AT_ONCE = 4;

export function Watch({ id, place }: { id: string; place: Place }): JSX.Element {
  const { reading, runs } = useProject();
  const [followed, reload] = useStream(id, reading);
  const run = useMemo(() => followed.live?.view(), [followed]);
  const { live, error, state } = followed;
  const resumed = runs.value?.runs.some((each) => each.id === id && isGoing(each));
  useLayoutEffect(() => void (resumed && state === 'cut' && reload()), [resumed]);
  useLayoutEffect(() => runs.reload(), [state]);
  if (run && live) return <Shown {...{ id, place, followed, run, live, reload }} />;
  return (
    <Empty title={error ? 'This run cannot be shown' : 'Catching up…'}>
      {error?.message} {error && <Link to={{ page: 'history' }}>See all runs</Link>}
    </Empty>
  );
}

interface Props {
  id: string;
  place: Place;
  followed: Followed;
  live: LiveRun;
  run: RunView;
  reload(): void;
}

function Shown({ id, place, followed, live, run, reload }: Props): JSX.Element {
  const { record } = live;
  const { state = 'running', questions = [] } = followed;
  const going = isGoing({ state });
  const route = useRoute();
  const main = useRef<HTMLElement>(null);
  const [text, setText] = useState('');
  const [troubleOnly, setTroubleOnly] = useState(false);
  const rows = useMemo(() => rowsOf(run), [run]);
  const source = useMemo(() => live.source((file) => runFile(id, file)), [run]);
  // While the run goes on, a test that has not run is only waiting.
  const wentWrong = (status: Status): boolean =>
    status === 'not-run' ? !going : isTrouble(status) || (record.start.failOn?.includes(status) ?? false);
  const statuses = troubleOnly ? BY_URGENCY.filter(wentWrong) : [];
  const shown = useMemo(() => matching(rows.values(), { text, statuses }), [rows, text, troubleOnly, going]);
  useLayoutEffect(() => main.current?.scrollTo(0, 0), [route.view, route.test]);
  useLayoutEffect(() => {
    const named = place.test
      ? record.tests().filter((each) => each.id === place.test && each.bench === place.bench)
      : [];
    const wanted = named.find(({ status }) => isTrouble(status)) ?? named[0];
    if (wanted && !location.hash) location.replace(linkTo({ test: wanted.key }));
  }, []);

  const reported = VIEWS.map(({ view = 'overview', title }) => ({ view, title }));
  const tabs = going ? [{ view: 'now', title: 'Now' }, { view: 'consoles', title: 'Consoles' }, ...reported] : reported;
  const tab = route.test === undefined ? (tabs.find(({ view }) => view === route.view) ?? tabs[0]) : undefined;
  const content = (): JSX.Element | JSX.Element[] => {
    if (tab?.view === 'consoles') return <Consoles entries={[...live.recent]} />;
    if (tab?.view === 'now') {
      const started = [...rows.values()].filter(({ attempts }) => attempts > 0).sort((a, b) => a.start - b.start);
      const running = started.filter(({ key }) => !record.test(key)?.ended).slice(0, MOST_AT_ONCE);
      const current = running.length > 0 ? running : started.slice(-1);
      if (current.length === 0) return <Empty title="No test has started yet">{run.notices.at(-1)?.message}</Empty>;
      return current.map(({ key }) => <OneTest key={key} run={run} rows={rows} route={{ test: key }} />);
    }
    const Content = VIEWS.find(({ title }) => title === tab?.title)?.Content ?? OneTest;
    return <Content run={run} rows={rows} route={route} />;
  };
  const selected = record.test(route.test ?? -1);
  return (
    <SourceContext.Provider value={source}>
      <GoingContext.Provider value={going}>
        <RunBar id={id} run={run} record={record} state={state} />
        {!going && run.cut && <p class="notice banner">{run.cut}</p>}
        {questions.map((question) => (
          <QuestionCard key={question.id} run={id} question={question} />
        ))}
        <div class="columns">
          <aside class="side">
            <Search label="Search tests" hint="Search names, tags, messages" onSearch={setText} />
            <Checkbox class="chips" checked={troubleOnly} onChange={setTroubleOnly}>
              Hide what went well
            </Checkbox>
            <Tree rows={shown} selected={rows.get(route.test ?? -1)} showBench={run.benches.length > 1} />
          </aside>
          <main ref={main} class="watched">
            <nav class="tabs" aria-label="Views">
              {tabs.map((each) => (
                <a href={linkTo({ view: each.view })} aria-current={each === tab}>
                  {each.title}
                </a>
              ))}
              {selected && !going && <Annotate run={id} test={selected} onDone={reload} />}
            </nav>
            {content()}
          </main>
        </div>
      </GoingContext.Provider>
    </SourceContext.Provider>
  );
}
