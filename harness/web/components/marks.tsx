// Small things that every view uses. A status has a shape and a word besides its colour.
import { type ComponentChildren, createContext, type JSX } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { Status } from '../../model/status.ts';
import { linkTo } from '../route.ts';
import { idOf, type Row } from '../rows.ts';
import type { Loaded } from '../source.ts';
import { count, visible } from '../words.ts';

/** Set while the run goes on: a test with no result is then running or waiting, and was not cut. */
export const GoingContext = createContext(false);

type Shown = Status | 'running' | 'waiting';

export function shownAs(status: Status, going: boolean): Shown {
  if (!going) return status;
  return status === 'interrupted' ? 'running' : status === 'not-run' ? 'waiting' : status;
}

function useShown(status: Status): Shown {
  return shownAs(status, useContext(GoingContext));
}

const SHAPES: Readonly<Record<Shown, string>> = {
  running: 'M13.5 8A5.5 5.5 0 118 2.5',
  waiting: 'M4 8h8',
  passed: 'M3 8.5l3.5 3.5L13 4.5',
  warning: 'M8 2.5l6 11H2zM8 7v2.5M8 11.5v.1',
  failed: 'M4 4l8 8M12 4l-8 8',
  error: 'M9.5 2L4 9h4l-1.5 5L12 7H8z',
  blocked: 'M8 2.5a5.5 5.5 0 100 11 5.5 5.5 0 000-11M4.2 4.2l7.6 7.6',
  skipped: 'M3.5 4l4 4-4 4M8.5 4l4 4-4 4',
  'known-issue': 'M4 14V3h8l-2 3 2 3H4',
  interrupted: 'M5.5 3.5v9M10.5 3.5v9',
  'not-run': 'M4 8h8',
};

const BLAME: Partial<Record<Status, string>> = { failed: 'Product', error: 'Test code', blocked: 'Lab' };

export function Mark({ status }: { status: Status }): JSX.Element {
  const shown = useShown(status);
  return (
    <svg class={`mark ${shown}`} viewBox="0 0 16 16" role="img" aria-label={shown}>
      <path d={SHAPES[shown]} />
    </svg>
  );
}

export function Badge({ status, word }: { status: Status; word?: string }): JSX.Element {
  const shown = useShown(status);
  return (
    <span class={`badge ${shown}`}>
      <Mark status={status} />
      {word ?? shown}
    </span>
  );
}

/** Whose fault a status stands for. */
export function Blame({ status }: { status: Status }): JSX.Element {
  return <Badge status={status} word={BLAME[status]} />;
}

/** What tells a result from others of the same test. */
export function Variant({ row, bench }: { row: Row; bench: boolean }): JSX.Element {
  const words = [row.traits.role, row.repetition > 0 && `#${row.repetition}`, bench && row.traits.bench];
  return <>{words.map((word) => word && <span class="tag">{visible(word)}</span>)}</>;
}

export function TestLink({ row, bench }: { row: Row; bench: boolean }): JSX.Element {
  return (
    <a class="test-link" href={linkTo({ test: row.key })}>
      {visible(idOf(row))}
      <Variant row={row} bench={bench} />
    </a>
  );
}

export function Facts({ facts }: { facts: readonly (readonly [string, string | undefined])[] }): JSX.Element {
  const known = facts.filter(([, value]) => value !== undefined);
  return (
    <dl class="facts">
      {known.map(([name, value = '']) => (
        <div>
          <dt>{visible(name)}</dt>
          <dd>{visible(value)}</dd>
        </div>
      ))}
    </dl>
  );
}

export type Tile = readonly [tone: string, figure: ComponentChildren, meaning: string];

export function Tiles({ tiles }: { tiles: readonly Tile[] }): JSX.Element {
  return (
    <div class="tiles">
      {tiles.map(([tone, figure, meaning]) => (
        <div class={`card tile ${tone}`}>
          <b>{figure}</b>
          <span class="faint">{meaning}</span>
        </div>
      ))}
    </div>
  );
}

export function Pending({ of }: { of: Loaded<unknown> }): JSX.Element {
  return <p class={of.error ? 'notice error' : 'faint'}>{of.error ?? 'Loading…'}</p>;
}

interface SomeProps<T> {
  items: readonly T[];
  first: number;
  /** Shown wherever they are in the list, up to `first` of them. */
  always?: (item: T) => boolean;
  children: (item: T, index: number) => ComponentChildren;
}

/** The start of a list that may be very long, and a button for more. */
export function Some<T>({ items, first, always, children }: SomeProps<T>): JSX.Element {
  const [most, setMost] = useState(first);
  const rest = items.slice(most);
  const picked = always ? rest.filter(always).slice(-first) : [];
  return (
    <>
      {items.slice(0, most).map(children)}
      {rest.length > picked.length && (
        <button type="button" class="more" onClick={() => setMost(most * 5)}>
          Show more ({count(rest.length - picked.length)} left)
        </button>
      )}
      {picked.map((item, n) => children(item, most + n))}
    </>
  );
}
