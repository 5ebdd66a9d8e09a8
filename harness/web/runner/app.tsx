// The frame of the web runner: the bar on top, and one page.
import { type ComponentChildren, type JSX, render } from 'preact';
import { useEffect, useErrorBoundary } from 'preact/hooks';
import { ThemeContext, useTheme } from '../theme/theme.tsx';
import { visible } from '../words.ts';
import { BenchPage } from './bench/bench-page.tsx';
import { call, type Refusal, useAnswer } from './client.ts';
import { Icon } from './controls/icon.tsx';
import { Empty } from './controls/notices.tsx';
import { useUnsaved } from './editor/open-files.ts';
import { FarmPage } from './farm/farm-page.tsx';
import { HistoryPage } from './history/history-page.tsx';
import { Link, usePlace } from './place.tsx';
import { PlanPage } from './plan/plan-page.tsx';
import { isGoing, ProjectContext } from './project.ts';
import type { Reading } from './run/live-run.ts';
import { RunPage } from './run/run-page.tsx';

const PAGES = [
  { page: 'run', title: 'Run', icon: 'play', Page: RunPage },
  { page: 'plan', title: 'Build a plan', icon: 'list', Page: PlanPage },
  { page: 'bench', title: 'Edit a bench', icon: 'bench', Page: BenchPage },
  { page: 'history', title: 'History', icon: 'clock', Page: HistoryPage },
  { page: 'farm', title: 'Farm', icon: 'farm', Page: FarmPage },
] as const;

function App({ reading }: { reading: Reading }): JSX.Element {
  const place = usePlace();
  const [theme, switchTheme] = useTheme();
  const info = useAnswer(place.page, () => call('GET /api/project', {}), { everyMs: 15_000 });
  const runs = useAnswer(place.run, () => call('GET /api/runs', { limit: '20' }), { everyMs: 2000 });
  const unsaved = useUnsaved();
  const pages = PAGES.filter(({ page }) => page !== 'farm' || info.value?.farm);
  const open = pages.find(({ page }) => page === place.page) ?? PAGES[0];
  const going = runs.value?.runs.filter(isGoing).length ?? 0;
  const lost = [runs.error, info.value ? undefined : info.error].find((error) => error && error.status < 402);
  useEffect(() => {
    document.title = `${open.title} · ${info.value?.name ?? 'labrig'}`;
    if (runs.value && info.error) info.reload();
  }, [open, info.value?.name, lost?.status]);

  return (
    <ThemeContext.Provider value={theme}>
      <div class="runner">
        <button type="button" class="skip" onClick={() => document.querySelector<HTMLElement>('.page')?.focus()}>
          Skip to the content
        </button>
        <header class="masthead">
          <b class="brand">
            <Icon name="logo" /> labrig
          </b>
          <nav aria-label="Pages">
            {pages.map(({ page, title, icon }) => (
              <Link to={{ page, file: unsaved.find(({ kind }) => kind === page)?.file }} current={page === open.page}>
                <Icon name={icon} /> {title}
                {page === 'run' && going > 0 && <span class="pill running">{going} going</span>}
                {unsaved.some(({ kind }) => kind === page) && <span class="pill warn">unsaved</span>}
              </Link>
            ))}
          </nav>
          {info.value?.readOnly && <span class="pill warn">Read-only</span>}
          <span class="faint">{visible(info.value?.name ?? '')}</span>
          <button type="button" class="quiet" onClick={switchTheme}>
            <Icon name="theme" /> {theme === 'dark' ? 'Light' : 'Dark'}
          </button>
        </header>
        {lost && (
          <p class="notice error banner" role="alert">
            {adviceOn(lost)}
          </p>
        )}
        <div class="page" tabIndex={-1}>
          {info.value ? (
            <ProjectContext.Provider value={{ ...info.value, runs, reading, reload: info.reload }}>
              <ErrorBoundary key={JSON.stringify(place)}>
                <open.Page place={place} />
              </ErrorBoundary>
            </ProjectContext.Provider>
          ) : (
            <Empty title={info.error ? 'The project cannot be shown' : 'Loading…'}>{info.error?.message}</Empty>
          )}
        </div>
      </div>
    </ThemeContext.Provider>
  );
}

function adviceOn({ status, message }: Refusal): string {
  const kept = 'Runs go on, and your changes are kept while this tab stays open.';
  if (status !== 401) return `${message} ${kept}`;
  return `The server asks for its token. Open the link that "labrig serve" printed, in another tab. ${kept}`;
}

/** A fault in one page must not take the others, and their unsaved changes, with it. */
function ErrorBoundary({ children }: { children: ComponentChildren }): ComponentChildren {
  const [error] = useErrorBoundary((thrown) => console.error(thrown));
  return error ? <Empty title="This page broke">{String(error)}</Empty> : children;
}

export function showRunner(reading: Reading): void {
  render(<App reading={reading} />, document.getElementById('app') ?? document.body);
}
