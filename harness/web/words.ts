// Values as a page shows them.
import { formatCount, plural, printable } from '../wording.ts';

export { formatDuration } from '../values/duration.ts';
export { printable as visible } from '../wording.ts';

const COLOURS = /\x1b\[[\d;]*m|\r(?=\n|$)/g;

/** What a device or a program printed, less its colours. */
export function printed(text: string): string {
  return printable(text.replace(COLOURS, '')).replace(/\n$/, '');
}

export function count(amount: number, noun?: string): string {
  return noun ? plural(amount, noun) : formatCount(amount);
}

export function quantity(value: number | null | undefined, unit?: string): string {
  if (value === null || value === undefined) return 'no number';
  return `${Number(value.toPrecision(10))}${unit ? ` ${unit}` : ''}`;
}

export function limits({ min, max }: { min?: number; max?: number }, unit?: string): string {
  if (min === undefined) return max === undefined ? '' : `at most ${quantity(max, unit)}`;
  return max === undefined ? `at least ${quantity(min, unit)}` : `${quantity(min)} to ${quantity(max, unit)}`;
}

export function size(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${Math.round(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** Says of some texts whether each word of `search` occurs in one of them, in any letter case. */
export function searchFor(search: string): (texts: readonly (string | undefined)[]) => boolean {
  const words = search.toLowerCase().split(/\s+/);
  return (texts) => {
    const known = texts.join(' ').toLowerCase();
    return words.every((word) => known.includes(word));
  };
}

const two = (value: number): string => String(value).padStart(2, '0');

/** In the reader's time zone. */
export function clock(time: number, precise = false): string {
  const date = new Date(time);
  const fraction = precise ? `.${String(date.getMilliseconds()).padStart(3, '0')}` : '';
  return `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}${fraction}`;
}

export function moment(time: number): string {
  const date = new Date(time);
  return `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())} ${clock(time)}`;
}
