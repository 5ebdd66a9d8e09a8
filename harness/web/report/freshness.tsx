// Says that a run has not ended, and whether it still gives signs of life.
import type { JSX } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import { Checkbox } from '../components/inputs.tsx';
import { GoingContext } from '../components/marks.tsx';
import { recall, remember } from '../preferences.ts';
import type { RunView } from '../view.ts';
import { clock, moment } from '../words.ts';

const RELOAD_MS = 5000;

/** Judged once: a page that has been open for long knows only that it is old itself. */
export function useGoing({ live, ended }: RunView): boolean {
  return useState(() => !ended && live !== undefined && Date.now() < live.time + live.withinMs)[0];
}

/** `atRest` is set where a reload would take nothing from the reader. */
export function Freshness({ run, atRest }: { run: RunView; atRest: boolean }): JSX.Element {
  const [follow, setFollow] = useState(recall<boolean>('sessionStorage', 'follow') ?? true);
  const wasGoing = useContext(GoingContext);
  useEffect(() => {
    if (!wasGoing || !follow || !atRest) return;
    const busy = (): boolean =>
      document.activeElement?.matches('[type=search]') || !!document.querySelector('main')?.scrollTop;
    const timer = setInterval(() => busy() || location.reload(), RELOAD_MS);
    return () => clearInterval(timer);
  }, [follow, atRest]);
  const time = run.live?.time ?? run.lastTime;
  if (!wasGoing) {
    return (
      <p class="notice banner failed" role="status">
        <b>This run did not end.</b> Its last sign of life was at {moment(time)}: it was killed, or this is a copy made
        while it ran. <code>labrig report DIR</code> shows all that it recorded, and{' '}
        <code>labrig run --resume DIR</code> finishes it.
      </p>
    );
  }
  return (
    <p class="notice banner running line" role="status">
      <b>The run has not ended.</b> This is how it stood at {clock(time)}.
      <button type="button" onClick={() => location.reload()}>
        Refresh
      </button>
      <Checkbox checked={follow} onChange={(on) => setFollow(remember('sessionStorage', 'follow', on))}>
        Keep the overview fresh
      </Checkbox>
    </p>
  );
}
