// A table in a card.
import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { count, visible } from '../words.ts';

interface Props<T> {
  label?: string;
  look?: 'listing' | 'grid';
  columns: readonly string[];
  items: readonly T[];
  /** How many rows it has until more are asked for. */
  first?: number;
  children(item: T, index: number): ComponentChildren;
}

export function Listing<T>(props: Props<T>): JSX.Element {
  const { label, look = 'listing', columns, items, first = Infinity, children } = props;
  const [most, setMost] = useState(first);
  return (
    <div class={`card ${look}`}>
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map((title) => (
              <th scope="col">{visible(title)}</th>
            ))}
          </tr>
        </thead>
        <tbody>{items.slice(0, most).map(children)}</tbody>
      </table>
      {items.length > most && (
        <button type="button" class="more" onClick={() => setMost(most * 5)}>
          Show more ({count(items.length - most)} left)
        </button>
      )}
    </div>
  );
}
