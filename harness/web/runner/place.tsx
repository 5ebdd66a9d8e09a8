// Which page is open. That is in the query, since the report's components keep their own place in the fragment.
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useListener } from '../listener.ts';

export interface Place {
  readonly page?: string;
  /** A plan or a bench. */
  readonly file?: string;
  readonly run?: string;
  /** In a run, the id and bench of the result to open. */
  readonly test?: string;
  readonly bench?: string;
  /** In history, a plan's name. */
  readonly plan?: string;
}

const current = (): Place => Object.fromEntries(new URLSearchParams(location.search));

function addressOf(place: Place): string {
  return `/?${new URLSearchParams(Object.entries(place).filter(([, value]) => value !== undefined))}`;
}

export function go(place: Place): void {
  history.pushState(null, '', addressOf(place));
  dispatchEvent(new PopStateEvent('popstate'));
}

export function usePlace(): Place {
  const [place, setPlace] = useState(current);
  useListener(window, 'popstate', () => setPlace(current()));
  return place;
}

interface Props {
  to: Place;
  class?: string;
  title?: string;
  current?: boolean;
  children: ComponentChildren;
}

export function Link({ to, current, ...rest }: Props): JSX.Element {
  const onClick = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(to);
  };
  // History outlives a run's folder, and also knows runs outside the project. Those have no id and no page.
  if (to.run === '') return <a {...rest} />;
  return <a {...rest} href={addressOf(to)} aria-current={current} onClick={onClick} />;
}
