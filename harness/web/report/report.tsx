// The frame of a report: the verdict on top, the tree at the side, and one view.
import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Status } from '../../model/status.ts';
import { Search, toggled } from '../components/inputs.tsx';
import { GoingContext, Mark, Pending, shownAs } from '../components/marks.tsx';
import { Tree } from '../components/tree.tsx';
import { useListener } from '../listener.ts';
import { recall, remember } from '../preferences.ts';
import { linkTo, useRoute } from '../route.ts';
import { BY_URGENCY, type Filter, matching, rowsOf } from '../rows.ts';
import { useLoaded } from '../source.ts';
import { ThemeContext, useTheme } from '../theme/theme.tsx';
import type { RunView } from '../view.ts';
import { count, visible } from '../words.ts';
import { Freshness, useGoing } from './freshness.tsx';
import { allRows } from './parts.ts';
import { OneTest, VIEWS } from './views.tsx';

export function Report({ run: first }: { run: RunView }): JSX.Element {
  // Asked for at once, so that they are read while the first screen is drawn.
  const [coming] = useState(async () => first.moreRows && { ...first, rows: await allRows(first), moreRows: false });
  // A failure is shown by `useLoaded`, which comes to it only after the first drawing.
  coming.catch(() => {});
  const all = useLoaded('rows', () => coming);
  const run = all.value || first;
  const going = useGoing(run);
  const route = useRoute();
  const [theme, switchTheme] = useTheme();
  const main = useRef<HTMLElement>(null);
  const [filter, setFilter] = useState(() => recall<Filter>('sessionStorage', run.id) ?? { text: '', statuses: [] });
  const rows = useMemo(() => rowsOf(run), [run]);
  const shown = useMemo(() => matching(rows.values(), filter), [rows, filter]);
  const current = route.test === undefined ? (VIEWS.find(({ view }) => view === route.view) ?? VIEWS[0]) : undefined;
  const Content = current?.Content ?? OneTest;

  useLayoutEffect(() => main.current?.scrollTo(0, 0), [route.view, route.test]);
  useListener(window, 'keydown', (event: KeyboardEvent) => {
    if (event.altKey || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
    if (event.key === '/') {
      event.preventDefault();
      document.querySelector<HTMLElement>('.side [type=search]')?.focus();
    }
    if (event.key !== 'j' && event.key !== 'k') return;
    const keys = run.sections.flatMap(({ causes }) => causes.flatMap((cause) => cause.keys));
    const test = keys[keys.indexOf(route.test ?? -1) + (event.key === 'j' ? 1 : -1)];
    if (test !== undefined || event.key === 'k') location.hash = linkTo({ test });
  });

  const change = (part: Partial<Filter>): void => setFilter(remember('sessionStorage', run.id, { ...filter, ...part }));
  const chip = (status: Status): JSX.Element => {
    const on = filter.statuses.includes(status);
    const statuses = toggled(filter.statuses, status);
    return (
      <button type="button" aria-pressed={on} onClick={() => change({ statuses })}>
        <Mark status={status} /> {count(run.counts[status])} {shownAs(status, going)}
      </button>
    );
  };
  return (
    <ThemeContext.Provider value={theme}>
      <GoingContext.Provider value={going}>
        <div class="report">
          <button type="button" class="skip" onClick={() => main.current?.focus()}>
            Skip to the content
          </button>
          <header class="top">
            <b class={`verdict ${run.verdict}`}>{run.verdict.toUpperCase()}</b>
            <b class="run-name">{visible(run.name)}</b>
            <nav class="tabs" aria-label="Views">
              {VIEWS.map((each) => (
                <a href={linkTo({ view: each.view })} aria-current={each === current}>
                  {each.title}
                </a>
              ))}
            </nav>
            <button type="button" onClick={switchTheme}>
              {theme === 'dark' ? 'Light' : 'Dark'}
            </button>
          </header>
          {run.ended ? (
            run.cut && <p class="notice banner">{run.cut}</p>
          ) : (
            <Freshness run={run} atRest={current === VIEWS[0]} />
          )}
          <div class="columns">
            <aside class="side">
              <Search
                label="Search tests"
                hint="Search names, tags, messages"
                value={filter.text}
                onSearch={(text) => change({ text })}
              />
              <div class="line chips">
                {BY_URGENCY.filter((status) => run.counts[status] > 0 || filter.statuses.includes(status)).map(chip)}
              </div>
              {run.moreRows && (
                <div class="empty">
                  <Pending of={all} />
                </div>
              )}
              <Tree rows={shown} selected={rows.get(route.test ?? -1)} showBench={run.benches.length > 1} />
              <div class="keys faint">
                <kbd>j</kbd> <kbd>k</kbd> next and previous problem · <kbd>/</kbd> search
              </div>
            </aside>
            <main ref={main} tabIndex={-1}>
              <Content run={run} rows={rows} route={route} />
            </main>
          </div>
        </div>
      </GoingContext.Provider>
    </ThemeContext.Provider>
  );
}
