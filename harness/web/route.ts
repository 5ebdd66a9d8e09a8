// Where the reader is. It is all in the address, so that every view, test and step has a link.
import { useState } from 'preact/hooks';
import { useListener } from './listener.ts';

export interface Route {
  readonly view?: string;
  readonly test?: number;
  readonly attempt?: number;
  /** The number of an entry: the start of a step, a check or a remark. */
  readonly step?: number;
}

export function linkTo(route: Route): string {
  const given = Object.entries(route).filter(([, value]) => value !== undefined);
  return `#${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

function current(): Route {
  const query = new URLSearchParams(location.hash.slice(1));
  const number = (name: string): number | undefined => (query.get(name) ? Number(query.get(name)) : undefined);
  return {
    view: query.get('view') ?? undefined,
    test: number('test'),
    attempt: number('attempt'),
    step: number('step'),
  };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(current);
  useListener(window, 'hashchange', () => setRoute(current()));
  return route;
}
