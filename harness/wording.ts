// Counts, lists, times and verdicts as messages and reports word them.

/** With thousands marked, the same in every locale. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** "a, b, c and 4 more". `count` is how many there are, where `names` holds only the first. */
export function firstFew(names: readonly string[], most: number, count = names.length): string {
  const shown = names.slice(0, most);
  return shown.join(', ') + (count > shown.length ? ` and ${formatCount(count - shown.length)} more` : '');
}

/** The local time, to the minute. */
export function formatTime(time: number): string {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return Number.isNaN(local.getTime()) ? '?' : local.toISOString().slice(0, 16).replace('T', ' ');
}

// Controls other than tab and newline, marks that reorder or break a line, and what XML 1.0 forbids.
// Under the `u` flag the surrogate range matches only halves that have no partner.
const UNPRINTABLE = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufffe\uffff\ud800-\udfff]/gu;

/** Spells out what cannot be shown. Dropping it could make two different values look the same. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    if (character === '\r') return '\\r';
    const hex = character.charCodeAt(0).toString(16);
    return hex.length <= 2 ? `\\x${hex.padStart(2, '0')}` : `\\u${hex}`;
  });
}

export type Verdict = 'passed' | 'failed' | 'incomplete' | 'stopped' | 'broken';

export function verdictOfExit(exitStatus: number): Verdict {
  if (exitStatus === 0) return 'passed';
  if (exitStatus === 1) return 'failed';
  if (exitStatus === 3) return 'incomplete';
  return exitStatus > 128 ? 'stopped' : 'broken';
}
