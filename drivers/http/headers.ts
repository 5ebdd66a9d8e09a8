// Header fields: their form, and which of them hold credentials.

import { namesSecret, SHORTEST_LEARNED_SECRET } from '../transports/credentials.ts';

export type Header = readonly [name: string, value: string];

/** By lower-case name. */
export type Headers = Record<string, string>;

/** The value is never quoted, since it may be a secret. */
export function faultOfHeader(name: string, value: string): string | undefined {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return 'has a wrong name. Write it with letters, digits and "-".';
  return /[^\t\x20-\x7e\xa0-\xff]/.test(value) ? `"${name}" cannot hold its value. Give one line of ASCII.` : undefined;
}

export const lowerCased = (headers: Iterable<Header>): Headers =>
  Object.fromEntries(Array.from(headers, ([name, value]) => [name.toLowerCase(), value]));

const SHORTEST_SESSION = 4;

/** The credentials in a header, without the scheme or the cookies' names. */
export function secretsOfHeader([name, value]: Header): string[] {
  if (!namesSecret(name) || value === '') return [];
  if (/^authorization$/i.test(name)) return [value.replace(/^\S+\s+/, '')];
  if (!/cookie$/i.test(name)) return [value];
  const cookies = /^set-/i.test(name) ? value.split('\n').map((line) => line.replace(/;.*/, '')) : value.split(';');
  return cookies.flatMap((cookie) => {
    const [, key = '', content = ''] = /^([^=]*)=\s*"?([^"]*)/.exec(cookie.trim()) ?? [];
    const shortest = /sess|auth|token|sid/i.test(key) ? SHORTEST_SESSION : SHORTEST_LEARNED_SECRET;
    // PHP ends a cookie with the value "deleted".
    return content.length >= shortest && content !== 'deleted' ? content : [];
  });
}
