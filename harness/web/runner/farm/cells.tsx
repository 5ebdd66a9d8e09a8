// What the tables of the farm's page have in their cells.
import type { JSX } from 'preact';
import { firstFew } from '../../../wording.ts';
import { moment, visible } from '../../words.ts';

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;

/** From the farm's `now`, so that a browser whose clock is wrong tells the same. */
export function When({ time, now }: { time: number; now: number }): JSX.Element {
  const gap = Math.abs(time - now);
  const [unit, ms] = UNITS.find(([, each]) => gap >= 2 * each) ?? ['s', 1000];
  const span = `${Math.round(gap / ms)} ${unit}`;
  return (
    <span class="when" title={moment(time)}>
      {time > now ? `in ${span}` : `${span} ago`}
    </span>
  );
}

export function Tags({ names }: { names: readonly string[] }): JSX.Element {
  return (
    <span class="line">
      {names.map((name) => (
        <span class="pill none">{visible(name)}</span>
      ))}
    </span>
  );
}

/** The first few of `all` names. */
export function some(names: readonly string[], all = names.length): string {
  return visible(firstFew(names, 4, all));
}
