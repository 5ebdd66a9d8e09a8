// OpenSSH's patterns for names: `*`, `?`, and `!` before one that must not match.
import { escapeRegExp } from '../../../harness/escape-regexp.ts';

/** `sets` is for file names, whose patterns may also hold `[a-z]` and `[!a-z]`. */
export function matchesWildcard(pattern: string, name: string, { sets = false } = {}): boolean {
  const source = pattern.replace(/\*+|\[!?(?:\w-\w|\w)+\]|./g, (part) => {
    if (part.startsWith('*')) return '.*';
    if (part === '?') return '.';
    return sets && part.length > 1 ? part.replace('[!', '[^') : escapeRegExp(part);
  });
  return new RegExp(`^${source}$`).test(name);
}

export function matchesList(patterns: readonly string[], name: string, matches = matchesWildcard): boolean {
  const matching = patterns.filter((pattern) => matches(pattern.replace(/^!/, ''), name));
  return matching.length > 0 && !matching.some((pattern) => pattern.startsWith('!'));
}
